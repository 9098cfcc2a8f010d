import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LiveNotebook } from '../../src/evaluation/live-notebook.ts';
import { allCells, staleCells } from '../../src/evaluation/plan.ts';
import { run } from '../../src/evaluation/runner.ts';
import { cellTask } from '../../src/evaluation/task.ts';
import { DEFAULT_LIMITS } from '../../src/repl/evaluation.ts';
import { ProjectRepl } from '../../src/repl/project-repl.ts';
import { folder } from '../support/neovim.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const ignore = () => {};
const owner = {
  limits: () => DEFAULT_LIMITS,
  say: ignore,
  warn: ignore,
  stray: ignore,
  changed: ignore,
  greetBuiltin: ignore,
};

const KINDS = ['value', 'function', 'use', 'shadow', 'quote'];
const body = fc.record({
  constant: fc.nat(9),
  picks: fc.array(fc.nat(), { maxLength: 2 }),
  spaced: fc.boolean(),
});
const notebooks = fc.record({
  cells: fc.array(fc.record({ kind: fc.constantFrom(...KINDS), body }), { minLength: 4, maxLength: 9 }),
  rounds: fc.array(fc.array(fc.tuple(fc.nat(), body), { minLength: 1, maxLength: 3 }), {
    minLength: 1,
    maxLength: 3,
  }),
});

/** The code of each cell, and the cells that it really reads. */
function write(cells) {
  return cells.map(({ kind, body: { constant, picks, spaced } }, index) => {
    const above = cells.flatMap((other, at) =>
      at < index && ['value', 'function'].includes(other.kind) ? at : [],
    );
    const named = above.length > 0 ? picks.map((pick) => above[pick % above.length]) : [];
    const sum = `(+ ${[constant, ...named.map((at) => (cells[at].kind === 'value' ? `v${at}` : `(v${at} 2)`))].join(' ')})`;
    const code = {
      value: `(def v${index} ${sum})`,
      function: `(defn v${index} [x] (* x ${sum}))`,
      use: `[${sum}]`,
      shadow: `(let [${named.map((at) => `v${at} ${cells[at].kind === 'value' ? 1 : 'inc'}`).join(' ')}] ${sum})`,
      quote: `'${sum}`,
    }[kind];
    return {
      code,
      text: spaced ? code.replace(' ', ' , ') : code,
      reads: kind === 'shadow' || kind === 'quote' ? [] : named,
    };
  });
}

let namespaces = 0;

/** `connect` gives a REPL that has none of the notebook's definitions. */
async function check({ cells, rounds }, root, connect) {
  const load = async () => {
    const book = new LiveNotebook(
      [`(ns n${++namespaces})`, ...write(cells).map(({ text }) => text)],
      join(root, 'a.clj'),
    );
    const repl = await connect();
    const observer = { started: ignore, output: ignore, finished: ignore, skipped: ignore, say: ignore };
    const runs = (some) =>
      run({
        repl,
        target: book.file,
        tasks: some.map((cell) => cellTask(book, cell)),
        observer,
        outputLines: 9,
      });
    expect(await runs(allCells(book.notebook))).toBe(true);
    const values = () =>
      book.notebook.cells.map((cell) => book.resultOf(cell).outcome.value.text.replace(/n\d+\//, ''));
    return { book, repl, runs, values };
  };
  const live = await load();
  try {
    for (const round of rounds) {
      const before = write(cells);
      for (const [pick, next] of round) {
        const at = pick % cells.length;
        cells = cells.with(at, { ...cells[at], body: next });
        live.book.edit(at + 1, at + 2, [write(cells)[at].text]);
      }
      const affected = [];
      for (const [at, { code, reads }] of write(cells).entries()) {
        if (code !== before[at].code || reads.some((read) => affected.includes(read))) affected.push(at);
      }
      const plan = staleCells(live.book);
      expect(plan.map((cell) => cell.rows.from - 1)).toEqual(affected);
      expect(await live.runs(plan)).toBe(true);
      expect(staleCells(live.book)).toEqual([]);
    }
    const fresh = await load();
    await fresh.repl.disconnect();
    expect(live.values()).toEqual(fresh.values());
  } finally {
    await live.repl.disconnect();
  }
}

const newRepl = (root) => new ProjectRepl({ root, tools: [] }, owner);

test('`stale` runs just the affected cells, and leaves the values of a fresh built-in REPL', async () => {
  const root = folder();
  await fc.assert(
    fc.asyncProperty(notebooks, (each) => check(each, root, () => newRepl(root))),
    { numRuns: 5, endOnFailure: true },
  );
});

test('and those of a fresh namespace on the JVM', async () => {
  const root = folder({ '.nrepl-port': String(jvm.port) });
  await fc.assert(
    fc.asyncProperty(notebooks, (each) => check(each, root, () => newRepl(root))),
    { numRuns: 40, endOnFailure: true },
  );
});
