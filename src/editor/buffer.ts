import { dirname, isAbsolute, join } from 'node:path';
import type { Anchor, Cause } from '../cells/anchors.ts';
import type { Change } from '../cells/notebook.ts';
import { LiveNotebook } from '../evaluation/live-notebook.ts';
import { AnalysisCache } from '../evaluation/plan.ts';
import { findProject, type Project } from '../project/root.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import type { Rows } from '../syntax/position.ts';
import type { Config } from './config.ts';
import type { Lua } from './lua.ts';
import { diagnosticsOf } from './paint/diagnostics.ts';
import { type Layer, narrowest, type View } from './paint/marks.ts';
import { type FrameExtras, Painter, type PaintTarget } from './paint/painter.ts';
import { ProseLayer } from './paint/prose-layer.ts';
import { type LineResult, ResultLayer } from './paint/result-layer.ts';
import { richCommentLayer } from './paint/rich-comment-layer.ts';
import { statusOf, waitingFor } from './status.ts';

/** What a buffer needs of the editor that holds it. */
export interface BufferHost {
  readonly lua: Lua;
  readonly config: Config;
  readonly hasRepls: boolean;
  replFor(project: Project): ProjectRepl;
  report(error: unknown): void;
}

/** A Clojure buffer of Neovim's: its notebook, and what of it is on the screen. */
export class NotebookBuffer implements PaintTarget {
  readonly book: LiveNotebook;
  readonly analyses: AnalysisCache;
  readonly painter: Painter;
  readonly prose: ProseLayer;
  readonly layers: readonly Layer[];
  view: View = { windows: [], tabstop: 8, reading: false };
  lineResults: LineResult[] = [];
  /** How far a run of several cells has come: `3/10`. */
  step: string | undefined;
  running: Anchor | LineResult | undefined;
  /** Its name in Neovim, which may be no path. */
  name = '';
  cwd = process.cwd();
  /** The file whose project and session it uses, if that is not itself: the source of a fiddle. */
  replFile: string | undefined;
  private knownProject: Project | undefined;
  private revealed: Anchor | LineResult | undefined;
  private readonly events: object[] = [];
  private readonly watchers: ((change: Change) => void)[] = [];
  private readonly sent = { status: '', diagnostics: '[]' };
  private closed = false;

  constructor(
    private readonly editor: BufferHost,
    readonly id: number,
    public tick: number,
    lines: readonly string[],
  ) {
    this.book = new LiveNotebook(lines, undefined);
    this.analyses = new AnalysisCache(this.book);
    this.prose = new ProseLayer(this.book.notebook);
    this.layers = [
      new ResultLayer(this, () => editor.config),
      richCommentLayer(this.book.notebook),
      this.prose,
    ];
    this.painter = new Painter(editor.lua, this, (error) => editor.report(error));
  }

  get height(): number {
    return this.book.notebook.lines.length;
  }

  /** The file that picks its REPL. */
  get target(): string {
    return this.replFile ?? this.book.file ?? join(this.cwd, 'untitled.clj');
  }

  get project(): Project {
    this.knownProject ??= findProject(dirname(this.target));
    return this.knownProject;
  }

  get repl(): ProjectRepl {
    return this.editor.replFor(this.project);
  }

  /** Has the project looked for again, the next time that it is needed. */
  relocate(): void {
    this.knownProject = undefined;
  }

  rename(name: string, cwd: string): void {
    if (name === this.name && (name !== '' || this.knownProject)) return;
    this.name = name;
    this.cwd = cwd;
    this.book.file = isAbsolute(name) ? name : undefined;
    this.relocate();
  }

  look(view: View): void {
    const resized = narrowest(view).width !== narrowest(this.view).width;
    this.view = view;
    if (resized) this.painter.changed();
    else this.painter.request();
  }

  onEdit(watcher: (change: Change) => void): void {
    this.watchers.push(watcher);
  }

  edit(tick: number, from: number, to: number, lines: readonly string[], cause?: Cause): void {
    this.tick = tick;
    const change = this.book.edit(from, to, lines, cause);
    const [first, end] = [change.row, change.row + change.oldLines.length];
    const growth = change.newLines.length - change.oldLines.length;
    // A line result cannot go stale, so it goes when its line changes.
    const stays = ({ row, finished }: LineResult) =>
      row < first || row >= end || (!finished && row < end + growth);
    this.lineResults = this.lineResults.filter(stays);
    for (const lineResult of this.lineResults) if (lineResult.row >= end) lineResult.row += growth;
    this.prose.edited(change);
    for (const watcher of this.watchers) watcher(change);
    this.painter.edited({ from, to }, growth);
  }

  waitingFor(): string | undefined {
    return waitingFor(this.repl);
  }

  /** Output has come. It is scrolled into view, if it is that of the cell that runs. */
  printed(): void {
    this.revealed ??= this.running;
    this.painter.changing();
  }

  /** Scrolls a result into view with the next frame. */
  reveal(what: Anchor | LineResult): void {
    this.revealed = what;
  }

  takeReveal(): Rows | undefined {
    const what = this.revealed;
    this.revealed = undefined;
    const rows = what && ('row' in what ? { from: what.row, to: what.row + 1 } : what.cell?.rows);
    return rows;
  }

  /** Fires `CljEvalDone` with the next frame. */
  announce(event: object): void {
    if (this.closed) this.editor.lua.post('paint', 'done', [event]);
    else this.events.push(event);
  }

  extras(): FrameExtras {
    const diagnostics = diagnosticsOf(this.book);
    const status = this.editor.hasRepls ? statusOf(this) : '';
    return {
      ...(status !== this.sent.status && { status }),
      ...(JSON.stringify(diagnostics) !== this.sent.diagnostics && { diagnostics }),
      ...(this.events.length > 0 && { events: [...this.events] }),
    };
  }

  delivered({ status, diagnostics, events = [] }: FrameExtras): void {
    if (status !== undefined) this.sent.status = status;
    if (diagnostics) this.sent.diagnostics = JSON.stringify(diagnostics);
    this.events.splice(0, events.length);
  }

  close(): void {
    this.closed = true;
    this.painter.close();
    // Cells that still wait find themselves deleted.
    this.book.edit(0, this.height, []);
    for (const event of this.events.splice(0)) this.announce(event);
  }
}
