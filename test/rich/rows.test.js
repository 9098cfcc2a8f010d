import fc from 'fast-check';
import { fromHtml } from 'hast-util-from-html';
import { toHtml } from 'hast-util-to-html';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { expect, test } from 'vitest';
import { Pictures } from '../../src/export/pictures.ts';
import { serialize } from '../../src/export/prose/serialize.ts';
import { RichHtml } from '../../src/export/rich-html.ts';
import { RichMarkdown } from '../../src/export/rich-markdown.ts';
import { plainText } from '../../src/present/line.ts';
import { readMarkdown } from '../../src/prose/markdown.ts';
import { loadBlock } from '../../src/rich/read.ts';
import { isLine } from '../../src/rich/row.ts';
import { rowsOf } from '../../src/rich/rows.ts';

async function drawn(value, width = 40) {
  const rows = rowsOf(await loadBlock(value, readMarkdown), width, 16);
  return rows.map((row) => (isLine(row) ? plainText(row).trimEnd() : `<${row.figure.kind}>`));
}

const html = (text) => ({ kind: 'html', text });

test.each([
  [
    '<ul><li>one two three four five six seven eight nine',
    ['• one two three four five six seven', '  eight nine'],
  ],
  ['a<br>b<style>p {}</style>', ['a', 'b']],
  ['<p>before <svg></svg> after', ['before', '<svg>', ' after']],
  ['<table><tr><td><ul><li>a<li>b</ul><td><svg></svg>', ['a b  [1]', '[1]', '<svg>']],
  ['<img src="data:image/svg+xml,%3Csvg/%3E">', ['<svg>']],
])('%s is drawn as %j', async (text, lines) => {
  expect(await drawn(html(text))).toEqual(lines);
});

test('a Markdown value has formulas, callouts and inline HTML', async () => {
  const text = '::: {.callout-note title="T"}\nH<sub>2</sub>O is $x_i$: $$\\frac1n$$\n:::';
  expect(await drawn({ kind: 'md', text })).toEqual(['▎ Note: T', '▎ H₂O is xᵢ:', '▎ 1', '▎ ─', '▎ n']);
});

test.each(['position:fixed', 'POSITION : sticky', 'position:/**/fixed', '/**/position:var(--a)'])(
  '%s cannot take a value out of its cell',
  async (style) => {
    const block = await loadBlock(html(`<p style="${style};background-position:top">a`), readMarkdown);
    expect(toHtml(new RichHtml(new Pictures()).elements(block))).toMatch(
      /contain:paint.*<p style="background-position:top">/,
    );
  },
);

test('HTML that is too large or too deep is refused, with its start', async () => {
  const [reason, data] = await drawn(html('<br>'.repeat(50_001)), 80);
  expect([reason, data.slice(0, 8)]).toEqual(['HTML is not drawn: it has over 50,000 tags.', '<br><br>']);
  expect((await drawn(html('<span>'.repeat(4900)), 80))[0]).toBe(
    'HTML is not drawn: it is nested too deeply.',
  );
});

const text = fc
  .array(
    fc.constantFrom(
      ...[
        'a',
        ' ',
        '\n',
        '\n\n',
        '\r',
        '\t',
        '\x1b[2J',
        '\x9b',
        '&#27;',
        '日本',
        '"',
        '<',
        '>',
        '`',
        '```',
        '*',
        '|',
      ],
      ...[
        '# ',
        '- ',
        '> ',
        '|a|\n|-|\n',
        '[a](javascript:f)',
        '[a]\n\n[a]: javascript:f',
        '[^1]',
        '![a](b)',
        '{:a 1}',
        '$',
        '$$',
      ],
      ...[
        '<script>',
        '</script>',
        '<b onclick=f>',
        '<a href=javascript:f>',
        '<table><td>',
        '<li>',
        '<pre>',
        '<h1>',
      ],
    ),
    { maxLength: 8 },
  )
  .map((pieces) => pieces.join(''));

const { value } = fc.letrec((tie) => {
  const some = (item) => fc.array(item, { maxLength: 3 });
  const of = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
  const [one, no] = [fc.constant(1), fc.constant(false)];
  const tag = fc.oneof(
    text,
    fc.constantFrom('p', 'a', 'script', 'table', 'td', 'li', 'pre', 'code', 'textarea'),
  );
  const attributes = fc.dictionary(fc.oneof(text, fc.constantFrom('href', 'onclick', 'style')), text, {
    maxKeys: 2,
  });
  return {
    node: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.record({ tag, attributes, children: some(tie('node')) }),
      tie('value'),
    ),
    value: fc.oneof(
      { maxDepth: 2 },
      ...['md', 'html', 'text'].map((kind) => of(kind, { text, caption: text })),
      of('tex', { formulas: some(text) }),
      of('code', { text, language: text }),
      of('pprint', { text, cut: fc.boolean() }),
      of('hiccup', { nodes: some(tie('node')) }),
      of('table', {
        name: text,
        head: some(tie('value')),
        rows: some(some(tie('value'))),
        rowCount: one,
        more: no,
        columnCount: one,
      }),
      of('collection', {
        open: fc.constant('{'),
        entries: some(fc.record({ key: text, value: tie('value') })),
        more: no,
      }),
      of('not-drawn', { name: text, reason: text, data: tie('value') }),
    ),
  };
});

const everyNode = (node) => [node, ...(node.children ?? []).flatMap(everyNode)];

test('text in a value never becomes a terminal escape, a script or raw HTML', async () => {
  const isActive = ({ tagName, properties = {} }) =>
    tagName === 'script' ||
    /^javascript:/.test(properties.href) ||
    Object.keys(properties).some((name) => /^on/.test(name));
  const property = fc.asyncProperty(value, async (rich) => {
    const block = await loadBlock(rich, readMarkdown);
    expect(rowsOf(block, 30, 16).filter(isLine).map(plainText).join('')).not.toMatch(/\p{Cc}/u);

    const page = toHtml(new RichHtml(new Pictures()).elements(block));
    expect(everyNode(fromHtml(page)).filter(isActive)).toEqual([]);

    const markdown = serialize(new RichMarkdown(new Pictures(), () => '').nodes(block), 'github');
    const nodes = everyNode({ children: [fromMarkdown(markdown), ...readMarkdown(markdown)] });
    expect(nodes.filter(({ type, url }) => type === 'html' || /^javascript:/.test(url))).toEqual([]);
  });
  await fc.assert(property, { numRuns: 200 });
});
