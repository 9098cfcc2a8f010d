import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { fromHtml } from 'hast-util-from-html';
import { afterAll, expect, test } from 'vitest';
import { documentOf } from '../../src/export/document.ts';
import { prepareExport } from '../../src/export/export.ts';
import { html } from '../../src/export/html.ts';
import { ipynb } from '../../src/export/ipynb.ts';
import { markdown } from '../../src/export/markdown.ts';
import { LiveNotebook, openNotebook } from '../../src/results/live-notebook.ts';
import { chartProcess } from '../../src/rich/charts/process.ts';
import { png } from '../support/figures.js';
import { folder } from '../support/neovim.js';

afterAll(() => chartProcess.stop());

const commented = (text) => text.replace(/^/gm, ';; ');
const sourcesOf = (json) =>
  JSON.parse(json)
    .cells.filter(({ cell_type }) => cell_type === 'markdown')
    .map(({ source }) => source.join(''));
const textOf = (node) => node.value ?? (node.children ?? []).map(textOf).join(' ');

/** The exports of some prose cells, with code between them. */
async function exported(cells, start = '') {
  const text = start + cells.map(commented).join('\n(f)\n');
  const document = await documentOf(new LiveNotebook(text.split('\n'), undefined));
  const page = html(document);
  return {
    md: markdown(document, 'a.md', new Map()),
    jupyter: sourcesOf(ipynb(document)).join('\n\n'),
    page: page.slice(page.indexOf('<body')),
    head: page.slice(0, page.indexOf('<body')),
  };
}

/** Some prose, and what of it must be in Markdown to the letter. Each `WORD` is then made a word of its own. */
const piece = (text, ...exact) => ({ text, exact });
const joined = (pieces, gap) =>
  piece(pieces.map(({ text }) => text).join(gap), ...pieces.flatMap(({ exact }) => exact));
const around = (inner, write) => inner.map(({ text, exact }) => piece(write(text), ...exact));
const stringOf = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 5 }).map((some) => some.join(''));

const TEX = [
  ...'*_[]<>&#~^|!-=+ ',
  '\\{',
  '\\}',
  '\\,',
  '\\\\',
  '\\$',
  '**',
  '{a}',
  '<b>',
  '&lt;',
  '](',
  '`',
  '*out*',
];
const exactly = (value) => piece(value, value);
const leaf = fc.oneof(
  fc
    .constantFrom('WORD', '*out* WORD', 'WORD<br>WORD', '<x> WORD', '\\$5 WORD', 'WORD &amp; \\*')
    .map((text) => piece(text)),
  stringOf(...TEX).map((tex) => exactly(`$a${tex}b$`)),
  stringOf(...TEX).map((tex) => exactly(`$$a${tex}b$$`)),
  stringOf(...'*_[]<>&$\\{ ', '$a$', '<b>', ':::', '^[').map((code) => exactly(`\`a${code}b\``)),
);
const target = stringOf('_a_', '*b*', '?c=1&d', '(e)', '$f$', '#g', '%20', '~').map(
  (rest) => `https://h.org/${rest}`,
);
const spanned = fc.oneof(
  leaf,
  ...['**@**', '_@_', '~~@~~', '<sub>@</sub>', '[@]{.mark}', 'WORD^[WORD @]'].map((shape) =>
    around(leaf, (text) => shape.replace('@', () => `WORD ${text} WORD`)),
  ),
  fc.tuple(leaf, target).map(([{ text, exact }, url]) => piece(`[${text}](${url})`, ...exact, url)),
  target.map((url) => piece(`![WORD](${url})`, url)),
  fc.constantFrom(
    piece('WORD[^a]'),
    piece('WORD[^b]'),
    piece('[WORD][r]'),
    piece('![WORD](none.png)', 'none.png'),
  ),
);
const sentence = fc
  .array(spanned, { minLength: 1, maxLength: 3 })
  .map((some) => joined([piece('WORD'), ...some], ' '));
const SHAPES = [
  ...[
    '@',
    '## @',
    '# @ {#id}',
    '- @\n- WORD',
    '1. WORD\n1. @',
    '> @',
    '> [!TIP]\n> @',
    '[^a]: @',
    '[^b]: @',
    '[^c]: @',
  ],
  ...[
    '::: {.callout-note title="WORD"}\n@',
    '::: {#d}\n@\n:::',
    '@\n:::',
    '<details><summary>WORD</summary>\n@',
    '@\n</details>',
  ],
];
const block = fc.oneof(
  ...SHAPES.map((shape) => around(sentence, (text) => shape.replace('@', () => text))),
  stringOf('\n=', '\n- c', '\n# d', '\n  e_', '\n1. f', '*').map((tex) => exactly(`$$\nx${tex}\n$$`)),
  target.map((url) => piece(`[r]: ${url}`, url)),
);
const cell = fc.array(block, { minLength: 1, maxLength: 3 }).map((some) => joined(some, '\n\n'));

test('every formula, code span and link target is exported to the letter, and no word is missing', async () => {
  const property = fc.asyncProperty(fc.array(cell, { minLength: 1, maxLength: 3 }), async (cells) => {
    const words = [];
    const texts = cells.map(({ text }) =>
      text.replaceAll('WORD', () => words.at(words.push(`w${words.length}z`) - 1)),
    );
    const { md, jupyter, page } = await exported(texts);
    // A callout is a quote, whose marks are no part of a formula's lines.
    for (const written of [md, jupyter].map((text) => text.replace(/^(> ?)+/gm, ''))) {
      expect(cells.flatMap(({ exact }) => exact).filter((each) => !written.includes(each))).toEqual([]);
      expect(words.filter((word) => !written.includes(word))).toEqual([]);
    }
    const shown = textOf(fromHtml(page));
    expect(words.filter((word) => !shown.includes(word))).toEqual([]);
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 100) });
});

test('a page has MathML and no script, and what temml cannot read is its source', async () => {
  const { page, head } = await exported(['$x^2$ $\\frac{<b>$']);
  expect(page).toMatch(
    /<math alttext="x\^2"><msup><mi>x<\/mi><mn[^>]*>2<\/mn>.*<code class="tex">\$\\frac\{&#x3C;b>\$</,
  );
  expect(head + page).not.toContain('<script');
  expect((await exported(['No formula.'])).head).not.toContain('@font-face');
});

test('a formula that is never closed keeps its source, as code', async () => {
  const source = '$$\\sum_a\\, b_c \\\\\n*d*';
  const { md, jupyter, page } = await exported([`${source}\n\n$$ starts a *formula*.`]);
  for (const text of [md, jupyter]) expect(text.trim()).toBe(`\`${source}\`\n\n\\$\\$ starts a *formula*.`);
  expect(page).toContain(`<code class="tex">${source}</code>`);
});

test('footnotes and references reach across cells', async () => {
  const { md, jupyter, page } = await exported([
    'A.[^2] B.^[In place.] [c]',
    '[^2]: Source.\n\n[c]: https://c.org',
  ]);
  expect(md).toMatch(
    /A\.\[\^1\] B\.\[\^2\] \[c\]\(https:\/\/c\.org\)\n\n\[\^2\]: In place\..*\[\^1\]: Source\./s,
  );
  expect(jupyter).toMatch(/A\.<sup>1<\/sup>.*<sup>1<\/sup> Source\./s);
  expect(page).toMatch(/href="#note-1".*id="note-1".*Source\..*id="note-2".*In place\./s);
});

test("a callout holds its code, in each format's own terms", async () => {
  const { md, jupyter, page } = await exported(['::: {.callout-tip}\nOne, $5 or $6.', 'Two.\n:::\nThree.']);
  expect(md).toBe('> [!TIP]\n> One, \\$5 or \\$6.\n>\n> ```clojure\n> (f)\n> ```\n>\n> Two.\n\nThree.\n');
  expect(jupyter).toBe('> **Tip**\n>\n> One, \\$5 or \\$6.\n\n> Two.\n\nThree.');
  expect(page).toMatch(/<aside class="callout tip">.*One.*<section.*Two\.<\/p>\n<\/aside>\n<p>Three/s);
});

test('Markdown after a tag stays Markdown', async () => {
  const { md } = await exported([
    '<details><summary>A</summary>\n*b*\n</details>\n\n![](https://c.org){width=9}\n*d*',
  ]);
  expect(md).toBe(
    '<details>\n\n<summary>A</summary>\n\n*b*\n\n</details>\n\n<img src="https://c.org" width="9"> *d*\n',
  );
});

test("an export has Clay's title, and a table of contents when it is long", async () => {
  const cells = ['## A b', '### C {#own}', '## D', '## E {.unlisted}'];
  const title = '^{:clay {:title "Rain"}} (ns a)\n';
  const short = await exported(cells, title);
  expect([short.md, short.jupyter].map((text) => text.slice(0, 8))).toEqual(['# Rain\n\n', '# Rain\n\n']);
  expect(short.head + short.page).toMatch(/<title>Rain<\/title>.*<main><h1>Rain<\/h1>/s);
  const coded = await exported([], '^{:clay {:title "On `seq`"}} (ns a)');
  expect(coded.head + coded.page).toMatch(/<title>On seq<.*<h1>On <code>seq</s);
  expect(short.md + short.page).not.toMatch(/#a-b|<nav/);

  const { md, jupyter, page } = await exported(cells, title + '\n'.repeat(60));
  expect(md).toMatch(/^# Rain\n\n- \[A b\]\(#a-b\)\n {2}- \[C\]\(#own\)\n- \[D\]\(#d\)\n\n.*<a id="own">/s);
  expect(jupyter).toContain('- [A b](#A-b)');
  expect(page).toMatch(/<nav.*href="#own".*<\/nav>.*<h3 id="own">C</s);
});

test('a broken picture is named in every format', async () => {
  const whole = png(3, 2, () => 0xff);
  const [good, cut] = [whole, whole.subarray(0, -12)].map(
    (bytes) => `data:image/png;base64,${bytes.toString('base64')}`,
  );
  const { md, jupyter, page } = await exported([`![a](${good}) ![b](${cut})`]);
  for (const text of [md, jupyter, page]) {
    expect(text).toContain(good);
    expect(text.match(/is not drawn: [\w ]+/g)).toEqual(['is not drawn: This image is cut short']);
  }
});

test('pictures are embedded, or found from wherever the Markdown is written', async () => {
  const picture = png(3, 2, () => 0xff);
  const root = folder({
    'a.clj': ';; ![plan](pics/plan.png) ![](b.svg){width=50%} ![gone](none.png)\n',
    'pics/plan.png': picture,
    'b.svg': '<svg viewBox="0 0 1 1"/>',
  });
  const written = async (name) => {
    await prepareExport(openNotebook(join(root, 'a.clj')), join(root, name))();
    return readFileSync(join(root, name), 'utf8');
  };
  expect(await written('a.md')).toBe(
    '![plan](pics/plan.png) <img src="b.svg" width="50%"> [gone](none.png) *(none.png is not drawn: there is no such file.)*\n',
  );
  const [, address] = /!\[plan\]\((.*?)\)/.exec(await written('out/a.md'));
  expect(readFileSync(join(root, 'out', address))).toEqual(picture);
  for (const text of [await written('out/a.html'), await written('out/a.ipynb')]) {
    expect(text).toContain(`data:image/png;base64,${picture.toString('base64')}`);
    expect(text).toMatch(/data:image\/svg\+xml;base64,.*50%.*none\.png is not drawn/s);
  }
});
