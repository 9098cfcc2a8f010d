import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromHtml } from 'hast-util-from-html';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { expect, test } from 'vitest';
import { Visibilities } from '../../src/export/visibility.ts';
import { cli } from '../support/cli.js';
import { BARS, PNG, REQUIRE } from '../support/kinds.js';
import { folder } from '../support/neovim.js';
import { notebookOf } from '../support/notation.js';

const NOTEBOOK = `^:kindly/hide-code ${REQUIRE}
^:kindly/hide-code (kind/vega-lite ${BARS})
(kindly/hide-code (kind/image {:src "${PNG}"}))
^:kindly/hide-code (kind/table [{:plot "<b>a|b</b>" :kg 3}])
^:kindly/hide-code (kind/md "**Bold** <script>go()</script> [a](javascript:go())")
^:kindly/hide-code
(kind/hiccup
  [:div {:onclick "go()" :style {:color "teal" :background "url(far.png)"}}
   [:a {:href "javascript:go()"} "<i>link"] [:img {:src "far.png" :onerror "go()"}] [:style "body {}"]
   [:iframe {:src "far.html"}]
   [:svg {:width 9 :height 9 :onload "go()"} [:script "go()"] [:image {:href "far.png"}] [:circle {:r 4}]]])
^:kindly/hide-code (kind/plotly {:data [{:type "violin" :y [1]}]})
(kind/hidden (str "sec" "ret"))
`;

async function exported(name) {
  const root = folder({ 'a.clj': NOTEBOOK });
  const { status, err } = await cli(root, 'export', 'a.clj', '-o', name, '--run');
  expect(status, err).toBe(0);
  const text = readFileSync(join(root, name), 'utf8');
  expect(text).toContain('kind/hidden');
  expect(text).not.toContain('secret');
  return { root, text };
}

const everyNode = (node) => [node, ...(node.children ?? []).flatMap(everyNode)];
const INERT_SVG =
  /^<svg width="9" height="9" xmlns="[^"]+" xmlns:xlink="[^"]+"><image><\/image><circle r="4">/;

test('the page embeds its pictures, and nothing in a value runs or loads', async () => {
  const { text } = await exported('a.html');
  const elements = everyNode(fromHtml(text.slice(text.indexOf('<body')))).filter(({ tagName }) => tagName);
  const attributes = elements.flatMap(({ properties }) => Object.entries(properties));
  expect(elements.filter(({ tagName }) => /^(script|style|iframe|svg|b|i)$/.test(tagName))).toEqual([]);
  expect(attributes.filter(([name]) => /^(on|href|style)/.test(name)).map(([, value]) => value)).toEqual([
    expect.stringContaining('contain:paint'),
    expect.stringContaining('contain:paint'),
    'color:teal',
  ]);

  const sources = attributes.filter(([name]) => name === 'src').map(([, src]) => src.split(';base64,'));
  expect(sources.map(([type]) => type)).toEqual([
    'data:image/svg+xml',
    'data:image/png',
    'data:image/svg+xml',
  ]);
  expect(atob(sources[0][1])).toContain('>east<');
  expect(atob(sources[2][1])).toMatch(INERT_SVG);
  expect(text).toContain('<td>&#x3C;b>a|b&#x3C;/b></td><td align="right">');
  expect(text).toContain('<strong>Bold</strong>');
  expect(text).toMatch(/violin.*:data/s);
  expect(text).not.toContain('hide-code');
});

test('Markdown has its pictures beside it, and no HTML', async () => {
  const { root, text } = await exported('my notes.md');
  const nodes = everyNode(fromMarkdown(text));
  expect(nodes.filter(({ type }) => type === 'html' || type === 'link')).toEqual([]);

  const paths = nodes
    .filter(({ type }) => type === 'image')
    .map(({ url }) => join(root, decodeURIComponent(url)));
  expect(paths.map((path) => path.slice(-3))).toEqual(['svg', 'png', 'svg']);
  expect(readdirSync(join(root, 'my notes_files'))).toHaveLength(3);
  expect(PNG).toContain(readFileSync(paths[1], 'base64'));
  expect(readFileSync(paths[2], 'utf8')).toMatch(INERT_SVG);
  expect(text).toMatch(/\| \\<b>a\\\|b\\<\/b> \| +3 \|/);
  expect(text).not.toContain('hide-code');
});

test('the .ipynb is valid, and has the MIME type of each kind', async () => {
  const { root, text } = await exported('a.ipynb');
  const validate =
    'import sys, json, nbformat; nbformat.validate(json.load(open(sys.argv[1], encoding="utf8")))';
  execFileSync('/usr/bin/python3', ['-W', 'error::UserWarning', '-c', validate, join(root, 'a.ipynb')]);

  const { cells } = JSON.parse(text);
  const bundles = cells.slice(1).flatMap(({ outputs }) => outputs.map(({ data }) => data));
  expect(bundles.map((data) => Object.keys(data).slice(1).join(' '))).toEqual([
    'image/svg+xml application/vnd.vegalite.v5+json',
    'image/png',
    'text/html',
    'text/markdown',
    'text/html',
    'application/vnd.plotly.v1+json',
  ]);
  expect(JSON.stringify(bundles.map((data) => [data['text/html'], data['text/markdown']]))).not.toMatch(
    /[^\\]<script|javascript:|onclick/,
  );
  expect(cells.map(({ metadata }) => metadata.jupyter?.source_hidden)).toEqual([
    ...Array(7).fill(true),
    undefined,
  ]);
});

test.each([
  [
    '^:kindly/hide-code (f) ^{:kindly/hide-code false} (g) (h :kindly/hide-code)',
    'hide/show show/show show/show',
  ],
  [
    '^:kind/hidden (def a 1) ^kind/hidden (f) ^{:kindly/kind :kind/hidden} a',
    'show/hide show/hide show/hide',
  ],
  ['^{::clerk/visibility {:code :fold :result :hide}} (f) (g)', 'fold/hide show/show'],
  [
    '(ns a {:nextjournal.clerk/visibility {:code :hide}}) (f) ^{::c/visibility {:code :show}} (g)',
    'hide/show hide/show show/show',
  ],
  ['(f) {::clerk/visibility {:result :hide}} (g)', 'show/show hide/hide show/hide'],
  ['^{:nextjournal.clerk/visibility #{:fold}} (ns a) (f)', 'fold/show fold/show'],
  ['^{:nextjournal.clerk/visibility :hide-ns} (ns a) (f)', 'hide/show show/show'],
  ['^{:nextjournal.clerk/visibility {:code :hide}} (ns a) (f)', 'hide/show show/show'],
])('the code/result of each cell of %s is %s', (text, expected) => {
  const visibilities = new Visibilities();
  const found = notebookOf(text).cells.map((cell) => visibilities.next(cell, undefined));
  expect(found.map(({ code, result }) => `${code}/${result}`).join(' ')).toBe(expected);
});
