import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { cli } from '../support/cli.js';
import { folder, open } from '../support/neovim.js';

const AWKWARD = `;; # A <blink>title</blink> & *out*
;; <script>alert(1)</script>
;;
;; [a](javascript:alert(1)) [b](JaVa&#9;Script:x) <javascript:y> [c](data:text/html,x) [ok](https://example.org)
;; ![far](https://example.org/i.png) <img src=x onerror=alert(1)>
;;
;; \`\`\`clojure
;; (never closed)
(do (println "</pre><script>") "\`\`\`\\n# no heading")
; a remark
[{:a "<i>" :n 1} {:a "x|y" :n 20}]
(range 20)
(comment
  (+ 1
     2))
(throw (ex-info "<Boom>" {:k 1}))
`;

async function exported(name, text = AWKWARD) {
  const root = folder({ 'a.clj': text });
  const { status } = await cli(root, 'export', 'a.clj', '-o', name, '--run');
  return { status, path: join(root, name), text: readFileSync(join(root, name), 'utf8') };
}

test('the page is self-contained, and all text in it stays text', async () => {
  const { status, text } = await exported('out/a.html');
  expect(status).toBe(1);
  const tags = new Set([...text.matchAll(/<(\w+)/g)].map(([, name]) => name));
  expect(['script', 'img', 'link', 'blink', 'i', 'boom'].filter((name) => tags.has(name))).toEqual([]);
  expect([...text.matchAll(/href="(.*?)"/g)].map(([, url]) => url)).toEqual([
    'https://example.org',
    'https://example.org/i.png',
    'x',
  ]);
  expect(text).toContain('&#x3C;script>alert(1)&#x3C;/script>');
  expect(text).toMatch(/<h1.*A &#x3C;blink>title&#x3C;\/blink> &#x26; \*out\*/);
  expect(text).toMatch(/<td align="right"><span class="Number">20<\/span>/);
  expect(text).toMatch(/<svg .*<polyline points="0.0,118.0 /);
  expect(text).toMatch(/class="failed".*ExceptionInfo: &#x3C;Boom>/);
  expect(text).toContain('prefers-color-scheme: dark');
});

test('in Markdown, nothing breaks out of its fence', async () => {
  const { text } = await exported('a.md');
  const nodes = fromMarkdown(text).children;
  expect(nodes.filter(({ type }) => type === 'heading')).toHaveLength(1);
  expect(
    nodes.filter(({ type }) => type === 'code').map(({ value }) => value.split('\n').slice(0, 2).join('\n')),
  ).toEqual([
    '(never closed)',
    '(do (println "</pre><script>") "```\\n# no heading")',
    '</pre><script>',
    '=> ```\n   # no heading',
    '; a remark\n[{:a "<i>" :n 1} {:a "x|y" :n 20}]',
    '(range 20)',
    expect.stringMatching(/^=> \(0 1 .*\n;; ▁.*█/),
    ';; In a rich comment:\n(+ 1',
    '(throw (ex-info "<Boom>" {:k 1}))',
    '✗ ExceptionInfo: <Boom>\n{:k 1}',
  ]);
  expect(text).toContain('\\*out\\*');
  expect(text).toMatch(/\| "x\\\|y" +\| +20 \|/);
});

test.each([
  ['an awkward notebook', AWKWARD, ['stream', 'execute_result', 'error']],
  ['the tour', readFileSync(join(ROOT, 'examples/tour.clj')), ['execute_result', 'stream']],
])('the .ipynb of %s is valid by nbformat', async (_, source, types) => {
  const { path, text } = await exported('a.ipynb', source);
  const validate =
    'import sys, json, nbformat; nbformat.validate(json.load(open(sys.argv[1], encoding="utf8")))';
  execFileSync('/usr/bin/python3', ['-W', 'error::UserWarning', '-c', validate, path]);
  const { cells } = JSON.parse(text);
  expect([
    ...new Set(cells.flatMap(({ outputs = [] }) => outputs.map(({ output_type }) => output_type))),
  ]).toEqual(types);
  expect(cells.find(({ metadata }) => metadata.tags).source[0]).toBe('(comment\n');
});

test('a definition shows what it printed, and no var', async () => {
  const { text } = await exported('a.md', '(ns a)\n(def b (do (println "loud") 1))\n(defn c [])\n(var b)\n');
  expect(text.match(/^(=> .*|loud)$/gm)).toEqual(['loud', "=> #'a/b"]);
});

test('a run goes on past an error if the notebook asks Clay to', async () => {
  const { status, text } = await exported(
    'a.md',
    '^{:clay {:exception-continue true}} (ns a)\n(nosuch)\n(+ 1 2)\n',
  );
  expect([status, text]).toEqual([1, expect.stringMatching(/✗ .*nosuch.*=> 3/s)]);
});

describe(':CljExport', () => {
  test('writes the buffer and its results, marks the stale, and asks before it overwrites', async () => {
    const nvim = await open({ 'a.clj': '(+ 1 2)\n(+ 3 4)\n', 'b %|.md': 'old' });
    const written = () => readFileSync(join(nvim.root, 'b %|.md'), 'utf8');
    await nvim.evaluates('\\eb', 2);
    await nvim.type('f2r5:CljExport b\\ \\%|.md<CR>');
    await nvim.sees('Overwrite b %|.md?');
    await nvim.type('n');
    await nvim.lacks('Overwrite');
    expect(written()).toBe('old');
    await nvim.type(':<Up><CR>');
    await nvim.sees('Overwrite');
    await nvim.type('y');
    await expect.poll(written).toMatch(/\(\+ 1 5\)\n```\n\n\*Stale.*\*\n\n```clojure\n=> 3\n[^*]*=> 7/);
  });

  test('never overwrites the source, by any name', async () => {
    const nvim = await open('1');
    symlinkSync('a.clj', join(nvim.root, 'link.md'));
    await nvim.type(':CljExport link.md<CR>');
    await nvim.says('is the source');
    expect(readFileSync(join(nvim.root, 'a.clj'), 'utf8')).toBe('1\n');
  });
});
