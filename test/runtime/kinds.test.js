import { describe, expect, test } from 'vitest';
import { quote } from '../../src/syntax/data.ts';
import { everyRuntime } from '../support/runtimes.js';

describe.each(everyRuntime())('on %s', (name, repl) => {
  const described = async (...forms) =>
    (await repl.run(forms)).map(({ answer }) => (answer.state === 'done' ? answer.value.rich : answer));

  test('an unmarked value, and a definition of a marked one, have no description', async () => {
    const forms = ['[1 {:a 2}]', '(sorted-map 1 2)', '^:private [1]', '(def note ^:kind/md ["a"])'];
    expect(await described(...forms, "#'note")).toEqual([
      ...forms.map(() => undefined),
      { kind: 'md', text: 'a' },
    ]);
  });

  test('a mark is read from the form, under any alias, and from what a function gives', async () => {
    expect(
      await described(
        '^:kind/code (str "x" 1)',
        "(do (create-ns 'nextjournal.clerk) (intern 'nextjournal.clerk 'md identity) (alias 'c 'nextjournal.clerk) nil)",
        '^{::c/viewer c/md} (str "y")',
        '(with-meta {:n 1} {:kindly/kind :kind/fn :kindly/options {:kindly/f #(with-meta [(:n %)] {:kind/md true})}})',
        '^:kind/fn [#(throw (ex-info "no data" {}))]',
        '^:kindly/hide-code [1]',
      ),
    ).toMatchObject([
      { kind: 'code', text: 'x1' },
      undefined,
      { kind: 'md', text: 'y' },
      { kind: 'md', text: '1' },
      { kind: 'not-drawn', name: 'kind/fn', reason: 'no data' },
      { kind: 'plain', hideCode: true },
    ]);
  });

  test("a spec is whole JSON, whatever the user's print settings and the quota", async () => {
    const [, chart] = await described(
      '(set! *print-length* 2)',
      '^:kind/vega-lite {:v [:a/b (/ 1 2) ##NaN nil true #{"é😀"} (inst-ms #inst "1970")] :s (vec (repeat 2000 (apply str (repeat 1000 "x"))))}',
      '(set! *print-length* nil)',
    );
    expect(chart.spec.v).toEqual(['a/b', 0.5, null, null, true, ['é😀'], 0]);
    expect(chart.spec.s.join('')).toHaveLength(2e6);
  });

  test('an endless value is refused at the limit, and an endless table is cut', async () => {
    const [chart, table] = await described(
      '^:kind/vega {:data (repeat (apply str (repeat 10000 "x")))}',
      '^:kind/table {:n (range) :s (repeat (apply str (repeat 1000 "x")))}',
    );
    expect(chart).toMatchObject({ kind: 'not-drawn', reason: 'it is over 20 MB, the limit for one result' });
    expect([table.rows.length, table.more]).toEqual([200, true]);
  });

  test('an array is described by its items, wherever it is', async () => {
    // JavaScript's arrays print their items themselves.
    if (/nbb|built-in/.test(name)) return expect(await described('(int-array [1 2])')).toEqual([undefined]);
    const found = await described(
      '{:w (int-array [1 2]) :n 1}',
      '(to-array-2d [[1] ["a"]])',
      '(let [a (object-array 1)] (aset a 0 a) a)',
      '(byte-array 1000000)',
    );
    expect(found.map(({ printed }) => printed.text.slice(-80))).toEqual([
      '{:w #int-array [1 2], :n 1}',
      '#Object-array-array [#Object-array [1] #Object-array ["a"]]',
      expect.stringMatching(/#Object-array \[\.\.\.\]+$/),
      expect.stringMatching(/ 0 \.\.\.\]$/),
    ]);
  });

  test('an image is read from its file', async () => {
    const path = repl.write('a.svg', '<svg/>');
    expect(await described(`^:kind/image [${quote(path)}]`, '^:kind/image ["none.png"]')).toMatchObject([
      { kind: 'image', src: `data:image/svg+xml;base64,${btoa('<svg/>')}` },
      { kind: 'not-drawn', reason: 'there is no file none.png' },
    ]);
  });
});
