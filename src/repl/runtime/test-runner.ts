/** Runs tests through the runtime namespace. tests.cljc is the other end. */
import { rollup } from 'd3-array';
import { namespaceOf, shortName } from '../../analysis/scope.ts';
import { type Listener, type Outcome, type Runtime, SILENT } from '../evaluation.ts';
import type { TestListener, TestRunner, TestVar } from '../tests.ts';
import { mergeReports, NOT_RUN, readReport, type TestReport } from './test-report.ts';

/** A report holds what was counted since the one before, and belongs to the test that started last. */
type TestEvent = { readonly started: string } | { readonly report: unknown } | { readonly ended: string };

/** Puts the server's events together into a report for each test. */
class TestRun {
  private readonly listeners = new Map<string, Listener>();
  private readonly reports = new Map<string, TestReport>();
  /** The test whose report has yet to come. */
  private running: string | undefined;
  private hearing = SILENT;
  private over = false;
  /** The tests of each namespace that has not ended. */
  readonly waiting: Map<string, string[]>;

  constructor(
    private readonly runtime: Runtime,
    names: readonly string[],
    private readonly listener: TestListener,
  ) {
    this.waiting = rollup(new Set(names), (own) => own.map(shortName), namespaceOf);
  }

  readonly output: Listener['output'] = (stream, text) => this.hearing.output(stream, text);
  readonly input: Listener['input'] = () => this.hearing.input();

  readonly event = (json: unknown): void => {
    const event = json as TestEvent;
    if (this.over) return;
    if ('started' in event) this.start(event.started);
    else if ('report' in event) this.add(readReport(event.report, this.runtime));
    else this.endNamespace(event.ended);
  };

  private start(name: string): void {
    this.running = name;
    this.hearing = this.listeners.get(name) ?? this.listener.started(name);
    this.listeners.set(name, this.hearing);
  }

  private add(part: TestReport): void {
    const name = this.running;
    if (name === undefined) return;
    this.running = undefined;
    const report = mergeReports([this.reports.get(name) ?? NOT_RUN, part]);
    this.reports.set(name, report);
    this.listener.finished(name, report);
  }

  /** A test that the REPL lacks, or that a fixture or a hook has left out, is reported as not run. */
  private endNamespace(ns: string): void {
    for (const test of this.waiting.get(ns) ?? []) {
      if (this.listeners.has(`${ns}/${test}`)) continue;
      this.start(`${ns}/${test}`);
      this.add(NOT_RUN);
    }
    this.waiting.delete(ns);
  }

  /** A test that had passed once, and was running again when the run broke off, has not passed. */
  end(outcome: Outcome): Outcome {
    this.over = true;
    if (outcome.state !== 'done' && this.reports.has(this.running ?? '')) {
      const error = outcome.state === 'failed' ? outcome.error : { message: 'Interrupted.' };
      this.add({ ...NOT_RUN, errors: 1, failures: [{ times: 1, message: '', error }] });
    }
    return outcome;
  }
}

export function testRunner(runtime: Runtime): TestRunner {
  let lastId = 0;
  return {
    async list(namespaces) {
      const found = await runtime.call<TestVar[]>('tests/find-tests', namespaces);
      return found.map(({ name, file, line, flags }) => ({
        name,
        flags,
        file: file ?? undefined,
        line: line ?? undefined,
      }));
    },

    async run(names, listener, inGivenOrder = false) {
      const id = ++lastId;
      const run = new TestRun(runtime, names, listener);
      const suites = [...run.waiting].map(([ns, tests]) => ({ ns, names: tests, ordered: inGivenOrder }));
      const outcome = await runtime.run('tests/run', { id, suites }, run);
      if (outcome.state === 'interrupted') runtime.call('tests/stop', id).catch(() => undefined);
      return run.end(outcome.state === 'done' ? { state: 'done', value: undefined } : outcome);
    },
  };
}
