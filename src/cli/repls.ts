/** The REPLs of one call of the command line. It never asks, so each choice that the editor offers is made here. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Problem } from '../problem.ts';
import { isFile } from '../project/files.ts';
import { findProject, type Project, type Tool } from '../project/root.ts';
import { runsClojureScript, startClojureScript } from '../repl/connect/clojurescript.ts';
import type { Connection } from '../repl/connect/connection.ts';
import { deadline, seconds } from '../repl/deadline.ts';
import { DEFAULT_LIMITS } from '../repl/evaluation.ts';
import { defaultAliases, jackInCommand, toolsFor } from '../repl/launch/command.ts';
import { ProjectRepl } from '../repl/project-repl.ts';
import type { JackIn, RunOptions } from './arguments.ts';
import type { Report } from './report.ts';

const BUILTIN_NOTE =
  'Running on the built-in REPL, which is ClojureScript (nbb). For a JVM, start its nREPL first, or give --jack-in.';

function toolFor(project: Project, file: string): Tool {
  const [tool = 'clojure'] = toolsFor(project, file, file.endsWith('.cljs') ? 'cljs' : 'clj');
  return tool;
}

/** A server writes its port over that of a REPL that someone is working with. Returns what puts it back. */
function savePortFile(root: string): () => void {
  const path = join(root, '.nrepl-port');
  const before = isFile(path) ? readFileSync(path) : undefined;
  return () => (before ? writeFileSync(path, before) : isFile(path) && rmSync(path));
}

export class Repls {
  private readonly repls = new Map<string, ProjectRepl>();
  private readonly portFiles = new Map<string, () => void>();

  constructor(
    private readonly options: RunOptions,
    private readonly report: Report,
  ) {}

  /** Ends the connections, and waits until the servers that we started are gone. */
  async close(): Promise<void> {
    await Promise.all([...this.repls.values()].map((repl) => repl.disconnect()));
    for (const restore of this.portFiles.values()) restore();
    this.portFiles.clear();
  }

  /** As `close`, but first stops what is running on a server that outlives us. */
  async abort(): Promise<void> {
    await Promise.all([...this.repls.values()].map((repl) => repl.abort('Interrupted.')));
    await this.close();
  }

  /** Throws a `Problem` if there is no REPL for the file. */
  async connect(file: string): Promise<{ repl: ProjectRepl; connection: Connection }> {
    const { connect, jackIn } = this.options;
    const project = findProject(dirname(file));
    const key = connect ? '' : `${project.root} ${jackIn ? toolFor(project, file) : ''}`;
    const repl = this.repls.get(key) ?? this.create(project, key);
    this.report.progress('Connecting...');
    if (connect) return { repl, connection: repl.connection ?? (await repl.connect(connect)) };
    if (jackIn) return { repl, connection: repl.connection ?? (await this.jackIn(repl, file, jackIn)) };
    return { repl, connection: await repl.connected(file) };
  }

  /** Whether a file that was found in a folder is in a language that its server has. */
  async suits(file: string, connection: Connection): Promise<boolean> {
    if (file.endsWith('.cljs')) return runsClojureScript(connection);
    return !file.endsWith('.bb') || connection.evaluator.name !== 'Clojure';
  }

  async openClojureScript(repl: ProjectRepl, file: string): Promise<void> {
    const { jackIn } = this.options;
    // A server that we started with no build has no browser or Node process to evaluate in.
    const isBare =
      jackIn &&
      toolFor(repl.project, file) === 'shadow-cljs' &&
      !this.names(repl.project, file, jackIn).length;
    await startClojureScript(repl, {
      file,
      build: isBare && !repl.cljs?.lifetime.alive ? 'node-repl' : undefined,
      pick: (builds) =>
        Promise.reject(new Problem(`Watch exactly one build of shadow-cljs. It has: ${builds.join(', ')}.`)),
      log() {},
    });
  }

  /** The aliases are for the tool that runs the project's Clojure. A second tool gets none. */
  private names(project: Project, file: string, { aliases }: JackIn): readonly string[] {
    const tool = toolFor(project, file);
    if (project.tools.length > 0 && tool !== toolFor(project, 'any.clj')) return [];
    return aliases.length > 0 ? aliases : defaultAliases(project, tool, process.env);
  }

  private async jackIn(repl: ProjectRepl, file: string, jackIn: JackIn): Promise<Connection> {
    const { project } = repl;
    const command = jackInCommand(
      project,
      toolFor(project, file),
      this.names(project, file, jackIn),
      process.env,
    );
    if (!this.portFiles.has(project.root)) this.portFiles.set(project.root, savePortFile(project.root));

    // With no language, it serves each of its files whatever port files there are.
    const starting = repl.jackIn({ ...command, language: undefined });
    const late = `${command.name} opened no nREPL port in ${seconds(jackIn.timeout)} (--start-timeout).`;
    return deadline(starting, jackIn.timeout, late).catch((error) => {
      const detail = repl.progress?.detail;
      throw detail ? new Problem(`${late} Its last line was:\n${detail}`) : error;
    });
  }

  private create(project: Project, key: string): ProjectRepl {
    const patience = Math.max(1000, this.options.timeout ?? Number.POSITIVE_INFINITY);
    const note = (text: string) => this.report.note(text);
    const repl: ProjectRepl = new ProjectRepl(project, {
      limits: () => ({ ...DEFAULT_LIMITS, timeout: Math.min(DEFAULT_LIMITS.timeout, patience) }),
      say: note,
      warn: note,
      stray() {},
      // A REPL that was lost is not replaced by another kind.
      offer: async () => (repl.wasLost ? undefined : 'builtin'),
      changed() {},
      builtinStarted: () => note(BUILTIN_NOTE),
    });
    this.repls.set(key, repl);
    return repl;
  }
}
