/**
 * The functions that one REPL records, and the call on show of each. The server only says that something has
 * changed. We then ask for the calls that are in view, so a million calls cost the editor no more than one.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { labelOf } from '../analysis/scope.ts';
import type { Version } from '../history/history.ts';
import { messageOf, Problem } from '../problem.ts';
import { type Runtime, SILENT } from '../repl/evaluation.ts';
import { runtimeOf } from '../repl/runtime/absent.ts';
import { sourceOf } from '../running/task.ts';
import { taskOf } from '../running/updater.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { featuresOf, heldCell, isFunction } from './functions.ts';
import type { Look, LookReply } from './look.ts';
import { RecordedText } from './recorded-text.ts';

/** The least time between two looks, and the most: a lazy or a mutable value changes without a call. In ms. */
const SHORTEST_GAP = 30;
const LONGEST_GAP = 500;
/** A look that fails is made again before long. After this many in a row, the user is told. */
const MOST_FAILED_LOOKS = 5;
/** An interpreter answers nothing while it runs a cell. */
const PATIENCE = 3_600_000;

export interface Recording {
  readonly key: number;
  /** The full name of the function or the method. */
  readonly name: string;
  readonly ns: string;
  readonly label: string;
  readonly file: SourceFile;
  /** Whether new calls are recorded. */
  isOn: boolean;
  /** Whether it was recorded for one run only. */
  readonly isOfRun: boolean;
  /** The version that was last given probes. */
  version: Version | undefined;
  /** The number of the last run that called it. */
  called?: number;
  /** Short sentences on why calls may be missing. */
  hint?: readonly string[];
  shown?: { readonly id: number; readonly text: RecordedText; readonly look: Look };
}

export interface Refusal {
  readonly recording: Recording;
  readonly reason: string;
}

export interface RecorderOwner {
  isInView(recording: Recording): boolean;
  /** Hears of a recording that shows something else now, or has gone. */
  changed(recording: Recording): void;
  warn(text: string): void;
}

/** The last value that a file gives `*unchecked-math*` before a cell. Loading the file has reset it since. */
function uncheckedMathAt({ file, cell }: ProjectCell): boolean {
  const above = file.book.notebook.lines.slice(0, cell.rows.from).join('\n');
  const last = [...above.matchAll(/^(?:#\?\(:clj\s+)?\(set!\s+\*unchecked-math\*\s+([^\s)]+)/gm)].at(-1)?.[1];
  return last !== undefined && last !== 'false' && last !== 'nil';
}

export class Recorder {
  readonly runtime: Runtime;
  /** By their names. */
  readonly recordings = new Map<string, Recording>();
  /** The number of the last run whose calls were traced. */
  run = 0;
  private lastKey = 0;
  private looking: Promise<void> | undefined;
  private isWanted = false;
  private failedLooks = 0;

  constructor(
    readonly state: ReplState,
    private readonly owner: RecorderOwner,
  ) {
    const { lifetime } = state.evaluator;
    this.runtime = runtimeOf(state.evaluator, 'Recording');
    if (this.runtime.platform === 'compiled')
      throw new Problem('Compiled ClojureScript cannot be recorded. Recording works on the JVM and on nbb.');
    this.runtime.onSignal((word) => word === 'recorded' && this.lookSoon());
    const timer = setInterval(() => this.lookSoon(), LONGEST_GAP).unref();
    lifetime.onEnd(() => {
      clearInterval(timer);
      this.forget([...this.recordings.values()]);
    });
  }

  /** Whether the calls of a run are still kept. */
  get hasRun(): boolean {
    return [...this.recordings.values()].some(({ called }) => called === this.run);
  }

  /** Records some functions that the REPL has as their cells define them. Says why of each that it cannot. */
  async start(
    cells: readonly ProjectCell[],
    isOfRun: boolean,
  ): Promise<{ started: Recording[]; refused: Refusal[] }> {
    const fresh = cells.map(({ code, file }): Recording => {
      const [name = ''] = code.provides;
      const { ns } = code.scope;
      const key = this.recordings.get(name)?.key ?? ++this.lastKey;
      const label = labelOf(name, ns);
      return { key, name, ns, label, file, isOn: true, isOfRun, version: this.state.history.current(name) };
    });
    const sources = cells.map((cell, at) => ({
      ...sourceOf(taskOf(cell, {})),
      key: fresh[at]?.key,
      unchecked: fresh[at]?.version?.order === undefined ? undefined : uncheckedMathAt(cell),
    }));
    const outcome = await this.runtime.run<(string | null)[]>(
      'recording/start',
      { sources },
      { ...SILENT, event() {} },
    );
    if (outcome.state !== 'done') {
      await this.stop(fresh, true);
      throw new Problem(
        outcome.state === 'failed' ? `Recording failed: ${outcome.error.message}` : 'Interrupted.',
      );
    }

    const refused = fresh.flatMap((recording, at) => {
      const reason = outcome.value[at];
      return reason ? { recording, reason } : [];
    });
    const started = fresh.filter((_, at) => !outcome.value[at]);
    if (refused.length > 0)
      await this.stop(
        refused.map(({ recording }) => recording),
        true,
      );
    for (const recording of started) this.recordings.set(recording.name, recording);
    return { started, refused };
  }

  /** Puts the plain functions back. Their calls stay on show, unless they are to be dropped. */
  async stop(recordings: readonly Recording[], drops: boolean): Promise<void> {
    for (const recording of recordings) {
      recording.isOn = false;
      this.owner.changed(recording);
    }
    if (drops) this.forget(recordings);
    if (recordings.length > 0 && this.runtime.lifetime.alive)
      await this.call('stop', { keys: recordings.map(({ key }) => key), drop: drops });
  }

  /** Says why a recording may get no calls. That shows until it has one. */
  explain(recording: Recording, hint: readonly string[]): void {
    recording.hint = hint;
    this.owner.changed(recording);
  }

  call<T>(name: string, argument: object): Promise<T> {
    return this.runtime.call<T>(`recording/${name}`, argument, { timeout: PATIENCE });
  }

  /** Asks about the call on show of a recording. */
  ask<T>(name: string, { key, shown }: Recording, question: object): Promise<T> {
    return this.call<T>(name, { key, serial: shown?.look.serial, ...question });
  }

  /** Looks at the recordings that are in view: at once, or after the look that is under way. */
  lookSoon(): void {
    this.isWanted = true;
    this.looking ??= this.keepLooking().finally(() => {
      this.looking = undefined;
    });
  }

  async look(recordings: readonly Recording[]): Promise<void> {
    const wanted = recordings.map(({ key, shown }) => ({ key, id: shown?.id }));
    const replies = await this.call<LookReply[]>('look', { wanted });
    for (const [at, recording] of recordings.entries()) {
      const reply = replies[at];
      if (reply && this.recordings.get(recording.name) === recording) await this.take(recording, reply);
    }
  }

  private async keepLooking(): Promise<void> {
    while (this.isWanted && this.runtime.lifetime.alive) {
      this.isWanted = false;
      const inView = [...this.recordings.values()].filter((each) => this.owner.isInView(each));
      if (inView.length === 0) return;
      try {
        await this.look(inView);
        this.failedLooks = 0;
      } catch (error) {
        if (++this.failedLooks === MOST_FAILED_LOOKS)
          this.owner.warn(`The recorded calls on show are out of date: ${messageOf(error)}`);
      }
      await sleep(SHORTEST_GAP);
    }
  }

  private async take(recording: Recording, reply: LookReply): Promise<void> {
    if (reply.gone) {
      if (reply.reason) this.owner.warn(`${recording.label} is no longer recorded: ${reply.reason}.`);
      return this.forget([recording]);
    }
    const { id, definition, ...look } = reply;
    const before = recording.shown;
    const text = definition ? new RecordedText(definition, featuresOf(this.state)) : before?.text;
    if (!text) return;
    recording.shown = { id, text, look };
    const content = (some: Look | undefined) => JSON.stringify({ ...some, serial: 0 });
    if (definition || content(look) !== content(before?.look)) this.owner.changed(recording);
    if (look.replaced) await this.followLoad(recording);
  }

  /** The server follows a function that runs again as a cell. One whose file was loaded again is for us to follow. */
  private async followLoad(recording: Recording): Promise<void> {
    const { state } = this;
    const cell = await state.ask(() => {
      const held = state.history.current(recording.name);
      const found =
        held?.order !== undefined && held !== recording.version && heldCell(state, recording.name);
      return found && isFunction(state, found) ? found : undefined;
    });
    if (!cell || !recording.isOn) return;
    const { refused } = await this.start([cell], recording.isOfRun);
    for (const { reason } of refused) this.owner.warn(`${recording.label} is no longer recorded: ${reason}.`);
    this.isWanted = true;
  }

  private forget(recordings: readonly Recording[]): void {
    for (const recording of recordings) {
      this.recordings.delete(recording.name);
      this.owner.changed(recording);
    }
  }
}
