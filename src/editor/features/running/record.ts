/** `:CljRecord` and `:CljCall`. */
import { codeCellAt } from '../../../cells/cursor.ts';
import { count, Problem } from '../../../problem.ts';
import { type CallChoice, callsOf, callTree } from '../../../recording/call-list.ts';
import { RecordJob } from '../../../recording/record.ts';
import { Recorder, type Recording } from '../../../recording/recorder.ts';
import type { ReplState } from '../../../staleness/repl-state.ts';
import { toBytes } from '../../../syntax/position.ts';
import { type Call, choose, type Feature } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';
import type { Editor } from '../../editor.ts';
import {
  type RecordedCell,
  recordedCellAt,
  recordedCells,
  recorders,
  recordersOf,
} from '../../recording/recorded-cells.ts';

function recorderFor(editor: Editor, state: ReplState): Recorder {
  const known = [...recorders].find((each) => each.state === state);
  if (known) return known;
  const bufferOf = ({ file }: Recording) => file.buffer && editor.bufferWith(file.buffer);
  const recorder = new Recorder(state, {
    isInView: (recording) => (bufferOf(recording)?.view.windows.length ?? 0) > 0,
    changed: (recording) => bufferOf(recording)?.painter.changed(),
    warn: (text) => editor.warn(text),
  });
  recorders.add(recorder);
  state.evaluator.lifetime.onEnd(() => recorders.delete(recorder));
  return recorder;
}

async function stopAll({ editor, buffer }: Call): Promise<void> {
  const all = recordersOf(buffer.project.root).map(
    (recorder) => [recorder, [...recorder.recordings.values()]] as const,
  );
  const total = all.flatMap(([, recordings]) => recordings).length;
  if (total === 0) throw new Problem('Nothing is recorded.');
  await Promise.all(all.map(([recorder, recordings]) => recorder.stop(recordings, true)));
  editor.say(`Dropped the recording of ${count(total, 'function')}.`);
}

async function stopOne({ editor }: Call, { recorder, recording, look }: RecordedCell): Promise<void> {
  const hasCalls = Boolean(look.frames[0]);
  await recorder.stop([recording], !hasCalls);
  editor.say(`Stopped recording ${recording.label}.${hasCalls ? ' :CljRecord! drops its calls.' : ''}`);
}

async function start(call: Call): Promise<void> {
  const { editor, buffer, cursor } = call;
  const { book } = buffer;
  const anchor = book.anchors.tie(codeCellAt(book.notebook, cursor));
  await dispatch(call, [], {
    async plan(runner) {
      const report = await new RecordJob(runner, recorderFor(editor, runner.state), book, anchor).perform();
      if (!report) return false;
      const text = [...report.sentences, ...report.warnings].filter(Boolean).join(' ');
      editor[report.warnings.length > 0 ? 'warn' : 'say'](text);
      return true;
    },
  });
}

async function record(call: Call): Promise<void> {
  const recorded = recordedCellAt(call.buffer.book, call.cursor.row);
  try {
    if (call.bang) await stopAll(call);
    else if (recorded?.recording.isOn && !recorded.look.replaced) await stopOne(call, recorded);
    else await start(call);
  } finally {
    // The status line of every buffer tells of it.
    call.editor.refresh();
  }
}

async function show(
  recorder: Recorder,
  recording: Recording,
  scope: number,
  to: string | number,
): Promise<boolean> {
  const found = await recorder.ask<boolean>('choose', recording, { scope, to });
  await recorder.look([recording]);
  return found;
}

function goTo({ editor, buffer }: Call, recording: Recording): void {
  const { file, shown, label } = recording;
  const home = file.buffer && editor.bufferWith(file.buffer);
  const cells = home ? recordedCells(home.book, { from: 0, to: home.height }) : [];
  const start = cells.find((each) => each.recording === recording)?.positionOf(0);
  const [row, byte] =
    home && start ? toBytes(home.book.notebook.lines, start) : [(shown?.text.table.line ?? 1) - 1, 0];
  const target = home?.id ?? file.path;
  if (target) editor.lua.post('navigate', 'jump', buffer.id, label, target, row, byte);
}

const NONE_HERE = 'No recorded function here. :CljRecord starts recording one.';

/** The recorded function at the cursor, with the scope there. From outside one, the nearest in the buffer. */
function steppedAt({
  buffer,
  cursor,
}: Call): { here: RecordedCell; scope: number; isInside: boolean } | undefined {
  const { book } = buffer;
  const inside = recordedCellAt(book, cursor.row);
  if (inside)
    return {
      here: inside,
      scope: inside.text.scopeAt(inside.offsetOf(book, cursor), inside.look),
      isInside: true,
    };

  const distance = ({ cell: { rows } }: RecordedCell) =>
    Math.max(rows.from - cursor.row, cursor.row - rows.to + 1);
  const [here] = recordedCells(book, { from: 0, to: buffer.height }).sort(
    (a, b) => distance(a) - distance(b),
  );
  return here && { here, scope: 0, isInside: false };
}

/** The calls of the function at the cursor, or the iterations there; for a run, all its calls. */
async function list(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const { here, scope = 0, isInside } = steppedAt(call) ?? {};
  const ofRun = recordersOf(buffer.project.root).findLast(({ hasRun }) => hasRun);
  const isOwn = here && (isInside ? !here.recording.isOfRun || scope > 0 : !ofRun);
  const recorder = isInside || !ofRun ? here?.recorder : ofRun;
  if (!recorder) throw new Problem(NONE_HERE);

  const choices = isOwn ? await callsOf(recorder, here.recording, scope) : await callTree(recorder);
  if (choices.length === 0) throw new Problem('No call has been recorded.');
  const prompt = isOwn ? `Recorded in ${here.recording.label}` : 'Recorded calls';
  const choice = await editor.lua.select<CallChoice>(prompt, choices, ({ label }) => label);
  if (!choice) return;
  if (!(await show(recorder, choice.recording, choice.scope, choice.number)))
    throw new Problem('That call is no longer kept.');
  if (!isOwn) goTo(call, choice.recording);
}

/** For each argument of `:CljCall`, what there may be none of. */
const STEPS = { next: 'later', previous: 'earlier', first: 'recorded', last: 'recorded', failed: 'failed' };

async function step(call: Call): Promise<void> {
  const { args } = call;
  const missing = choose(STEPS, args, 'argument');
  const { here, scope: innermost = 0 } = steppedAt(call) ?? {};
  if (!here) throw new Problem(NONE_HERE);
  const { recorder, recording, text } = here;
  // An iteration does not fail, and an inner function may never have, so that is asked of the calls around too.
  for (const scope of args === 'failed' ? text.within(innermost) : [innermost])
    if (await show(recorder, recording, scope, args)) return;
  const isLoop = args !== 'failed' && text.table.scopes[innermost]?.kind === 'loop';
  throw new Problem(`No ${missing} ${isLoop ? 'iteration' : 'call'}.`);
}

export const recording: Feature = {
  commands: {
    CljRecord: { run: record },
    CljCall: {
      run: (call) => (call.args === '' ? list(call) : step(call)),
      complete: () => Object.keys(STEPS),
    },
  },
};
