import { messageOf, Problem } from '../problem.ts';
import type { Project } from '../project/root.ts';
import type { LoadedFile } from '../repl/batch.ts';
import type { Evaluator } from '../repl/evaluator.ts';
import { type Need, ProjectRepl, type ReplOwner } from '../repl/project-repl.ts';
import type { Address } from '../repl/transport/address.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import { noteLoads } from '../staleness/loaded-files.ts';
import { stateOf } from '../staleness/repl-state.ts';
import { Workspace } from '../workspace/workspace.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Config } from './config.ts';
import { Figures } from './figures/figures.ts';
import { Log } from './log.ts';
import type { Lua } from './lua.ts';

/** How often the times of running cells and starting servers are drawn again. */
const TICK_MS = 200;

/** All that this process knows: its buffers, a REPL for each project, and the log. */
export class Editor {
  /** `host.lua` sends it before anything else. */
  config!: Config;
  readonly buffers = new Map<number, NotebookBuffer>();
  readonly repls = new Map<string, ProjectRepl>();
  readonly log: Log;
  readonly figures: Figures;
  readonly workspace = new Workspace((text) => this.warn(text));
  private hasAnnouncedBuiltin = false;
  private ticker: NodeJS.Timeout | undefined;
  private readonly watchers: (() => void)[] = [];

  constructor(
    readonly lua: Lua,
    /** Asks the user what to start in a project that has no REPL. */
    private readonly offer: (editor: Editor, project: Project, need: Need) => ReturnType<ReplOwner['offer']>,
  ) {
    this.log = new Log(lua);
    this.figures = new Figures(this);
    // An edit to one file may make results stale in any other, or fresh again.
    this.workspace.onChange(() => {
      for (const buffer of this.buffers.values()) buffer.recheck();
    });
  }

  get hasRepls(): boolean {
    return this.repls.size > 0;
  }

  replFor(project: Project): ProjectRepl {
    const repl = this.repls.get(project.root) ?? new ProjectRepl(project, this.owner());
    repl.project = project;
    this.repls.set(project.root, repl);
    return repl;
  }

  bufferOf(file: string): NotebookBuffer | undefined {
    return [...this.buffers.values()].find(({ book }) => book.file === file);
  }

  bufferWith(book: LiveNotebook): NotebookBuffer | undefined {
    return [...this.buffers.values()].find((buffer) => buffer.book === book);
  }

  say(text: string): void {
    this.log.note(text);
    this.lua.say(text);
  }

  warn(text: string): void {
    this.log.note(text);
    this.lua.warn(text);
  }

  report(error: unknown): void {
    if (error instanceof Problem) {
      this.lua.warn(error.message);
      return;
    }
    this.log.note(error instanceof Error ? String(error.stack) : String(error));
    this.lua.warn(`clj-notebook failed: ${messageOf(error)}. :CljLog has the trace.`);
  }

  /** Calls `watcher` whenever a connection, a session or the options may have changed. */
  onRefresh(watcher: () => void): void {
    this.watchers.push(watcher);
  }

  /** Repaints every buffer, and keeps doing so while any REPL is at work. */
  refresh(): void {
    for (const { painter } of this.buffers.values()) painter.changed();
    for (const watcher of this.watchers) watcher();
    this.tickWhileBusy();
  }

  tickWhileBusy(): void {
    this.ticker ??= setInterval(() => {
      for (const { painter } of this.buffers.values()) painter.request();
      if ([...this.repls.values()].some(({ queue, progress }) => queue.busy || progress)) return;
      clearInterval(this.ticker);
      this.ticker = undefined;
    }, TICK_MS);
  }

  private async wantsRuntime({ host, port }: Address): Promise<boolean> {
    if (this.config.runtime !== 'ask') return this.config.runtime;
    return this.lua.call<boolean>('config', 'wants_runtime', host, port).catch((error) => {
      const [cause] = messageOf(error)
        .replace(/^nvim_exec_lua: (Error executing lua: |Lua: )?/, '')
        .split('\n');
      throw new Problem(`Not connected, since the function in the option "runtime" failed: ${cause}`);
    });
  }

  /** Marks what a hot reload has made stale. It waits its turn, since a load counts as coming after a running cell. */
  private followBuild(project: Project, evaluator: Evaluator, takeLoads: () => Promise<LoadedFile[]>): void {
    const follow = async () => {
      this.workspace.look();
      noteLoads(stateOf(evaluator, this.workspace, project), await takeLoads());
      this.workspace.recheck();
    };
    this.replFor(project).queue.add({
      run: () => follow().catch((error) => this.report(error)),
      cancel() {},
    });
    this.tickWhileBusy();
  }

  private owner(): ReplOwner {
    return {
      limits: () => ({ quota: this.config.results.print_quota, timeout: this.config.timeout_ms }),
      wantsRuntime: (address) => this.wantsRuntime(address),
      say: (text) => this.say(text),
      warn: (text) => this.warn(text),
      stray: (stream, text) => this.log.output(stream, text),
      offer: (project, need) => this.offer(this, project, need),
      changed: () => this.refresh(),
      rebuilt: (project, evaluator, takeLoads) => this.followBuild(project, evaluator, takeLoads),
      builtinStarted: () => {
        if (!this.hasAnnouncedBuiltin)
          this.say('The built-in REPL is ClojureScript. For a JVM, use :CljJackIn.');
        this.hasAnnouncedBuiltin = true;
      },
    };
  }
}
