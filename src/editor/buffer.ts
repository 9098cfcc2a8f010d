import { dirname, isAbsolute, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Anchor, EditOrigin } from '../cells/anchors.ts';
import type { Change } from '../cells/notebook.ts';
import { pathInProject } from '../project/links.ts';
import { findProject, type Project } from '../project/root.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import { LiveNotebook } from '../results/live-notebook.ts';
import { foldersOf } from '../rich/picture-files.ts';
import type { Rows } from '../syntax/position.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { Config } from './config.ts';
import type { Figures } from './figures/figures.ts';
import { ProsePictures } from './figures/prose-pictures.ts';
import type { Lua } from './lua.ts';
import { diagnosticsOf } from './paint/diagnostics.ts';
import { type Layer, narrowest, type View } from './paint/marks.ts';
import { type FrameExtras, Painter, type PaintTarget } from './paint/painter.ts';
import { ProseLayer } from './paint/prose-layer.ts';
import { type LineResult, ResultLayer } from './paint/result-layer.ts';
import { richCommentLayer } from './paint/rich-comment-layer.ts';
import { RichResults } from './paint/rich-results.ts';
import { recordingStatus } from './recording/recorded-cells.ts';
import { unrunLayer } from './recording/unrun-layer.ts';
import { StaleChecks } from './stale-checks.ts';
import { statusOf, waitingFor } from './status.ts';

/** What a buffer needs of the editor that holds it. */
export interface BufferHost {
  readonly lua: Lua;
  readonly config: Config;
  readonly hasRepls: boolean;
  readonly workspace: Workspace;
  readonly figures: Figures;
  replFor(project: Project): ProjectRepl;
  report(error: unknown): void;
}

const withoutRows = (view: View): View => ({
  ...view,
  windows: view.windows.map((each) => ({ ...each, rows: [] })),
});

/** A Clojure buffer of Neovim's: its notebook, and what of it is on the screen. */
export class NotebookBuffer implements PaintTarget {
  readonly book: LiveNotebook;
  readonly rich: RichResults;
  readonly painter: Painter;
  readonly prose: ProseLayer;
  readonly layers: readonly Layer[];
  view: View = { windows: [], tabstop: 8, reading: false };
  lineResults: LineResult[] = [];
  /** How far a run of several cells has come: `3/10`. */
  step: string | undefined;
  isEnding = false;
  running: Anchor | LineResult | undefined;
  /** Its name in Neovim, which may be no path. */
  name = '';
  cwd = process.cwd();
  /** The file whose project and session it uses, if that is not itself: the source of a fiddle. */
  replFile: string | undefined;
  /** The name by which the user opened it, which may lead through a link. */
  private typedName = '';
  private knownPath: string | undefined;
  private knownProject: Project | undefined;
  private readonly checks: StaleChecks;
  /** Whether its results may have gone stale while no window showed it. */
  private changedUnseen = false;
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
    const repaint = () => this.painter.changed();
    const report = (error: unknown) => editor.report(error);
    const rowsInView = () => this.view.windows.flatMap(({ rows }) => rows);
    this.checks = new StaleChecks(this.book, rowsInView, repaint, report);
    const folders = () => foldersOf(this.book.file ?? this.target);
    this.rich = new RichResults(editor.figures.draw, repaint, report, folders);
    const results = new ResultLayer(this, () => editor.config);
    this.prose = new ProseLayer(this.book.notebook, new ProsePictures(editor.figures.draw, folders, repaint));
    this.layers = [
      { lasting: true, marks: (rows, view) => this.checks.briefly(() => results.marks(rows, view)) },
      richCommentLayer(this.book.notebook),
      unrunLayer(this.book),
      this.prose,
    ];
    this.painter = new Painter(editor.lua, this, report);
  }

  get height(): number {
    return this.book.notebook.lines.length;
  }

  /** The file that picks its REPL. */
  get target(): string {
    const { file } = this.book;
    this.knownPath ??= file ? pathInProject(file, this.cwd, this.typedName) : join(this.cwd, 'untitled.clj');
    return this.replFile ?? this.knownPath;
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
    this.knownPath = undefined;
    this.knownProject = undefined;
  }

  rename(name: string, cwd: string, typedName: string): void {
    if (name === this.name && (name !== '' || this.knownProject)) return;
    this.name = name;
    this.cwd = cwd;
    this.typedName = typedName;
    this.book.file = isAbsolute(name) ? name : undefined;
    this.editor.workspace.open(this.book);
    this.relocate();
  }

  look(view: View): void {
    const resized = narrowest(view).width !== narrowest(this.view).width;
    const isSame = isDeepStrictEqual(view, this.view);
    const isOnlyScrolled = !isSame && isDeepStrictEqual(withoutRows(view), withoutRows(this.view));
    this.view = view;
    if (resized || this.changedUnseen) this.painter.changed();
    else if (isOnlyScrolled) this.painter.scrolled();
    else if (!isSame) this.painter.request();
    this.changedUnseen = false;
  }

  /** Paints its results again. Out of sight, only its diagnostics are kept up to date. */
  recheck(): void {
    if (this.book.results.size === 0) return;
    this.changedUnseen = this.view.windows.length === 0;
    if (this.changedUnseen) this.painter.request();
    else this.painter.changed();
  }

  keepLineResults(stays: (lineResult: LineResult) => boolean): void {
    const before = this.lineResults;
    this.lineResults = before.filter(stays);
    for (const each of before) if (!this.lineResults.includes(each)) each.result?.release();
  }

  onEdit(watcher: (change: Change) => void): void {
    this.watchers.push(watcher);
  }

  edit(tick: number, from: number, to: number, lines: readonly string[], cause?: EditOrigin): void {
    this.tick = tick;
    const change = this.book.edit(from, to, lines, cause);
    const [first, end] = [change.row, change.row + change.oldLines.length];
    const growth = change.newLines.length - change.oldLines.length;
    // A line result cannot go stale, so it goes when its line changes.
    const stays = ({ row, finished }: LineResult) =>
      row < first || row >= end || (!finished && row < end + growth);
    this.keepLineResults(stays);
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
    const diagnostics = this.checks.briefly(() => diagnosticsOf(this.book));
    const parts = this.editor.hasRepls ? [statusOf(this), recordingStatus(this.project.root)] : [];
    const status = parts.filter(Boolean).join(', ');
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
    this.editor.workspace.close(this.book);
    this.keepLineResults(() => false);
    // Cells that still wait find themselves deleted.
    this.book.edit(0, this.height, []);
    this.book.results.clear();
    for (const event of this.events.splice(0)) this.announce(event);
  }
}
