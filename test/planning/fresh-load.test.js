// Whatever is edited and run, a result that is not marked stale is what a fresh load would give.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quote } from '../../src/syntax/data.ts';
import { change, changed, FILES, formsOf, slots, textsOf } from '../support/generated-project.js';
import { Project } from '../support/project.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const NAMES = FILES.map((name) => `m/${name}.clj`);

const file = fc.nat(2);
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ does: fc.constant('edit'), at: fc.nat(), change, saves: fc.boolean() }),
  },
  { weight: 4, arbitrary: fc.record({ does: fc.constantFrom('run', 'run', 'needed'), file, at: fc.nat() }) },
  { weight: 3, arbitrary: fc.record({ does: fc.constantFrom('all', 'stale', 'close', 'reload'), file }) },
);
const sessions = fc.record({
  project: slots,
  first: fc.array(file, { minLength: 1, maxLength: 3 }),
  steps: fc.array(step, { minLength: 6, maxLength: 14 }),
});

/** Loads the text into namespaces of its own, and gives the value of each vector by its number. Rich cells run last. */
async function freshValues(it, project) {
  const code = `(let [values (atom []) rich (atom [])]
    (doseq [text [${textsOf(project, 'm.fresh').map(quote).join(' ')}]]
      (binding [*ns* *ns*]
        (doseq [line (.split text "\\n") :let [form (read-string line)]]
          (cond (vector? form) (swap! values conj (eval form))
                (= 'comment (first form)) (swap! rich conj [*ns* (second form)])
                :else (eval form)))))
    (doseq [[ns form] @rich] (binding [*ns* ns] (swap! values conj (eval form))))
    (run! remove-ns '[m.fresh.a m.fresh.b m.fresh.c])
    @values)`;
  const printed = await it.value(code);
  expect(printed).toMatch(/^\[/);
  return new Map([...printed.matchAll(/\[(\d+) \d+\]/g)].map(([text, number]) => [number, text]));
}

const codeCells = (it, name) => it.book(name).notebook.cells.filter(({ kind }) => kind === 'code');

/** Every result in the open buffers. */
const resultsOf = (it) =>
  [...it.books.keys()].flatMap((name) =>
    codeCells(it, name).flatMap((cell) => {
      const view = it.view(name, cell);
      return view ? { ...view, name, cell } : [];
    }),
  );

function expectTrue(it, fresh) {
  for (const { name, cell, stale, hint, outcome } of resultsOf(it)) {
    // An error that says which definition has not run yet is true as well.
    if (stale || hint) continue;
    const wanted = fresh.get(/^\[(\d+)/.exec(cell.code)?.[1]);
    const value = wanted ? { text: wanted } : {};
    expect(outcome, `${name}: ${cell.code}`).toMatchObject({ state: 'done', value });
  }
}

/** Changes only the lines that differ, in the buffer if the file is open and else on the disk. */
function edit(it, before, after, saves) {
  for (const [index, text] of textsOf(after).entries()) {
    const name = NAMES[index];
    if (text === textsOf(before)[index]) continue;
    if (it.books.has(name)) it.edit(name, it.text(name), text);
    if (saves || !it.books.has(name)) it.write(name, text);
  }
}

async function act(it, { does, file, at }) {
  const name = NAMES[file];
  const cells = codeCells(it, name);
  const piece = at === undefined ? undefined : cells[at % cells.length].code;
  if (does === 'close') it.save(name);
  await it[does === 'all' ? 'run' : does](name, piece);
}

async function check(it, { project, first, steps }, log) {
  let fresh = await freshValues(it, project);
  for (const next of [...first.map((index) => ({ does: 'all', file: index })), ...steps]) {
    if (next.does === 'edit') {
      const before = project;
      project = changed(project, next.at, next.change);
      edit(it, before, project, next.saves);
      fresh = await freshValues(it, project);
      const old = formsOf(before).flat();
      log.push(
        `edit (saves: ${next.saves}) ${formsOf(project)
          .flat()
          .filter(
            (form) => !old.includes(form),
          )} for ${old.filter((form) => !formsOf(project).flat().includes(form))}`,
      );
    } else {
      it.ran = [];
      await act(it, next);
      log.push(`${next.does} ${NAMES[next.file]}: ${it.ran.join(' ')}`);
    }
    expectTrue(it, fresh);
  }

  expect(await it.reload()).not.toBe('Stopped.');
  log.push(`reload: ${it.ran.join(' ')}`);
  for (const name of NAMES.filter((each) => it.books.has(each))) {
    expect(await it.stale(name)).not.toBe('Stopped.');
    log.push(`stale ${name}: ${it.ran.join(' ')}`);
  }
  const staleOnes = () => resultsOf(it).filter(({ stale, hint, cell }) => (stale || hint) && cell.loaded);
  expect(staleOnes().map(({ cell, staleCause }) => `${cell.code} ${staleCause}`)).toEqual([]);
  expectTrue(it, fresh);

  // False alarms. Only a macro that calls a function as it expands, or a constant, can compile it into another.
  const edited = resultsOf(it).find(({ cell }) => cell.code.startsWith('(defn'));
  if (!edited || project.some(({ kind }) => kind === 'eager' || kind === 'const')) return;
  const code = edited.cell.code.replace('(+', '(+ 100');
  it.edit(edited.name, edited.cell.code, code);
  await it.run(edited.name, code);
  expect(staleOnes().filter(({ cell }) => /^\(def(n|method|macro|record)/.test(cell.code))).toEqual([]);
}

test('results that are not stale equal a fresh load; after :CljReload and `stale`, all do', async () => {
  const property = fc.asyncProperty(sessions, async (session) => {
    const texts = textsOf(session.project);
    const it = new Project(jvm.cwd, jvm.port, Object.fromEntries(NAMES.map((name, at) => [name, texts[at]])));
    const log = [...texts];
    try {
      await check(it, session, log);
    } catch (error) {
      throw new Error(`${log.join('\n')}\n${error.message}`, { cause: error });
    } finally {
      await it.end();
    }
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 20), endOnFailure: true });
}, 0);
