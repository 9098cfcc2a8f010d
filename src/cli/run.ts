import { dirname } from 'node:path';
import type { LiveNotebook } from '../evaluation/live-notebook.ts';
import { allCells } from '../evaluation/plan.ts';
import { type Observer, run } from '../evaluation/runner.ts';
import { cellTask } from '../evaluation/task.ts';
import { Problem } from '../problem.ts';
import { findProject } from '../project/root.ts';
import { openClojureScript } from '../repl/clojurescript.ts';
import { seconds } from '../repl/deadline.ts';
import { DEFAULT_LIMITS, SILENT } from '../repl/evaluation.ts';
import { ProjectRepl } from '../repl/project-repl.ts';
import type { RunOptions } from './arguments.ts';
import type { Report } from './report.ts';

const OUTPUT_LINES = 10_000;

/** Runs files one after another. Those of one project share a REPL. */
export class Runs {
  private readonly repls = new Map<string, ProjectRepl>();

  constructor(
    private readonly options: RunOptions,
    private readonly report: Report,
  ) {}

  /** Ends the connections, and waits until the servers that we started are gone. */
  async close(): Promise<void> {
    await Promise.all([...this.repls.values()].map((repl) => repl.disconnect()));
  }

  /** As `close`, but first stops what is running on a server that outlives us. */
  async abort(): Promise<void> {
    await Promise.all([...this.repls.values()].map((repl) => repl.abort('Interrupted.')));
    await this.close();
  }

  /** Throws a `Problem` if there is no REPL for the file. */
  private async replFor(file: string): Promise<ProjectRepl> {
    const { connect, timeout } = this.options;
    const project = findProject(dirname(file));
    const key = connect ? '' : project.root;
    const note = (text: string) => this.report.note(text);
    const repl =
      this.repls.get(key) ??
      new ProjectRepl(project, {
        limits: () => ({
          ...DEFAULT_LIMITS,
          timeout: Math.min(DEFAULT_LIMITS.timeout, Math.max(1000, timeout ?? Number.POSITIVE_INFINITY)),
        }),
        say: note,
        warn: note,
        stray() {},
        // A REPL that was lost is not replaced by another kind.
        offer: async () => (this.repls.get(key)?.wasLost ? undefined : 'builtin'),
        changed() {},
        greetBuiltin: () =>
          note(
            'Running on the built-in REPL, which is ClojureScript (nbb). For a JVM, start its nREPL first.',
          ),
      });
    this.repls.set(key, repl);
    this.report.progress('Connecting...');
    const connection = repl.connection ?? (await (connect ? repl.connect(connect) : repl.connected(file)));
    if (file.endsWith('.cljs') && connection.evaluator.language === 'clj' && !repl.cljs) {
      repl.cljs = await openClojureScript(
        connection,
        undefined,
        (builds) => Promise.reject(new Problem(`Several builds are running: ${builds.join(', ')}.`)),
        SILENT,
      );
    }
    return repl;
  }

  /** `name` is the file as the user wrote it. */
  async run(name: string, book: LiveNotebook): Promise<void> {
    const { report, options } = this;
    const target = book.file ?? name;
    const repl = await this.replFor(target);
    const checked = options.check
      ? book.notebook.cells.filter((cell) => cell.rich && !cell.discarded && cell.recorded)
      : [];
    const cells = [...allCells(book.notebook), ...checked];
    let started = 0;
    let timer: NodeJS.Timeout | undefined;
    let late: string | undefined;
    const observer: Observer = {
      started(task) {
        report.progress(
          `${name}: ${++started}/${cells.length} ${task.source.code.slice(0, 60).split('\n')[0]}`,
        );
        const { timeout } = options;
        if (!timeout) return;
        timer = setTimeout(() => {
          late = `Timed out after ${seconds(timeout)}.`;
          void repl.abort(late);
        }, timeout);
      },
      finished(task, result) {
        clearTimeout(timer);
        if (late) result.finish({ state: 'failed', error: { message: late } });
        report.result(name, task, result, options.check);
      },
      output() {},
      skipped() {},
      input: SILENT.input,
      say: (text) => report.note(text),
    };
    const batch = (some: typeof cells) =>
      run({
        repl,
        target,
        tasks: some.map((cell) => cellTask(book, cell)),
        observer,
        outputLines: OUTPUT_LINES,
      });
    if (!(await batch(cells.filter(({ loaded }) => loaded)))) return;
    // One example that fails says nothing of the next.
    for (const cell of checked) if (!late && repl.connection) await batch([cell]);
  }
}
