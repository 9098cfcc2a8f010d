/** What `:CljRecord` does on a REPL: it records one function, or all that one run of a cell reaches. */
import { labelOf } from '../analysis/scope.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Goal } from '../planning/plan.ts';
import { count, Problem } from '../problem.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { Runner } from '../running/runner.ts';
import { describeCell } from '../running/update-report.ts';
import { taskOf, Updater } from '../running/updater.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import {
  functionsAmong,
  isFunction,
  MOST_REACHED,
  makesFunction,
  reachedNames,
  refusalOf,
} from './functions.ts';
import { rerunHolders } from './holders.ts';
import type { CallList } from './look.ts';
import { passerHint, passerOf } from './passers.ts';
import type { Recorder, Recording, Refusal } from './recorder.ts';

/** What to tell the user. */
export interface RecordReport {
  readonly sentences: readonly string[];
  readonly warnings: readonly string[];
}

const cannotRecord = ({ recording, reason }: Refusal): string =>
  `Cannot record ${recording.label}: ${reason}.`;

/** By the level of a `SiteTable`. */
const FEWER_PROBES = ['only its arguments and its result are', 'its steps and branches are not'];

export class RecordJob {
  constructor(
    private readonly runner: Runner,
    private readonly recorder: Recorder,
    private readonly book: LiveNotebook,
    private readonly anchor: Anchor,
  ) {}

  /** Undefined if a cell that had to run has failed, which shows beside it. */
  async perform(): Promise<RecordReport | undefined> {
    const { state } = this.runner;
    const cell = await state.ask(() => this.cell());
    if (isFunction(state, cell)) return this.recordFunction();

    await state.survey.ask(cell.code.defines.length > 0 ? [cell.code.scope.ns] : []);
    const refusal = await state.ask(() => refusalOf(state, this.cell()));
    if (refusal) throw new Problem(`Cannot record ${describeCell(cell)}: ${refusal}.`);
    return this.recordRun();
  }

  private cell(): ProjectCell {
    const { state } = this.runner;
    const found = this.anchor.cell && state.cellAt(state.workspace.fileOf(this.book), this.anchor.cell);
    if (!found) throw new Problem('The cell to record has been deleted.');
    return found;
  }

  /** Brings up to date what a goal needs, and gives what there is to say of that. */
  private async reach(
    goal: (cell: ProjectCell) => Omit<Goal, 'cell'> | undefined,
  ): Promise<string[] | undefined> {
    const updater = new Updater(this.runner);
    const goals = () => {
      const found = goal(this.cell());
      return found ? [{ cell: this.cell(), ...found }] : [];
    };
    if (!(await updater.reach(goals))) return undefined;
    return [updater.report.summary(this.runner.state.workspace.fileOf(this.book))];
  }

  private async recordFunction(): Promise<RecordReport | undefined> {
    const { runner, recorder } = this;
    const { state } = runner;
    // The REPL must have this very text, or the recorded function would not be the one that it replaces.
    const updated = await this.reach((cell) => {
      const reason = state.staleness.whyOutdated(cell.code.provides[0] ?? '', cell);
      return reason === undefined ? undefined : { reason, asked: true, calls: true, skipsTests: true };
    });
    if (!updated) return undefined;

    const cell = await state.ask(() => this.cell());
    if (state.staleness.whyOutdated(cell.code.provides[0] ?? '', cell) === 'edited')
      throw new Problem('The function was edited meanwhile, and is not recorded.');
    const { started, refused } = await recorder.start([cell], false);
    if (refused[0]) throw new Problem(cannotRecord(refused[0]));
    const [recording] = started as [Recording];
    await recorder.look(started);

    const makers = new Set(makesFunction(state, cell) ? [recording.name] : []);
    const { ran, warnings } = await rerunHolders(runner, recorder, { recordings: started, makers });
    const label = (name: string) => labelOf(name, recording.ns);
    // Of a chain of holders, the last is the likeliest to have been given to a server.
    const passer = await state.ask(() => passerOf(state, [recording.name, ...ran].reverse()));
    if (warnings.length > 0) recorder.explain(recording, ['State has it by value.']);
    else if (passer) recorder.explain(recording, passerHint(passer, recording.ns, recorder.runtime.platform));

    const fewer = FEWER_PROBES[recording.shown?.text.table.level ?? 2];
    const sentences = [
      ...updated,
      `Recording ${recording.label}.`,
      fewer ? `It is too large for all probes, so ${fewer} recorded.` : '',
      ran.length > 0 ? `Ran ${ran.map(label).join(', ')} again, which held it.` : '',
    ];
    return { sentences, warnings };
  }

  private async recordRun(): Promise<RecordReport | undefined> {
    const { runner, recorder } = this;
    const { state } = runner;
    const updated = await this.reach(({ code }) => ({
      reason: undefined,
      calls: true,
      tested: code.analysis.isTest,
    }));
    if (!updated) return undefined;

    const all = () => [...recorder.recordings.values()];
    await recorder.stop(
      all().filter(({ isOfRun }) => isOfRun),
      true,
    );
    const names = await state.ask(() => reachedNames(state, this.cell()));
    const reached = await state.ask(() => functionsAmong(state, names));
    const isNew = ({ code }: ProjectCell) => !recorder.recordings.get(code.provides[0] ?? '')?.isOn;
    const { started, refused } = await recorder.start(reached.slice(0, MOST_REACHED).filter(isNew), true);

    const warnings = refused.slice(0, 3).map(cannotRecord);
    const run = ++recorder.run;
    try {
      const holders = await rerunHolders(runner, recorder, { recordings: started, only: new Set(names) });
      warnings.push(...holders.warnings);
      await recorder.call('trace', { run });
      if (!runner.stop.aborted) await runner.run([taskOf(await state.ask(() => this.cell()), {})]);
    } finally {
      if (recorder.runtime.lifetime.alive) await recorder.call('trace', {});
      await recorder.stop(started, false);
    }

    const recordings = all();
    const questions = recordings.map(({ key }) => ({ key, scope: 0 }));
    const lists = await recorder.call<CallList[]>('list-calls', { questions });
    const called = recordings.filter((_, at) => lists[at]?.calls.some(({ trace }) => trace?.run === run));
    for (const recording of called) recording.called = run;
    await recorder.stop(
      started.filter((recording) => !called.includes(recording)),
      true,
    );
    recorder.lookSoon();
    const { code } = await state.ask(() => this.cell());
    const isValue = code.defines.length > 0 && !code.analysis.isTest;
    const sentences = [
      ...updated,
      called.length > 0
        ? `Recorded ${count(called.length, 'function')}. :CljCall lists the calls.`
        : `It called no function of the project.${isValue ? ' To record code in it, move that to a defn.' : ''}`,
      reached.length > MOST_REACHED ? `Only the nearest ${MOST_REACHED} that it reaches were recorded.` : '',
    ];
    return { sentences, warnings };
  }
}
