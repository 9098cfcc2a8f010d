// A project on a real REPL, with buffers but no editor. Cells are named by a piece of their code.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { allCells } from '../../src/cells/selection.ts';
import { dependentGoals, neededGoals, staleGoals } from '../../src/planning/goals.ts';
import { DEFAULT_LIMITS } from '../../src/repl/evaluation.ts';
import { ProjectRepl } from '../../src/repl/project-repl.ts';
import { verdictOf } from '../../src/repl/runtime/test-report.ts';
import { LiveNotebook } from '../../src/results/live-notebook.ts';
import { reloadAll } from '../../src/running/full-reload.ts';
import { run } from '../../src/running/runner.ts';
import { cellTasks } from '../../src/running/task.ts';
import { Updater } from '../../src/running/updater.ts';
import { stateOf } from '../../src/staleness/repl-state.ts';
import { Workspace } from '../../src/workspace/workspace.ts';
import { folder } from './neovim.js';
import { sharedJvm } from './servers.js';

const ignore = () => {};

/** Takes all that a test has made out of a shared JVM. Tests keep to namespaces that start with `m.`. */
const FORGET = `(doseq [n (map ns-name (all-ns)) :when (.startsWith (str n) "m.")]
  (remove-ns n) (dosync (alter @#'clojure.core/*loaded-libs* disj n)))`;

export class Project {
  /** The code of each cell that has run, and each message. */
  ran = [];
  said = [];
  workspace = new Workspace((text) => this.said.push(text));
  books = new Map();

  /** `root` is on the server's class path. Without a `port`, the built-in REPL is used. */
  constructor(root, port, files) {
    this.root = root;
    this.port = port;
    if (port) this.write('.nrepl-port', String(port));
    for (const [name, text] of Object.entries(files)) this.write(name, text);
    const limits = () => ({ ...DEFAULT_LIMITS, timeout: 60_000 });
    const owner = {
      limits,
      say: ignore,
      warn: ignore,
      stray: ignore,
      changed: ignore,
      builtinStarted: ignore,
    };
    this.repl = new ProjectRepl({ root, tools: [] }, owner);
  }

  async end() {
    if (this.port) await this.value(FORGET);
    await this.repl.disconnect();
    for (const name of readdirSync(this.root)) rmSync(join(this.root, name), { recursive: true });
  }

  /** Changes a file on the disk, as another program would before the editor gets the focus. */
  write(name, text) {
    const path = join(this.root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    this.workspace.look();
  }

  /** The buffer of a file, which is opened if need be. */
  book(name) {
    if (!this.books.has(name)) {
      const path = join(this.root, name);
      const book = new LiveNotebook(this.workspace.at(path).text.split('\n'), path);
      if (name.endsWith('.fiddle'))
        book.source = () => this.workspace.at(path.replace(/fiddle$/, 'clj')).book;
      this.workspace.open(book);
      this.books.set(name, book);
    }
    return this.books.get(name);
  }

  text(name) {
    return this.book(name).notebook.lines.join('\n');
  }

  save(name) {
    this.write(name, this.text(name));
  }

  close(name) {
    this.workspace.close(this.book(name));
    this.books.delete(name);
  }

  edit(name, from, to) {
    if (!this.text(name).includes(from)) throw new Error(`${name} has no ${from}`);
    const book = this.book(name);
    book.edit(
      0,
      book.notebook.lines.length,
      this.text(name)
        .replace(from, () => to)
        .split('\n'),
    );
  }

  cell(name, piece) {
    const cell = this.book(name).notebook.cells.find(
      ({ kind, code }) => kind === 'code' && code.includes(piece),
    );
    if (!cell) throw new Error(`${name} has no cell with ${piece}`);
    return cell;
  }

  async job(tasks, plan) {
    const { repl, workspace } = this;
    const observer = {
      started: ({ source }) => this.ran.push(source.code),
      output: ignore,
      finished: ignore,
      skipped: ignore,
      say: (text) => this.said.push(text),
      log: (text) => this.log.push(text),
    };
    this.ran = [];
    this.log = [];
    const target = join(this.root, 'a.clj');
    const succeeded = await run({ repl, target, tasks, plan, observer, workspace, outputLines: 9 });
    // In the editor, the marks follow a moment later.
    const evaluator = repl.current(target);
    this.state = evaluator && stateOf(evaluator, workspace, repl.project);
    await this.state?.survey.ask();
    return succeeded;
  }

  /** Runs a cell, or with no piece the whole file. */
  run(name, piece, how = {}) {
    const book = this.book(name);
    const cells = piece === undefined ? allCells(book.notebook) : [this.cell(name, piece)];
    const tasks = cellTasks(book, cells).map((task) => ({ ...task, ...how }));
    const dependents = (runner) =>
      new Updater(runner).reach(() => dependentGoals(runner.state, [...this.books.values()], tasks));
    return this.job(tasks, how.rerunsDependents && dependents);
  }

  /** These three resolve to what they would say. */
  stale(name) {
    return this.update((update, state) => update.reach(() => staleGoals(state, [this.book(name)])));
  }

  needed(name, piece) {
    const anchor = this.book(name).anchors.tie(this.cell(name, piece));
    return this.update((update, state) => update.reach(() => neededGoals(state, this.book(name), anchor)));
  }

  reload() {
    return this.update((update) => update.reload());
  }

  reloadAll() {
    return this.update((update, _, runner) => reloadAll(runner, update));
  }

  async update(work) {
    let summary = 'Stopped.';
    await this.job([], async (runner) => {
      const update = new Updater(runner);
      if (await work(update, runner.state, runner)) summary = update.report.summary();
      return true;
    });
    return summary;
  }

  /** Evaluates code as another client would, unseen by the plugin. */
  async value(code) {
    const evaluator = await this.repl.acquire(join(this.root, 'a.clj'));
    const answer = await evaluator.tooling.evaluate({ code, ns: 'user' }, { output: ignore });
    return answer.value?.text ?? answer.error?.message;
  }

  view(name, cell) {
    const book = this.book(name);
    const anchor = book.anchors.find(cell);
    return anchor && book.results.has(anchor) ? book.show(book.results.get(anchor), anchor) : undefined;
  }

  /** A result in short: `31`, `✓ stale`, `failed stale: fee/rate`. */
  shown(name, piece) {
    const view = this.view(name, this.cell(name, piece));
    if (!view) return undefined;
    const { outcome, tests, definition, stale, staleCause, kept } = view;
    const value = tests
      ? verdictOf(tests)
      : definition
        ? '✓'
        : (outcome.value?.text ?? outcome.error?.message);
    if (kept !== undefined) return `${value} kept${kept && `: ${kept}`}`;
    return value + (stale ? ` stale${staleCause ? `: ${staleCause}` : ''}` : '');
  }

  /** The lines of a file's stale results. */
  staleLines(name) {
    const { cells } = this.book(name).notebook;
    return cells.filter((cell) => this.view(name, cell)?.stale).map(({ rows }) => rows.from + 1);
  }
}

export const A = 'm/a.clj';
export const CHAIN = ['(def a 1)', '(def b (inc a))', '(inc b)', '(def other 1)'];

/** Makers of projects, for the tests of one file. */
export function projects() {
  const jvm = sharedJvm();

  /** Each file is given by its lines. The `ns` form of m/a.clj is added, unless it has one. */
  function project(a, others = {}, onJvm = true) {
    const own = a[0].includes('(ns ') ? a : ['(ns m.a)', ...a];
    const files = Object.entries({ [A]: own, ...others }).map(([name, lines]) => [name, lines.join('\n')]);
    const it = new Project(onJvm ? jvm.cwd : folder(), onJvm && jvm.port, Object.fromEntries(files));
    onTestFinished(() => it.end());
    return it;
  }

  async function ranAll(...args) {
    const it = project(...args);
    for (const name of [A, ...Object.keys(args[1] ?? {})]) expect(await it.run(name)).toBe(true);
    return it;
  }

  return { project, ranAll };
}
