import { describe, expect, test } from 'vitest';
import { liveSections } from '../../src/present/inspector/live-sections.ts';
import { plainText } from '../../src/present/line.ts';
import { openView, placeOf, printWhole, releaseView, reopenView } from '../../src/repl/values/live-value.ts';
import { everyRuntime } from '../support/runtimes.js';

const textOf = (view) =>
  liveSections(view, 80)
    .flatMap(({ lines }) => lines.map((line) => plainText(line).trimEnd()))
    .join('\n');

describe.each(everyRuntime())('on %s', (name, repl) => {
  async function kept(code) {
    const [{ answer }] = await repl.run([code]);
    return answer.value;
  }
  const view = async (code, options) => openView(placeOf(await kept(code)), { size: 0, ...options });
  const at = ({ runtime, id, data }, ...path) => ({ runtime, id, root: data.root, path });

  test.each([
    ['nil', 'nil'],
    ['[]', '[]'],
    ['(atom false)', 'atom\nfalse'],
    ['(do (declare not-yet) (var not-yet))', "#'user/not-yet, unbound"],
    ['(doto (delay :done) deref)', 'delay\n:done'],
    ['(sorted-map "b" 2 "a" ##NaN)', '{"a" ##NaN, "b" 2}'],
    ['[(keyword "x;y") (symbol "a b")]', '[:x;y a b]'],
    ['"two\\nlines"', 'two\nlines\n\nData\n"two\\nlines"'],
    ['(do (def deep {:in (lazy-seq (throw (ex-info "no" {})))}))', /:in #<could not be realised: no>/],
    ['(let [it (atom nil)] (reset! it it))', /^atom → atom/],
  ])('%s', async (code, shown) => {
    const text = textOf(await view(code));
    expect(text).toEqual(typeof shown === 'string' ? shown : expect.stringMatching(shown));
  });

  test('a hash map is sorted where its keys compare, and a place in it leads to what is shown there', async () => {
    const keys = [...'abcdefghijklmn'].map((key) => `:${key}`);
    const code = `(zipmap [${keys.join(' ')}] (range))`;
    for (const size of [0, 1000]) {
      const [paged, inner] = [await view(code, { size }), await view(`[${code}]`, { size })];
      expect(textOf(paged).match(/:\w/g)).toEqual(keys);
      expect(textOf(inner).match(/:\w/g)).toEqual(keys);
      expect((await printWhole(at(paged, 5), 100)).text).toBe('2');
      expect((await printWhole(at(inner, 0, 5), 100)).text).toBe('2');
    }
    expect(textOf(await view('(hash-map :a 1 "b" 2)'))).toMatch(/:a 1/);
  });

  test('an eduction shows its items', async () => {
    expect(textOf(await view('(eduction (map inc) [1 2])'))).toContain('(2 3)');
  });

  test('a value that was printed whole is shown whole', async () => {
    const value = await kept('{:xs (range 30000)}');
    expect(textOf(await openView(placeOf(value), { size: value.text.length }))).toMatch(/ 29999\)\}$/);
  });

  test('the print settings cut nothing', async () => {
    await repl.run(['(set! *print-length* 2)']);
    const value = await kept('[:a :b :c]');
    await repl.run(['(set! *print-length* nil)']);
    expect(textOf(await openView(placeOf(value), { size: value.text.length }))).toBe('[:a :b :c]');
    expect(await printWhole(placeOf(value), 100)).toEqual({ text: '[:a :b :c]', cut: false });
  });

  test('a path leads to what was shown, on any page and after a change', async () => {
    const first = await view(
      '(def shelf (atom (into (sorted-map) (map (juxt identity vector) (range 1500)))))',
    );
    const second = await reopenView(first, 1000);
    await repl.run(['(reset! shelf nil)']);
    expect(second.page).toMatchObject({ from: 1000, shown: 500, more: false, total: 1500 });
    expect(textOf(await openView(at(second, 3), { size: 0 }))).toBe('[1001]');
    expect((await printWhole(at(second, 3, 0), 100)).text).toBe('1001');

    releaseView(second);
    await expect(printWhole(at(second), 100)).rejects.toThrow('no longer holds');
  });

  test('a page past the end is the last item', async () => {
    for (const code of ['(vec (range 5))', '(map identity (range 5))'])
      expect((await reopenView(await view(code), 99)).page).toMatchObject({ from: 4, shown: 1, total: 5 });
  });

  test.each([
    '{:a [1 2] :b [3 4]}',
    '{:column-names [:a :b] :row-vectors [[1 3] [2 4]]}',
    '{:nextjournal/value {:head [:a :b] :rows [[1 3] [2 4]]}}',
    '{:row-maps [{:a 1 :b 3} {:a 2 :b 4}]}',
  ])('the table %s is listed by its rows', async (code) => {
    expect(textOf(await view(code, { table: true }))).toMatch(/^2 rows\n:a {2}:b\n.*\n 1 {3}3\n 2 {3}4\n/);
  });

  if (name === 'nrepl') {
    // The library is not packaged. Like its class, this one is a map from names to columns.
    test('a dataset is paged by its rows', async () => {
      await repl.run([
        { code: '(ns tech.v3.dataset.impl.dataset)' },
        { code: '(defrecord Dataset [])', ns: 'tech.v3.dataset.impl.dataset' },
      ]);
      const first = await view(
        '(def ds (into (tech.v3.dataset.impl.dataset/->Dataset) {"Net yield" (long-array (range 1000000)) :n (vec (range 1000000))}))',
      );
      expect(textOf(await reopenView(first, 900_000))).toMatch(
        /rows 900,001 to 901,000 of 1,000,000[\s\S]*"Net yield" +:n\n.*\n +900000 +900000\n/,
      );
    });

    test('a promise is not waited for, and a failed future gives its exception', async () => {
      expect(textOf(await view('(promise)'))).toBe('promise, not realised yet');
      const failed = '(let [it (future (/ 1 0))] (try @it (catch Exception _)) it)';
      expect(textOf(await view(failed))).toMatch(/^failed future → [\s\S]*Divide by zero/);
    });
  }
});
