/** `:CljTest`: picks the tests of a scope, and ends with one line and the failures in the quickfix list. */
import { shortName } from '../../analysis/scope.ts';
import { placeFailures } from '../../evaluation/failure-places.ts';
import type { TestRecord } from '../../evaluation/observer.ts';
import { errorRow } from '../../evaluation/places.ts';
import type { Runner } from '../../evaluation/runner.ts';
import { earlierTests, prepareSuite, type Suite } from '../../evaluation/suite.ts';
import { projectTestFiles, testFilesOf } from '../../evaluation/test-files.ts';
import { describeTests, hasFailed } from '../../evaluation/testing.ts';
import { Update } from '../../evaluation/update.ts';
import { errorTitle } from '../../present/error.ts';
import { harmless } from '../../present/line.ts';
import { failureTitle } from '../../present/tests.ts';
import { toBytes } from '../../syntax/position.ts';
import { type Call, choose, type Feature } from '../command.ts';
import { dispatch } from '../dispatch.ts';
import type { Editor } from '../editor.ts';

interface Scope {
  /** `ns` is the namespace that the cursor was in. */
  pick(call: Call, runner: Runner, ns: string): Suite;
  /** What to say if it has no test. */
  none(ns: string): string;
}

const projectBooks = ({ editor, buffer }: Call) =>
  [...editor.buffers.values()].filter(({ repl }) => repl === buffer.repl).map(({ book }) => book);

const SCOPES: Record<string, Scope> = {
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
    pick: (call, { state }) => earlierTests(state, projectBooks(call), ({ troubled }) => troubled),
    none: () => 'No test has failed.',
  },
  stale: {
    pick: (call, { state }) =>
      earlierTests(state, projectBooks(call), ({ run }, { cell }) => run?.freshness(cell).stale === true),
    none: () => 'No test is stale.',
  },
};

/** The quickfix items for the failures of one test. */
function itemsOf(editor: Editor, { name, task: { book, anchor }, result, report }: TestRecord): object[] {
  const cell = anchor?.cell;
  if (!cell || !result) return [];
  const buffer = [...editor.buffers.values()].find((each) => each.book === book);
  const item = (row: number, col: number, text: string) => ({
    ...(buffer ? { bufnr: buffer.id } : { filename: book.file }),
    lnum: row + 1,
    col: toBytes(book.notebook.lines, { row, col })[1] + 1,
    text: harmless(`${shortName(name)}: ${text}`),
  });
  if (result.outcome.state === 'failed') {
    const [title = ''] = errorTitle(result.outcome.error).split('\n');
    return [item(errorRow(book, result) ?? cell.rows.from, 0, title.slice(0, 300))];
  }
  return placeFailures(cell, result)
    .filter(({ failure }) => report?.failures.includes(failure))
    .map(({ failure, range: { start } }) => item(start.row, start.col, failureTitle(failure)));
}

function test(call: Call): Promise<boolean> {
  const { editor, buffer, cursor } = call;
  const scope = choose(SCOPES, call.args, 'scope');
  const ns = buffer.book.namespaceAt(
    Math.max(cursor.row, buffer.book.notebook.firstDeclaration()?.rows.to ?? 0),
  );
  let caveat = '';
  return dispatch(call, [], {
    async plan(runner) {
      const update = new Update(runner);
      const suite = await runner.state.ask(() => scope.pick(call, runner, ns));
      const cells = await prepareSuite(runner, update, suite);
      if (!cells) return false;

      if (!update.isIdle) editor.log.note(update.summary());
      caveat = update.caveat();
      if (cells.length === 0) editor.say(scope.none(ns));
      return runner.test(cells);
    },
    tested(records) {
      const failed = records.filter(hasFailed);
      editor.lua.post(
        'navigate',
        'failures',
        failed.flatMap((record) => itemsOf(editor, record)),
      );
      const summary = [describeTests(records), caveat].filter(Boolean).join('. ');
      if (failed.length > 0) editor.warn(summary);
      else editor.say(summary);
    },
  });
}

export const testing: Feature = {
  commands: { CljTest: { run: test, complete: () => Object.keys(SCOPES).filter(Boolean) } },
};
