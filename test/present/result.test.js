import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resultParts } from '../../src/present/inspector/inspection.ts';
import { printedSections } from '../../src/present/inspector/sections.ts';
import { lineWidth, plainText } from '../../src/present/line.ts';
import { display } from '../../src/present/result.ts';
import { layOut } from '../../src/present/values/layout.ts';
import { dataKey, readData } from '../../src/syntax/data.ts';
import { clojureish } from '../support/notation.js';

const done = (text, cut = false) => ({ outcome: { state: 'done', value: { text, cut } } });

function shown(result, room = 24, width = 30) {
  const { inline, below } = display(result, { room, width, lines: 5, slow: 500 });
  return [inline, ...below].map((line) => plainText(line).trimEnd());
}

const range = (count) => Array.from({ length: count }, (_, index) => index).join(' ');

test.each([
  ['{:a 1}', ['=> {:a 1}']],
  [
    '{:name "Ada Lovelace", :tags [:maths :engines :poetry :horses]}',
    [
      '=> map of 2 keys',
      '│ {:name "Ada Lovelace"',
      '│  :tags [:maths :engines',
      '│         :poetry :horses]}',
    ],
  ],
  ['[{:a 1} {:a 2}]', ['=> [{:a 1} {:a 2}]']],
  ['[{:a 1, :b "x"} {:a 100}]', ['=> 2 maps', '│  :a  :b', '│ ───  ───', '│   1  "x"', '│ 100']],
  ['"日本\\n語"', ['=> "日本\\n語"']],
  ['"the first line\\nand the second"', ['=> 2 lines', '│ the first line', '│ and the second']],
  ['"twenty-two characters."', ['=> 22 characters', '│ "twenty-two characters."']],
  ['[:alpha "beta" :gamma 4]', ['=> 4 items', '│ [:alpha "beta" :gamma 4]']],
  ['(:alpha :beta :gamma ...)', ['=> over 3 keywords', '│ (:alpha :beta :gamma ...)']],
  ['#<Custom thing>', ['=> #<Custom thing>']],
])('%s is shown once', (text, lines) => expect(shown(done(text))).toEqual(lines));

test.each([
  ['#object[java.time.LocalDate 0x5e8f "2020-01-02"]', '#LocalDate "2020-01-02"'],
  ['#object[clojure.lang.Atom 0x1 {:status :ready, :val {:a 1}}]', '#atom {:a 1}'],
  ['#object[clojure.lang.Atom 0x1 {:status :ready, :val nil}]', '#atom nil'],
  ['#object[cljs.core.Atom {:val [#object[Function]]}]', '#atom [#fn]'],
  ['#object[clojure.lang.Delay 0x1 {:status :pending, :val nil}]', '#delay :pending'],
  ['#object[clojure.lang.Agent 0x1 {:status :failed, :val 1}]', '#agent {:status :failed, :val 1}'],
  ['#object[clojure.core$future_call$reify__85 0x1 {:status :ready, :val 2}]', '#future 2'],
  ['#object[price$gross 0x1f "price$gross@1f"]', '#fn price/gross'],
  ['#object[my_app.db$row__GT_map_BANG_ 0x1 "my_app.db$row__GT_map_BANG_@1"]', '#fn my-app.db/row->map!'],
  ['#object[user$eval12$fn__13 0x1 "user$eval12$fn__13@1"]', '#fn user/fn'],
  ['#object[java.util.HashMap$KeyIterator 0x1 "java.util.HashMap$KeyIterator@1"]', '#HashMap$KeyIterator'],
  ['{:o #object[java.lang.Object 0x1 "java.lang.Object@1"], :n 1}', '{:o #Object, :n 1}'],
  ['#object["[I" 0x1 "[I@1"]', '#int-array'],
  ['#object["[Ljava.lang.String;" 0x1 "[Ljava.lang.String;@1"]', '#String-array'],
  ['#object[a.Address 0x1 "ada@cafe"]', '#Address "ada@cafe"'],
  ['#object[java.lang.StringBuilder 0x1 ""]', '#StringBuilder ""'],
  ['#object[Promise [object Promise]]', '#Promise'],
  ['#object[Atom "could not be printed"]', '#Atom "could not be printed"'],
  ['#object[Error Error: v]', '#object[Error Error: v]'],
  ['"#object[Foo 0x1 1]"', '"#object[Foo 0x1 1]"'],
])('%s has no address', (text, short) => expect(shown(done(text), 70, 80)).toEqual([`=> ${short}`]));

test.each([
  '[{:Plot name "east", :Net yield 3} {:Plot name "west", :Net yield 4}]',
  '{:Net yield per plot 3, :b c 4}',
  ':x;y',
  '[:a#_b #_c d]',
  '^{:m 1} [1]',
  '{:data _unnamed [1 2]:\n\n| :a | :b |\n|---:|---:|\n|  1 |  2 |\n}',
])('%j would read as other data, and is shown as printed', (text) => {
  const { below } = display(done(text), { room: 0, width: 90, lines: 9, slow: 500 });
  const lines = below.map((line) => plainText(line).replace(/^(=>|│) /, ''));
  expect(lines.slice(text.includes('\n') ? 1 : 0).join('\n')).toBe(text);
});

test('an exception that is a value is laid out as data, unless its own data would read as other', () => {
  const trace = Array.from({ length: 40 }, (_, line) => `[a$f invoke "a.clj" ${line}]`).join('\n  ');
  const error = (data) => `#error {\n :cause "hi"\n :data ${data}\n :trace\n [${trace}]}`;
  expect(shown(done(error('{:a 1, :b 2}')), 24, 50)).toEqual([
    '=> #error',
    '│ #error {:cause "hi"',
    '│         :data {:a 1, :b 2}',
    '│         :trace [[a$f invoke "a.clj" 0]',
    '│                 [a$f invoke "a.clj" 1]',
    '│                 [a$f invoke "a.clj" 2] ...]}',
  ]);
  expect(shown(done(error('{:a b 1, :c d 2}')), 24, 50)[0]).toBe('=> 44 lines');
});

test('the lines that are left out of a text add up to its description, however it wraps', () => {
  const lines = shown(done(`"${'a line that is longer than the window\\n'.repeat(10)}"`));
  expect([lines[0], lines.length, lines.at(-1)]).toEqual(['=> 10 lines', 6, '│ ... 8 more lines']);
});

test('a preview has all the keys of a map before the depth of the first', () => {
  const rows = `[${Array(9000).fill('{:id 1, :on true}').join(' ')}]`;
  expect(shown(done(`{:rows ${rows}, :total 9000, :next nil}`), 24, 40)).toEqual([
    '=> map of 3 keys',
    '│ {:rows [{:id 1, :on true}',
    '│         {:id 1, :on true}',
    '│         {:id 1, :on true} ...]',
    '│  :total 9000',
    '│  :next nil}',
  ]);
  const keys = [...'abcdefg'].map((name) => `:${name} (${range(50)})`);
  expect(shown(done(`{${keys.join(', ')}}`)).slice(-2)).toEqual([
    '│  :d (0 1 2 3 4 5 6 7 8 ...)',
    '│ ... 3 more keys: :e :f :g',
  ]);
  expect(shown(done(rows))).toMatchObject({ 0: '=> 9,000 maps', 5: '│ ... 8,998 more rows' });
});

test('a long item that was only read in part never seems to end there', () => {
  const keys = Array.from({ length: 400 }, (_, index) => `:k${index} 1`).join(', ');
  const lines = shown(
    done(
      `[${Array(30)
        .fill(`{:xs [${range(900)}], ${keys}}`)
        .join(' ')}]`,
    ),
    24,
    40,
  );
  expect(lines.slice(0, 2)).toEqual([
    '=> 30 maps',
    expect.stringMatching(/^│ \[\{:xs \[0 1 .*\.\.\.\], \.\.\.\}$/),
  ]);
});

test("a record's entries go under a long name", () => {
  expect(shown(done('#weavejester.dependency.Graph{:a [1 2 3 4 5 6], :b 2}'), 24, 40)).toEqual([
    '=> #Graph',
    '│ #weavejester.dependency.Graph',
    '│  {:a [1 2 3 4 5 6], :b 2}',
  ]);
});

test('with no lines to spend, as much as fits is beside the code', () => {
  const { inline, below } = display(done(`(${range(100)})`), { room: 20, width: 40, lines: 0, slow: 500 });
  expect([plainText(inline), below]).toEqual(['=> (0 1 2 3 4 5 ...)', []]);
});

test('a definition gets a tick where that is asked for, if it succeeds', () => {
  const beside = (result, ticksDefinitions) =>
    plainText(
      display({ ...result, definition: true }, { room: 30, width: 40, lines: 5, slow: 500, ticksDefinitions })
        .inline,
    );
  expect(beside(done("#'a/b"), true)).toBe('✓');
  expect(beside({ ...done("#'a/b"), stale: true }, true)).toBe('✓  stale');
  expect(beside(done("#'a/b"), false)).toBe("=> #'a/b");
  expect(beside({ outcome: { state: 'interrupted' } }, true)).toBe('✗ interrupted');
});

test('the cause of staleness takes only the room that the value leaves, and a hint goes under', () => {
  const stale = { ...done('121'), stale: true, staleCause: 'price/vat' };
  expect(shown(stale, 24)).toEqual(['=> 121  stale: price/vat']);
  expect(shown(stale, 23)).toEqual(['=> 121  stale']);
  expect(shown({ ...stale, hint: 'Run it again.' }, 23)).toEqual(['=> 121  stale', '│ Run it again.']);
  expect(shown({ ...done('121'), checking: true })).toEqual(['=> 121  checking']);
});

test('numbers that do not fit get a sparkline with their range, and a count of those hidden', () => {
  expect(shown(done(`(${range(100)})`), 20, 34)).toEqual([
    '=> 100 numbers',
    expect.stringMatching(/^│ ▁.*█ {2}0 to 99$/),
    '│ (0 1 2 3 4 5 6 7 8 9 10 11 12 13',
    '│  14 15 16 17 18 19 20 21 22 23',
    '│ ... 76 more numbers',
  ]);
  expect(shown(done(`[${range(30_000)}]`), 20, 50)).toMatchObject({
    0: '=> 30,000 numbers',
    1: expect.stringMatching(/0 to 29999$/),
  });
  expect(shown(done(`(${range(16)})`), 50, 60)).toEqual([`=> (${range(16)})`]);
});

test('numbers that fit in place of their count are shown', () => {
  expect(shown(done(`(${range(26)})`), 20, 34).at(-1)).toBe('│  24 25)');
});

test('a table counts the rows and columns that it hides', () => {
  const row = '{:aaaaaaaaaaaa 1, :bbbbbbbbbbbb 2, :cccccccccccc 3, :dddddddddddd 4}';
  expect(shown(done(`[${Array(9).fill(row).join(' ')}]`), 24, 40).at(-1)).toBe(
    '│ ... 7 more rows, 2 more columns',
  );
});

test('with no room beside the code, the value goes under it', () => {
  expect(shown(done('[:alpha :beta]'), 6)).toEqual(['', '=> [:alpha :beta]']);
  expect(shown(done('12'), 6)).toEqual(['=> 12']);
});

test('a long chain of prefixes is shown as printed', () => {
  expect(shown(done(`${'#a '.repeat(5000)}1`))[1]).toBe('│ #a #a #a #a #a #a #a #a #a');
});

test('a slow cell shows its time, and a stale one says so', () => {
  expect(shown({ ...done('1'), ms: 1234, stale: true })).toEqual(['=> 1  1.2 s, stale']);
});

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      '1',
      '-2.5',
      '1/3',
      '##Inf',
      'nil',
      ':k',
      'sym',
      '"a b"',
      '"日本😀"',
      '\\a',
      "#'a/b",
      '#inst "2020"',
      `"${'long '.repeat(20)}"`,
    ),
    fc
      .tuple(fc.constantFrom('[]', '()'), fc.array(tie('data')))
      .map(([[open, close], items]) => open + items.join(' ') + close),
    fc
      .tuple(fc.constantFrom('', '#a.R', '#:n'), fc.array(tie('data')))
      .map(([tag, values]) => `${tag}{${values.map((value, index) => `:k${index} ${value}`).join(', ')}}`),
  ),
}));

test('laying a value out keeps it the same data', () => {
  fc.assert(
    fc.property(data, fc.integer({ min: 5, max: 90 }), (text, width) => {
      const lines = layOut(readData(text), width).map(plainText);
      expect(dataKey(readData(lines.join('\n')))).toBe(dataKey(readData(text)));
    }),
  );
});

test('any text, whole or cut anywhere, fits its room and has no control character', () => {
  fc.assert(
    fc.property(
      fc.oneof(data, clojureish),
      fc.nat(),
      fc.boolean(),
      fc.nat(60),
      fc.integer({ min: 12, max: 90 }),
      (text, at, cut, room, width) => {
        const result = done(cut ? text.slice(0, at % (text.length + 1)) : text, cut);
        const { inline, below } = display(result, { room, width, lines: 5, slow: 500 });
        expect(lineWidth(inline)).toBeLessThanOrEqual(room);
        expect(below.length).toBeLessThanOrEqual(7);
        for (const line of below) expect(lineWidth(line)).toBeLessThanOrEqual(width);
        const inspected = resultParts(result, width)
          .flatMap((part) => (part.value ? printedSections(part.value, width) : part))
          .flatMap(({ lines }) => lines);
        expect([inline, ...below, ...inspected].map(plainText).join('')).not.toMatch(/\p{Cc}/u);
      },
    ),
  );
});

test('the deepest value that is read is laid out, and a deeper one is shown as printed', () => {
  for (const depth of [299, 1990, 5000])
    expect(shown(done(`${'['.repeat(depth)}${']'.repeat(depth)}`))[1]).toMatch(/^│ \[\[\[/);
});
