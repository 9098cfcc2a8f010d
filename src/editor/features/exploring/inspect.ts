/** `:CljInspect`, `:CljTaps`, `:CljCell yank`, the keys for `*1` and its kin, and the keys of the inspector's window. */

import { cellAround, symbolAt } from '../../../cells/cursor.ts';
import { Output } from '../../../present/output.ts';
import type { ResultView } from '../../../present/result.ts';
import { Problem } from '../../../problem.ts';
import type { PrintedValue } from '../../../repl/evaluation.ts';
import { needsRuntime, runtimeOf } from '../../../repl/runtime/absent.ts';
import { recentOutcome } from '../../../repl/runtime/lookups.ts';
import { bindVar } from '../../../repl/values/live-value.ts';
import { Result } from '../../../results/result.ts';
import { codeTasks } from '../../../running/task.ts';
import type { Call, Context, Effect, Feature } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';
import type { Editor } from '../../editor.ts';
import { partFor, printedResult, resultContents } from '../../inspector/contents.ts';
import { Inspector } from '../../inspector/inspector.ts';
import { tapContents } from '../../inspector/taps.ts';
import { openInViewer } from '../../inspector/viewer.ts';
import { yank } from '../../inspector/yank.ts';
import { Page, type PageEvent } from '../../page.ts';
import { recordedValueAt } from '../../recording/in-call.ts';

/** While the REPL is slow to answer, a value's printed text is shown, if it is no longer than this. */
const MAX_STAND_IN = 100_000;

const KEYS = {
  '<CR>': { action: 'enter', desc: 'Go into the value, or call the getter' },
  '<BS>': { action: 'leave', desc: 'Go back' },
  '-': { action: 'leave', desc: 'Go back' },
  ']]': { action: 'next', desc: 'Next page' },
  '[[': { action: 'previous', desc: 'Previous page' },
  r: { action: 'refresh', desc: 'Show the value as it is now' },
  d: { action: 'bind', desc: 'Bind the value to a var' },
  gy: { action: 'yank', desc: 'Yank the whole value' },
  o: { action: 'view', desc: "Open the image or chart in the system's viewer" },
  'g?': { action: 'help', desc: 'List these keys' },
};

/** The result at the cursor: that of `:CljEval` on its line, or else its cell's. */
export function resultAt({ buffer, cursor }: Context): { result: Result; shown: ResultView } | undefined {
  const { book } = buffer;
  const lineResult = buffer.lineResults.findLast(({ row }) => row === cursor.row)?.result;
  if (lineResult) return { result: lineResult, shown: book.show(lineResult) };
  const cell = cellAround(book.notebook, cursor);
  const result = book.resultOf(cell);
  return cell && result && { result, shown: book.show(result, book.anchors.find(cell)) };
}

function shownAt(context: Context): ResultView {
  const found = resultAt(context);
  if (!found) throw new Problem('No result here. Evaluate the cell first.');
  return found.shown;
}

const valueIn = ({ outcome }: ResultView): PrintedValue | undefined =>
  outcome.state === 'done' ? outcome.value : undefined;

export function yankResult(context: Context): Effect | Promise<void> {
  const shown = shownAt(context);
  const value = valueIn(shown);
  if (!value) throw new Problem('This result has no value to yank.');
  return yank(context.editor.lua, partFor(value, []), shown.stale);
}

/** The inspector that is open, and what it was opened on. */
interface Opened {
  readonly inspector: Inspector;
  readonly editor: Editor;
  /** The namespace in which the key `d` binds a value to a var. */
  readonly ns: string;
  readonly value: PrintedValue | undefined;
}

let opened: Opened | undefined;
let page: Page | undefined;
/** The name that the key `d` offers. */
let lastName = 'it';

async function open({ editor, buffer, cursor }: Context, value?: PrintedValue): Promise<Inspector> {
  const ns = buffer.book.namespaceAt(cursor.row);
  page ??= new Page(editor.lua, 'inspect');
  const inspector = new Inspector(editor, page, await page.open(buffer.id, KEYS));
  opened?.inspector.close();
  opened = { inspector, editor, ns, value };
  return inspector;
}

async function bind({ inspector, editor, ns }: Opened, event: PageEvent): Promise<void> {
  const { live } = inspector.valueAt(event);
  if (!live?.runtime.lifetime.alive) throw new Problem('No REPL holds this value, so it cannot be bound.');
  const name = (await editor.lua.input('Bind to the var: ', lastName))?.trim();
  if (!name) return;
  const isName = symbolAt(name, 0).text === name && !/^[-+]?\d|^[:#']|[./:]|^(nil|true|false)$/.test(name);
  if (!isName) throw new Problem(`"${name}" is not a name for a var.`);
  editor.lua.say(`Bound ${await bindVar(live, ns, name)}.`);
  lastName = name;
}

const ACTIONS: Record<string, (opened: Opened, event: PageEvent) => unknown> = {
  enter: ({ inspector }, event) => inspector.enter(event),
  leave: ({ inspector }) => inspector.leave(),
  next: ({ inspector }, { count }) => inspector.turn(count || 1),
  previous: ({ inspector }, { count }) => inspector.turn(-(count || 1)),
  refresh: ({ inspector }) => inspector.refresh(),
  bind,
  async yank({ inspector, editor }, event) {
    const effect = await yank(editor.lua, inspector.valueAt(event));
    if (effect) editor.lua.post('effects', 'apply', effect);
  },
  view: ({ editor, value }) => openInViewer(editor.lua, value),
  help({ editor }) {
    const keys = { ...KEYS, q: { desc: 'Close' } };
    editor.lua.post(
      'navigate',
      'keys',
      Object.entries(keys).map(([key, { desc }]) => [key, desc]),
    );
  },
  resize: ({ inspector }, { width }) => inspector.resize(width),
  close({ inspector }) {
    inspector.close();
    opened = undefined;
  },
};

/** A key in the inspector's window, or a change to that window. */
export async function inspectorAction(action: string, event: PageEvent): Promise<void> {
  if (opened) await ACTIONS[action]?.(opened, event);
}

async function inspect(context: Context): Promise<void> {
  const shown = (await recordedValueAt(context)) ?? shownAt(context);
  const inspector = await open(context, valueIn(shown));
  const { repl, target } = context.buffer;
  const language = repl.languageOf(target);
  const hasSession = language === 'cljs' && repl.cljs?.lifetime.alive;
  const evaluator = hasSession ? repl.cljs : repl.connectionOf(language)?.evaluator;
  if (evaluator && !evaluator.runtime)
    context.editor.lua.say(needsRuntime(evaluator, 'Seeing more than was printed'));
  // Laying out a large text would take longer than the answer does.
  const isLarge = (valueIn(shown)?.text.length ?? 0) > MAX_STAND_IN;
  const meanwhile = () => printedResult(shown, 'The REPL has not answered yet.');
  await inspector.start(
    shown.stale ? 'Stale result' : 'Result',
    resultContents(shown),
    isLarge ? undefined : meanwhile,
  );
}

async function listTaps(context: Context): Promise<void> {
  const { repl, target } = context.buffer;
  const evaluator = repl.current(target);
  if (!evaluator) throw new Problem('No REPL is connected. Evaluate a cell first.');
  const runtime = runtimeOf(evaluator, 'Listing taps');
  const inspector = await open(context);
  await inspector.start('Taps', Promise.resolve(tapContents(runtime)));
}

/** The REPL keeps its value for the inspector until another takes its place. */
let recent: Result | undefined;

/** `args` is `*1`, `*2`, `*3` or `*e`. */
async function inspectRecent(call: Call): Promise<unknown> {
  const { buffer, cursor, args } = call;
  const evaluator = buffer.repl.current(buffer.target);
  if (!evaluator) throw new Problem('No REPL is connected. Evaluate a cell first.');
  const { runtime } = evaluator;
  if (!runtime)
    return dispatch(call, codeTasks(buffer.book, args, cursor), {
      lineResult: { row: cursor.row, label: args },
    });

  const outcome = await recentOutcome(runtime, args);
  if (!outcome)
    throw new Problem(args === '*e' ? 'Nothing has been thrown yet.' : `There is no ${args} yet.`);
  recent?.release();
  recent = new Result({ code: args }, new Output(1));
  recent.finish(outcome);
  const inspector = await open(call, valueIn({ outcome }));
  return inspector.start(args, resultContents({ outcome }));
}

export const inspection: Feature = {
  commands: { CljInspect: { run: inspect }, CljTaps: { run: listTaps }, CljRecent: { run: inspectRecent } },
};
