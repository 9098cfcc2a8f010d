import { expect, test } from 'vitest';
import { readMarkdown, readProse } from '../../src/prose/markdown.ts';
import { everyNode, textIn } from '../../src/prose/nodes.ts';

const { raw } = String;
const nodesOf = (text) =>
  readProse(
    text.split('\n').map((line) => `;; ${line}`),
    { has: (name) => name === '*out*' },
  ).nodes;
const found = (text, type) => everyNode(nodesOf(text)).filter((node) => node.type === type);

test.each([
  [raw`$a*b*c$ $\{x\}$ $a\,b$`, ['a*b*c', raw`\{x\}`, raw`a\,b`]],
  ['$5 or $10, $ x$ and $y $, $1$2', []],
  [raw`\$a$ and $b\$c$`, [raw`b\$c`]],
  ['`$a$` <https://a.b/$c$> [d](e$f$) https://a.b/$g$', []],
  ['```\n$a$\n```\n$b$\n\n    $c$', ['b']],
  ['user$eval12$fn, Map$Entry and Thread$State; CO$_2$e', ['_2']],
  ['$$x=1\ny=2$$ and $z$', ['x=1\ny=2', 'z']],
  ['$$\na\n=\n- c:\n(d)\n$$', ['\na\n=\n- c:\n(d)\n']],
  ['> $$a\n>   b$$', ['a\n  b']],
  ['- $$a\n  b$$', ['a\nb']],
  ['- $a\n- b$\n\n$$c\n\nd$$', []],
  ['| $|x|$ |\n|-|', ['|x|']],
  [`$${raw`\text{a}`.repeat(60)} \\$`, []],
  ['$*out*$', ['*out*']],
  [raw`\begin{align}a&=b\end{align}`, [raw`\begin{align}a&=b\end{align}`]],
])('the formulas of %j are %j', (text, formulas) => {
  expect(found(text, 'formula').map(({ tex }) => tex)).toEqual(formulas);
});

test('what is only like an extension keeps all its characters', () => {
  for (const text of ['^[a-z]+ {:a 1} [x]{y} a {#b}', 'List<b> </i> <a>', 'a ::: b'])
    expect(nodesOf(text).map(textIn).join('')).toBe(text);
  expect(found('![the $x_1$ <b>axis</b>](a.png)', 'image')[0].alt).toBe('the $x_1$ <b>axis</b>');
});

test('attributes go to what they follow', () => {
  const text = '# A {#top .unlisted}\n![b](c){width="50%"} `d`{.clj}\n$$e$$ {#eq-e}';
  const attributes = everyNode(nodesOf(text)).flatMap(({ type, data }) =>
    data ? [[type, data.attributes]] : [],
  );
  expect(attributes).toMatchObject([
    ['heading', { id: 'top', classes: ['unlisted'] }],
    ['image', { values: { width: '50%' } }],
    ['inlineCode', { classes: ['clj'] }],
    ['formula', { id: 'eq-e' }],
  ]);
  expect(textIn(nodesOf(text)[0])).toBe('A');
});

test.each(['$a ', '$$a ', '<b>', '<div>', '^[a ', ':::\n', '`$', '<!--', '$\\text{a}'])(
  'a flood of %j is read',
  (piece) => {
    const text = piece.repeat(1400);
    expect(readMarkdown(text).length).toBeGreaterThan(0);
  },
);
