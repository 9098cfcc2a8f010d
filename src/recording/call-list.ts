/** The lists that `:CljCall` offers: the calls or iterations of one scope, and the calls of a run as a tree. */
import { ELLIPSIS } from '../present/line.ts';
import { type Note, noteText } from '../present/recording/note.ts';
import type { CallList, ListedCall } from './look.ts';
import { titleOf } from './notes.ts';
import type { Recorder, Recording } from './recorder.ts';

export interface CallChoice {
  readonly recording: Recording;
  readonly scope: number;
  readonly number: number;
  readonly label: string;
}

/** The most cells for one value, and the most levels that a tree is indented. */
const VALUE_WIDTH = 28;
const MOST_INDENT = 12;

function describe({ shown }: Recording, { bindings, value, error, state }: ListedCall): string {
  const notes = (shown?.text.leading(bindings) ?? []).map(
    (each): Note => ({ kind: 'binding', name: shown?.text.nameOf(each.site) ?? '', value: each }),
  );
  const ending: Note[] = [
    ...(value ? [{ kind: 'result', value } as const] : []),
    ...(error ? [{ kind: 'error', text: titleOf(error) } as const] : []),
    ...(state === 'running' ? [{ kind: 'label', text: 'running' } as const] : []),
  ];
  const width = (note: Note) => (note.kind === 'error' ? 2 * VALUE_WIDTH : VALUE_WIDTH);
  return [...notes.slice(0, 3), ...ending].map((note) => noteText(note, width(note))).join('  ');
}

export async function callsOf(
  recorder: Recorder,
  recording: Recording,
  scope: number,
): Promise<CallChoice[]> {
  const questions = [{ key: recording.key, serial: recording.shown?.look.serial, scope }];
  const [list] = await recorder.call<CallList[]>('list-calls', { questions });
  const noun = recording.shown?.text.table.scopes[scope]?.kind === 'loop' ? 'iteration' : 'call';
  return (list?.calls ?? []).map((call) => ({
    recording,
    scope,
    number: call.number,
    label: `${noun} ${call.number}  ${describe(recording, call)}`,
  }));
}

/** The kept calls of the last run in the order that they began, each indented under its caller. */
export async function callTree(recorder: Recorder): Promise<CallChoice[]> {
  await recorder.look([...recorder.recordings.values()].filter(({ shown }) => !shown));
  const recordings = [...recorder.recordings.values()];
  const questions = recordings.map(({ key }) => ({ key, scope: 0 }));
  const lists = await recorder.call<CallList[]>('list-calls', { questions });
  const calls = recordings
    .flatMap((recording, at) => (lists[at]?.calls ?? []).map((call) => ({ recording, call })))
    .flatMap(({ recording, call }) =>
      call.trace?.run === recorder.run ? { recording, call, trace: call.trace } : [],
    )
    .sort((a, b) => a.trace.serial - b.trace.serial);

  // Threads take turns, so the order of their calls is not yet that of a tree.
  const kept = new Set(calls.map(({ trace }) => trace.serial));
  const callerOf = ({ trace: { caller } }: (typeof calls)[number]) =>
    caller !== null && kept.has(caller) ? caller : null;
  const ordered: typeof calls = [];
  const waiting = calls.filter((each) => callerOf(each) === null).reverse();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { serial } = next.trace;
    ordered.push(next);
    waiting.push(...calls.filter((each) => callerOf(each) === serial).reverse());
  }

  return ordered.map((each) => {
    const { recording, call, trace } = each;
    const isOrphan = trace.caller !== null && callerOf(each) === null;
    const indent = '  '.repeat(Math.min(trace.depth, MOST_INDENT)) + (isOrphan ? `${ELLIPSIS} ` : '');
    const label = `${indent}${recording.label}  ${describe(recording, call)}`;
    return { recording, scope: 0, number: call.number, label };
  });
}
