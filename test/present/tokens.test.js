import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { plainText } from '../../src/present/line.ts';
import { display } from '../../src/present/result.ts';
import { setGlyphRules, take, textWidth } from '../../src/present/width.ts';

const READABLE = ['1', '-2.5', '1/3', 'nil', ':k', ':a/b', 'sym', '"a  b"', '"日本"', '\\(', "#'a/b"];
/** Keywords, symbols and objects whose printed text reads as something else. */
const UNREADABLE = [':Net yield', ':a b c', ':x;y', ':a,b', 'a #_b', '^x y', ':two\nlines', '| a  | b |'];

const printed = (atoms) =>
  fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(...atoms), tie('sequence'), tie('map')),
    sequence: fc
      .tuple(fc.constantFrom(['[', ']'], ['(', ')'], ['#{', '}']), fc.array(tie('value'), { maxLength: 5 }))
      .map(([[open, close], items]) => open + items.join(' ') + close),
    map: fc
      .tuple(fc.constantFrom('', '#a.R'), fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 4 }))
      .map(([tag, entries]) => `${tag}{${entries.map((entry) => entry.join(' ')).join(', ')}}`),
  })).value;

function shown(text, width, lines) {
  const result = { outcome: { state: 'done', value: { text, cut: false } } };
  const { inline, below } = display(result, { room: width, width, lines, slow: 500 });
  return (below.length > 0 ? below : [inline]).map((line) => plainText(line).replace(/^(│|=>) /, ''));
}

const TOKEN = /"[^"]*"|\\.|[()[\]{}]|,|\n|[^\s,()[\]{}"]+/g;
const tokens = (text) => (text.match(TOKEN) ?? []).filter((token) => !/^[,\n]$/.test(token));

/** The indices of the tokens that follow a comma. */
function afterCommas(text) {
  const found = new Set();
  let index = 0;
  for (const token of text.match(TOKEN) ?? []) {
    if (token === ',') found.add(index);
    else if (token !== '\n') index++;
  }
  return found;
}

const isTable = (lines) => lines[1]?.startsWith('─');
const values = fc.oneof(printed(READABLE), printed([...READABLE, ...UNREADABLE]));

test('the tokens that are shown are those that were printed, in their order and pairing', () => {
  fc.assert(
    fc.property(values, fc.integer({ min: 60, max: 120 }), (text, width) => {
      const lines = shown(text, width, 500);
      fc.pre(!isTable(lines));
      const screen = lines.join('\n');
      // Text that is shown as printed is broken wherever the window ends.
      if (screen.replaceAll('\n', '') === text.replaceAll('\n', '')) return;
      expect(tokens(screen)).toEqual(tokens(text));

      // An entry of a map starts where it did in print: after a comma, or else on a new line.
      const [commas, shownCommas] = [afterCommas(text), afterCommas(screen)];
      const starts = afterCommas(screen.replaceAll('\n', ','));
      expect([...shownCommas].filter((index) => !commas.has(index))).toEqual([]);
      expect([...commas].filter((index) => !starts.has(index))).toEqual([]);
    }),
  );
});

test('each value of a table stands under its own key, or there is no table', () => {
  const atom = fc.constantFrom(...READABLE, ...UNREADABLE.slice(0, 4));
  const keys = fc.shuffledSubarray([':a', ':bb', '"c"', ':Plot name', ':Net yield'], { minLength: 1 });
  const rows = fc.array(fc.array(atom, { minLength: 5, maxLength: 5 }), { minLength: 2, maxLength: 3 });
  fc.assert(
    fc.property(keys, rows, (names, cells) => {
      const maps = cells.map((row) => `{${names.map((name, at) => `${name} ${row[at]}`).join(', ')}}`);
      const text = `[${maps.join(' ')}]`;
      const result = { outcome: { state: 'done', value: { text, cut: false } } };
      const { below } = display(result, { room: 19, width: 400, lines: 9, slow: 500 });
      const lines = below.map((line) => plainText(line).slice(2));
      if (!isTable(lines)) return void expect(lines[0] ?? text).toBe(text);
      const columns = (line) => line.trim().match(/"[^"]*"|\S+/g);
      expect(lines.toSpliced(1, 1).map(columns)).toEqual([
        names,
        ...cells.map((row) => row.slice(0, names.length)),
      ]);
    }),
  );
});

test('a preview keeps to its lines and to the order of the tokens, and marks what it leaves out', () => {
  fc.assert(
    fc.property(
      printed(READABLE),
      fc.integer({ min: 20, max: 80 }),
      fc.integer({ min: 1, max: 8 }),
      (text, width, most) => {
        const lines = shown(text, width, most);
        fc.pre(!isTable(lines));
        expect(lines.length).toBeLessThanOrEqual(most);
        const screen = lines.filter((line) => !/^\.\.\. \d+ more/.test(line)).join('\n');
        if (!lines.join().includes('...'))
          return void expect(screen.replace(/[\s,]/g, '')).toBe(text.replace(/[\s,]/g, ''));
        const all = tokens(text);
        let at = 0;
        for (const token of tokens(screen).filter((each) => !each.includes('...'))) {
          at = all.indexOf(token, at) + 1;
          expect(at, `${token} in\n${screen}`).toBeGreaterThan(0);
        }
      },
    ),
  );
});

afterEach(() => setGlyphRules({}));

test.each([
  ['👨‍👩‍👧', 18, 2],
  ['👍🏽', 4, 2],
  ['🇩🇪', 4, 2],
  ['❤️', 1, 2],
  ['🌡', 2, 2],
  ['a\u200Bb', 8, 8],
])('%s takes %i cells, and %i where emoji are joined', (text, apart, joined) => {
  expect(textWidth(text)).toBe(apart);
  setGlyphRules({ joinsEmoji: true });
  expect(textWidth(text)).toBe(joined);
  expect(take(`${text}${text}`, joined)).toBe(text);
});
