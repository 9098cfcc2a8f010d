import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dataSection } from '../../../src/present/inspector/sections.ts';
import { plainText } from '../../../src/present/line.ts';
import { readTree } from '../../../src/repl/values/tree.ts';

/** Trees as the REPL sends them, with tokens that would not read back, and one `:goal` to look for. */
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom('1', '"a, b"', ':two words', ':x;y', '\\,', '"日本"', { text: '#<odd [>', cut: false }),
    fc.constant({ text: '#tagged {:in [1 2]}', cut: false }),
    fc
      .tuple(fc.constantFrom('[', '(', '#{'), fc.array(tie('tree'), { maxLength: 4 }))
      .map(([open, items]) => [open, ...items]),
    fc
      .tuple(fc.constantFrom('{', '#a.R{'), fc.array(tie('tree'), { maxLength: 3 }))
      .map(([open, items]) => [open, ...items.flatMap((item, index) => [`:k ${index}`, item])]),
  ),
}));

test('the place of a value in its lines leads to that value', () => {
  const layer = fc.tuple(fc.constantFrom('[', '(', '{', '#a.R{'), tree, tree);
  fc.assert(
    fc.property(
      fc.array(layer, { minLength: 1, maxLength: 4 }),
      fc.integer({ min: 10, max: 80 }),
      (layers, width) => {
        const nest = (inner, [open, before, after]) =>
          open.endsWith('{') ? [open, ':a', before, ':b', inner, ':c', after] : [open, before, inner, after];
        const path = layers.map(([open]) => (open.endsWith('{') ? 3 : 1)).reverse();
        const form = readTree(layers.reduce(nest, ':goal'), (same) => same);
        const { lines, partAt } = dataSection(form, width, { live: { id: 1, root: 0 } });
        const row = lines.findIndex((line) => plainText(line).includes(':goal'));
        const col = plainText(lines[row]).indexOf(':goal');
        for (const offset of [0, 4]) expect(partAt({ row, col: col + offset }).live.path).toEqual(path);
      },
    ),
  );
});
