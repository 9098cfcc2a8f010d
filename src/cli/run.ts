import { allCells } from '../cells/selection.ts';
import { Problem } from '../problem.ts';
import { pathInProject } from '../project/links.ts';
import { seconds } from '../repl/deadline.ts';
import { SILENT } from '../repl/evaluation.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import type { Observer } from '../running/observer.ts';
import { run } from '../running/runner.ts';
import { cellTask } from '../running/task.ts';
import { Selection } from '../testing/selectors.ts';
import type { RunOptions } from './arguments.ts';
import type { Input } from './inputs.ts';
import type { Repls } from './repls.ts';
import type { Report } from './report.ts';

const OUTPUT_LINES = 10_000;

/** Runs files one after another. Those of one project share a REPL. */
export class Runs {
  private readonly selection: Selection;

  constructor(
    private readonly repls: Repls,
    private readonly options: RunOptions,
    private readonly report: Report,
  ) {
    this.selection = new Selection(options.selectors);
  }

  async runAll(inputs: readonly Input[]): Promise<void> {
    let ran = false;
    for (const input of inputs) {
      const target = pathInProject(input.book.file ?? input.name, process.cwd());
      const { repl, connection } = await this.repls.connect(target);
      if (input.found && !(await this.repls.suits(target, connection))) {
        this.report.note(`Left out ${input.name}: the REPL is ${connection.evaluator.name}.`);
        continue;
      }
      if (target.endsWith('.cljs')) await this.repls.openClojureScript(repl, target);
      await this.run(input, repl, target);
      ran = true;
    }
    if (!ran) throw new Problem('Every file was left out, so nothing has run.');
    // A misspelt key must not pass. After an error, the tests that have it may never have been reached.
    if (this.selection.complaint && !this.report.failed) throw new Problem(this.selection.complaint);
  }

  private async run({ name, book }: Input, repl: ProjectRepl, target: string): Promise<void> {
    const { report, options } = this;
    const checked = options.check
      ? book.notebook.cells.filter((cell) => cell.rich && !cell.discarded && cell.recorded)
      : [];
    const cells = [...allCells(book.notebook), ...checked];
    let started = 0;
    let timer: NodeJS.Timeout | undefined;
    let late: string | undefined;
    /** Each cell has the whole time limit, and so has each test. */
    const startTimer = () => {
      const { timeout } = options;
      clearTimeout(timer);
      if (!timeout) return;
      timer = setTimeout(() => {
        late = `Timed out after ${seconds(timeout)}.`;
        void repl.abort(late);
      }, timeout);
    };
    const observer: Observer = {
      started(task) {
        report.progress(
          `${name}: ${++started}/${cells.length} ${task.source.code.slice(0, 60).split('\n')[0]}`,
        );
        startTimer();
      },
      progressed: startTimer,
      finished(task, result) {
        clearTimeout(timer);
        const wasCutShort = result.outcome.state !== 'done';
        if (late && wasCutShort) result.finish({ state: 'failed', error: { message: late } });
        report.result(name, task, result, options.check);
      },
      tested: (records) => report.tested(name, records),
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
        select: (state, tests) => this.selection.ask(state, tests),
      });
    if (!(await batch(cells.filter(({ loaded }) => loaded)))) return;
    // One example that fails says nothing of the next.
    for (const cell of checked) if (!late && repl.connectionOf(repl.languageOf(target))) await batch([cell]);
  }
}
