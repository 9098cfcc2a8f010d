// Whatever is edited and run, a result that is not marked is what a fresh load would give, and state is
// replaced only where it was edited or asked for.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quote } from '../../src/syntax/data.ts';
import { change, changed, FILES, formsOf, PART, slots, textsOf } from '../support/generated-project.js';
import { Project } from '../support/project.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const NAMES = FILES.map((name) => `m/${name}.clj`);

/** Nobody runs the cells of a part before its namespace is there. */
const file = fc.constantFrom(0, 1, 3);
/** An edit on the disk leaves an unmodified buffer behind, as a checkout does. */
const where = fc.constantFrom('buffer', 'both', 'disk');
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ does: fc.constant('edit'), at: fc.nat(), change, where }),
  },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('undo'), where }) },
  { weight: 4, arbitrary: fc.record({ does: fc.constantFrom('run', 'run', 'needed'), file, at: fc.nat() }) },
  { weight: 3, arbitrary: fc.record({ does: fc.constantFrom('all', 'stale', 'close', 'reload'), file }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constantFrom('book', 'close'), file: fc.constant(PART) }) },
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
                (= 'load (first form)) nil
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
  for (const { name, cell, stale, kept, hint, outcome } of resultsOf(it)) {
    // An error that says which definition has not run yet is true as well.
    if (stale || hint || kept !== undefined) continue;
    // So is that of a `load` which needs one, if the REPL still lacks it.
    const [, missing] = /(?:symbol|var): (?:a\/)?(\S+)/.exec(outcome.error?.message) ?? [];
    const isLacking = () => ['m.a', 'm.b'].every((ns) => !it.state.history.current(`${ns}/${missing}`));
    if (cell.code.startsWith('(load') && missing && isLacking()) continue;
    const wanted = fresh.get(/^\[(\d+)/.exec(cell.code)?.[1]);
    const value = wanted ? { text: wanted } : {};
    expect(outcome, `${name}: ${cell.code}`).toMatchObject({ state: 'done', value });
  }
}

const onDisk = (it, name) => readFileSync(join(it.root, name), 'utf8');

/** Changes only the lines that differ. A file that is not open changes on the disk. */
function edit(it, before, after, where) {
  for (const [index, text] of textsOf(after).entries()) {
    const name = NAMES[index];
    const old = textsOf(before)[index];
    if (text === old) continue;
    const isUnmodified = onDisk(it, name) === old;
    const inBuffer = it.books.has(name) && !(where === 'disk' && isUnmodified);
    if (inBuffer) it.edit(name, it.text(name), text);
    if (!inBuffer || where !== 'buffer') it.write(name, text);
  }
}

/** Going to a buffer makes it follow its file. */
function visit(it, name, project) {
  const text = textsOf(project)[NAMES.indexOf(name)];
  if (it.text(name) !== text) it.edit(name, it.text(name), text);
}

/** Each atom that carries its text, as `ns/name text`, with its identity. */
async function atoms(it) {
  const printed = await it.value(`(vec (for [ns (keep find-ns '[m.a m.b m.c]) [name v] (ns-interns ns)
                                             :when (and (instance? clojure.lang.Atom @v) (meta @v))]
                                         (str ns "/" name " " (:text (meta @v)) "=" (System/identityHashCode @v))))`);
  return new Map([...printed.matchAll(/"([^"]+)=(\d+)"/g)].map(([, key, identity]) => [key, identity]));
}

/** Does some work, and expects it to replace no atom with one of the same text, but those that `isAsked` for. */
async function keepingState(it, work, isAsked = () => false) {
  const before = await atoms(it);
  const outcome = await work();
  const replaced = [...(await atoms(it))].filter(
    ([key, identity]) => before.has(key) && before.get(key) !== identity,
  );
  expect(replaced.map(([key]) => key).filter((key) => !isAsked(key))).toEqual([]);
  return outcome;
}

const isIn = (it, name) => (key) => it.text(name).includes(`(def ${/\/(\S+)/.exec(key)[1]} `);

async function act(it, { does, file, at }, project) {
  const name = NAMES[file];
  visit(it, name, project);
  const cells = codeCells(it, name);
  const piece = at === undefined ? undefined : cells[at % cells.length].code;
  if (does === 'close') it.save(name);
  const work = () => it[does === 'all' ? 'run' : does](name, piece);
  // To run a `require` or a `load` is to ask for all that it loads.
  if (does === 'all' || does === 'run' || piece?.startsWith('(load')) return work();
  const isPointedAt = (key) => piece?.includes(`(def ${/\/(\S+)/.exec(key)[1]} `);
  return keepingState(
    it,
    work,
    does === 'stale' ? (key) => isIn(it, name)(key) || it.ran.includes('(load "b_part")') : isPointedAt,
  );
}

/** After :CljReload!, each vector of a namespace that the REPL has gives what a fresh load does. */
async function expectFreshAfterReloadingAll(it, project, fresh) {
  expect(
    await keepingState(
      it,
      () => it.reloadAll(),
      (key) => !key.endsWith(' once'),
    ),
  ).not.toBe('Stopped.');
  for (const [index, text] of textsOf(project).entries()) {
    const ns = `m.${FILES[index][0]}`;
    if ((await it.value(`(contains? (loaded-libs) '${ns})`)) !== 'true') continue;
    for (const [form, number] of text.matchAll(/(?<=^\(comment )\[(\d+) .*\]/gm))
      expect(await it.value(`(binding [*ns* (the-ns '${ns})] (eval '${form}))`), form).toBe(
        fresh.get(number),
      );
  }
  expectTrue(it, fresh);
  expect(
    resultsOf(it)
      .filter(({ kept }) => kept !== undefined)
      .map(({ cell }) => cell.code),
  ).toEqual([]);
}

async function check(it, { project, first, steps }, log) {
  let fresh = await freshValues(it, project);
  const earlier = [];
  for (const next of [...first.map((index) => ({ does: 'all', file: index })), ...steps]) {
    if (next.does === 'edit' || next.does === 'undo') {
      const before = project;
      project = next.does === 'undo' ? (earlier.pop() ?? project) : changed(project, next.at, next.change);
      if (next.does === 'edit') earlier.push(before);
      edit(it, before, project, next.where);
      fresh = await freshValues(it, project);
      const only = (one, other) =>
        formsOf(one)
          .flat()
          .filter((form) => !formsOf(other).flat().includes(form));
      log.push(`${next.does} in ${next.where}: ${only(project, before)} for ${only(before, project)}`);
    } else {
      it.ran = [];
      await act(it, next, project);
      log.push(`${next.does} ${NAMES[next.file]}: ${it.ran.join(' ')}`);
    }
    expectTrue(it, fresh);
  }

  expect(await keepingState(it, () => it.reload())).not.toBe('Stopped.');
  log.push(`reload: ${it.ran.join(' ')}`);
  for (const name of NAMES.filter((each) => it.books.has(each))) {
    visit(it, name, project);
    expect(await it.stale(name)).not.toBe('Stopped.');
    log.push(`stale ${name}: ${it.ran.join(' ')}`);
  }
  const staleOnes = () => resultsOf(it).filter(({ stale, hint, cell }) => (stale || hint) && cell.loaded);
  expect(staleOnes().map(({ cell, staleCause }) => `${cell.code} ${staleCause}`)).toEqual([]);
  expectTrue(it, fresh);

  await expectFreshAfterReloadingAll(it, project, fresh);
  log.push(`reload all: ${it.ran.join(' ')}`);

  // False alarms. Only a macro that calls a function as it expands, or a constant, can compile it into another.
  const edited = resultsOf(it).find(({ cell }) => cell.code.startsWith('(defn '));
  if (!edited || project.some(({ kind }) => ['eager', 'const', 'thing'].includes(kind))) return;
  const code = edited.cell.code.replace('(+', '(+ 100');
  it.edit(edited.name, edited.cell.code, code);
  await it.run(edited.name, code);
  expect(staleOnes().filter(({ cell }) => /^\(def(n|method|macro|record)/.test(cell.code))).toEqual([]);
}

test('unmarked results equal a fresh load, no state is replaced unasked, and :CljReload! gives a fresh load', async () => {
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
