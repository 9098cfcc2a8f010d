/** `:CljTest`: picks the tests of a scope, and ends with one line and the failures in the quickfix list. */
import { shortName } from '../../../analysis/scope.ts';
import { errorTitle } from '../../../present/error.ts';
import { harmless } from '../../../present/line.ts';
import { failureTitle } from '../../../present/tests/failures.ts';
import { Problem } from '../../../problem.ts';
import { filesUnder, sourceFolders } from '../../../project/source-folders.ts';
import type { Result } from '../../../results/result.ts';
import { errorRow } from '../../../results/trace-places.ts';
import type { TestRecord } from '../../../running/observer.ts';
import type { Runner } from '../../../running/runner.ts';
import type { Task } from '../../../running/task.ts';
import { describeProgress, describeTests, hasFailed } from '../../../running/test-run.ts';
import { Updater } from '../../../running/updater.ts';
import type { ReplState } from '../../../staleness/repl-state.ts';
import { type Position, toBytes } from '../../../syntax/position.ts';
import { placeFailures } from '../../../testing/failure-places.ts';
import { ALWAYS_WITHOUT, keysWrittenIn, Selection, selectorsOf } from '../../../testing/selectors.ts';
import { failedTests, prepareSuite, type Suite, staleTests } from '../../../testing/suite.ts';
import { projectTestFiles, testFilesOf } from '../../../testing/test-files.ts';
import type { Call, Context, Feature } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';
import type { Editor } from '../../editor.ts';

interface TestScope {
  /** `ns` is the namespace that the cursor was in. */
  pick(call: Call, runner: Runner, ns: string): Suite;
  /** What to say if it has no test. */
  none(ns: string, state: ReplState): string;
  /** Whether its tests have been asked for before, so that none is left out unless the command says so. */
  readonly isRepeat?: boolean;
}

/** How often the progress is drawn. A run that is quicker than this shows none. */
const PROGRESS_MS = 250;

const unlessNoneRan =
  (text: string) =>
  (_: string, { lastTests }: ReplState) =>
    lastTests.size > 0 ? text : 'No test has run on this REPL yet. :CljTest project runs them all.';

const projectBooks = ({ editor, buffer }: Call) =>
  [...editor.buffers.values()].filter(({ repl }) => repl === buffer.repl).map(({ book }) => book);

const SCOPES: Record<string, TestScope> = {
  '': {
    pick: ({ buffer }, { state }, ns) => ({
      files: testFilesOf(state, buffer.project, state.workspace.fileOf(buffer.book), ns),
    }),
    none: (ns) => `Found no tests for ${ns}.`,
  },
  project: {
    pick: ({ buffer }, { state }) => ({ files: projectTestFiles(state, buffer.project) }),
    none: () => "Found no tests in the project's test folders.",
  },
  failed: {
    pick: (call, { state }) => failedTests(state, projectBooks(call)),
    none: unlessNoneRan('No test has failed.'),
    isRepeat: true,
  },
  stale: {
    pick: (call, { state }) => staleTests(state, projectBooks(call)),
    none: unlessNoneRan('No test is stale.'),
  },
};

const SCOPE_NAMES = Object.keys(SCOPES).filter(Boolean);

function quickfixItem(editor: Editor, { book }: Task, at: Position, text: string): object {
  const buffer = editor.bufferWith(book);
  return {
    ...(buffer ? { bufnr: buffer.id } : { filename: book.file }),
    lnum: at.row + 1,
    col: toBytes(book.notebook.lines, at)[1] + 1,
    text: harmless(text),
  };
}

/** The quickfix item for the error that a cell ended in, if it did. */
function errorItems(editor: Editor, task: Task, result: Result, prefix = ''): object[] {
  const cell = task.anchor?.cell;
  if (!cell || result.outcome.state !== 'failed') return [];
  const [title = ''] = errorTitle(result.outcome.error).split('\n');
  const row = errorRow(task.book, result) ?? cell.rows.from;
  return [quickfixItem(editor, task, { row, col: 0 }, prefix + title.slice(0, 300))];
}

/** The quickfix items for the failures of one test. */
function testItems(editor: Editor, { name, task, result, report }: TestRecord): object[] {
  const cell = task.anchor?.cell;
  if (!cell || !result) return [];
  const prefix = `${shortName(name)}: `;
  if (!report) return errorItems(editor, task, result, prefix);
  return placeFailures(cell, result)
    .filter(({ failure }) => report.failures.includes(failure))
    .map(({ failure, range }) => quickfixItem(editor, task, range.start, prefix + failureTitle(failure)));
}

/** Shows how far some work has got, until it ends. */
async function withProgress<T>({ lua }: Editor, describe: () => string, work: Promise<T>): Promise<T> {
  const timer = setInterval(() => lua.post('progress', 'show', harmless(describe())), PROGRESS_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    lua.post('progress', 'hide');
  }
}

const isSelector = (word: string): boolean => /^-?:/.test(word);

/** Reads `[scope] [:only] [-:without]`, in any order. */
function readArguments({ args, editor }: Call): { scope: TestScope; selection: Selection } {
  const words = args.split(/\s+/).filter(Boolean);
  const names = words.filter((word) => !isSelector(word));
  const unknown = names.find((name) => !Object.hasOwn(SCOPES, name));
  if (unknown) {
    const key = unknown.replace(/^-/, '');
    throw new Problem(
      `Unknown scope "${unknown}". There are: ${SCOPE_NAMES.join(', ')}. A selector is :${key} or -:${key}.`,
    );
  }
  if (names.length > 1) throw new Problem(`Give one scope, not ${names.join(' and ')}.`);

  const scope = SCOPES[names[0] ?? ''] as TestScope;
  const only = words.filter((word) => word.startsWith(':'));
  const without = words.filter((word) => word.startsWith('-:')).map((word) => word.slice(1));
  const usual = scope.isRepeat ? [] : [...ALWAYS_WITHOUT, ...editor.config.tests.without];
  return { scope, selection: new Selection(selectorsOf(only, without, usual)) };
}

/** Neovim waits for completion, so only so many files are searched for keys. */
const MAX_SEARCHED = 500;

function complete({ editor, buffer, lead, line }: Context & { lead: string; line: string }): string[] {
  const given = line.slice(0, line.length - lead.length).split(/\s+/);
  const scopes = given.some((word) => SCOPE_NAMES.includes(word)) ? [] : SCOPE_NAMES;
  if (!/^[-:]/.test(lead) && scopes.length > 0) return scopes;

  const paths = filesUnder(sourceFolders(buffer.project).tests, ['.clj', '.cljc', '.cljs', '.bb']);
  const files = [
    editor.workspace.fileOf(buffer.book),
    ...paths.slice(0, MAX_SEARCHED).map((path) => editor.workspace.at(path)),
  ];
  editor.workspace.look(files);
  const keys = [...keysWrittenIn(files.map(({ text }) => text)), ...editor.config.tests.without];
  const words = [...new Set(keys.map((key) => key.replace(/^:?/, ':')))].sort();
  const unused = words.filter((word) => !given.includes(word) && !given.includes(`-${word}`));
  return [...unused, ...unused.map((word) => `-${word}`)];
}

function test(call: Call): Promise<boolean> {
  const { editor, buffer, cursor } = call;
  const { scope, selection } = readArguments(call);
  const ns = buffer.book.namespaceAt(
    Math.max(cursor.row, buffer.book.notebook.firstDeclaration()?.rows.to ?? 0),
  );
  let caveat = '';
  let loadErrors: object[] = [];
  return dispatch(call, [], {
    async plan(runner) {
      const update = new Updater(runner);
      const suite = await runner.state.ask(() => scope.pick(call, runner, ns));
      const loading = () => `Loading the tests ${buffer.step ?? ''}`.trim();
      const cells = await withProgress(editor, loading, prepareSuite(runner, update, suite, selection));
      if (loadErrors.length > 0) editor.lua.post('navigate', 'failures', loadErrors);
      if (!cells) {
        runner.giveUpTests();
        return false;
      }

      caveat = update.report.caveat();
      if (cells.length === 0) editor.say(`${scope.none(ns, runner.state)} ${caveat}`.trim());
      const running = runner.test(cells, suite.rankOf !== undefined);
      return withProgress(editor, () => describeProgress(cells), running);
    },
    finished(task, result) {
      if (result.outcome.state === 'failed') loadErrors = errorItems(editor, task, result);
    },
    tested(records) {
      const failed = records.filter(hasFailed);
      editor.lua.post(
        'navigate',
        'failures',
        failed.flatMap((record) => testItems(editor, record)),
      );
      const notes = [selection.complaint, caveat].filter(Boolean).join(' ');
      const summary = [describeTests(records), notes].filter(Boolean).join('. ');
      if (failed.length > 0 || selection.complaint) editor.warn(summary);
      else editor.say(summary);
    },
  });
}

export const testing: Feature = {
  commands: { CljTest: { run: test, complete } },
};
