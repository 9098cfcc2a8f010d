import type { Nodes, RootContent } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { LineIndex } from '../syntax/position.ts';
import type { Earmuffs } from './earmuffs.ts';
import { type Passage, type ProseLine, passages, splitLine } from './habits.ts';

/** A prose cell as Markdown. The offsets in `nodes` are into `source`. */
export interface Prose {
  readonly lines: readonly ProseLine[];
  /** The lines without their semicolons. */
  readonly source: string;
  readonly index: LineIndex;
  readonly nodes: readonly RootContent[];
}

const MAX_LENGTH = 50_000;
const MAX_MARKERS = 1500;

/** Whether a text is safe to parse. Many emphasis marks make the parser very slow, and deep nesting overflows its stack. */
function isTame(source: string): boolean {
  if (source.length > MAX_LENGTH || (source.match(/\*+|_+|~+|\[/g)?.length ?? 0) > MAX_MARKERS) return false;
  return !/(?:[>*_[\-+(]\s*){200}/.test(source.replace(/^[\s*_|:+-]*$/gm, ''));
}

/** Stands for the star of an earmuff while the text is parsed. It is a noncharacter, so no text has it. */
const STAR = '\uFDD0';

// A single tilde is Clojure's unquote.
const OPTIONS = { extensions: [gfm({ singleTilde: false })], mdastExtensions: [gfmFromMarkdown()] };

export const startOf = (node: Nodes): number => node.position?.start.offset ?? 0;
export const endOf = (node: Nodes): number => node.position?.end.offset ?? 0;

const spanning = (start: number, end: number) => ({
  position: { start: { line: 1, column: 1, offset: start }, end: { line: 1, column: 1, offset: end } },
});

/** A node and all that is in it, in reading order. */
export function everyNode(nodes: readonly Nodes[], found: Nodes[] = []): Nodes[] {
  for (const node of nodes) {
    found.push(node);
    if ('children' in node) everyNode(node.children, found);
  }
  return found;
}

export const textIn = (node: Nodes): string =>
  everyNode([node])
    .map((part) => ('value' in part ? part.value : 'alt' in part ? part.alt : ''))
    .join('');

const plain = (value: string): RootContent => ({
  type: 'paragraph',
  children: [{ type: 'text', value }],
  ...spanning(0, value.length),
});

function nodesOf(text: string): RootContent[] {
  try {
    return fromMarkdown(text, OPTIONS).children;
  } catch {
    // The parser throws on a few odd texts, such as a task box on the line after its bullet.
    return [plain(text)];
  }
}

/** Parses text that stands at `offset` in the source. */
export function parse(text: string, offset = 0): RootContent[] {
  const children = nodesOf(text);
  for (const node of everyNode(children)) {
    if (node.position) Object.assign(node, spanning(startOf(node) + offset, endOf(node) + offset));
    for (const [key, value] of text.includes(STAR) ? Object.entries(node) : []) {
      if (typeof value === 'string') Object.assign(node, { [key]: value.replaceAll(STAR, '*') });
    }
  }
  return children;
}

/** Reads Markdown that is no comment, such as a value's. */
export const readMarkdown = (text: string): RootContent[] => (isTame(text) ? parse(text) : [plain(text)]);

function readPassage(
  passage: Passage,
  text: string,
  offset: number,
  mask: (text: string) => string,
): RootContent[] {
  const whole = spanning(offset, offset + text.length);
  switch (passage.kind) {
    case 'rule':
      return [{ type: 'thematicBreak', ...whole }];
    case 'code':
      return [{ type: 'code', lang: 'clojure', value: text, ...whole }];
    case 'heading': {
      const [heading] = parse(`# ${mask(passage.title)}`, offset - 2);
      return heading?.type === 'heading' ? [{ ...heading, depth: passage.depth, ...whole }] : [];
    }
    case 'markdown':
      return parse(mask(text), offset);
  }
}

/** Reads the lines of a prose cell, as they are in the file. */
export function readProse(raw: readonly string[], earmuffs: Pick<Earmuffs, 'has'>): Prose {
  const lines = raw.map(splitLine);
  const source = lines.map(({ text }) => text).join('\n');
  const index = new LineIndex(source);
  const mask = (text: string) =>
    text.replace(/(?<!(?<!\*)\*|\\)\*[^\s*]+\*/g, (name) =>
      earmuffs.has(name) ? STAR + name.slice(1, -1) + STAR : name,
    );

  const nodes = isTame(source)
    ? passages(lines).flatMap((passage) => {
        const text = lines
          .slice(passage.from, passage.to)
          .map((line) => line.text)
          .join('\n');
        return readPassage(passage, text, index.offset({ row: passage.from, col: 0 }), mask);
      })
    : [plain(source)];
  return { lines, source, index, nodes };
}

export const isClojure = (lang: string | null | undefined): boolean =>
  /^(clojure(script)?|clj[cs]?|edn|bb)$/i.test(lang ?? '');

/** The anchor of a heading, as GitHub makes it. */
export const slug = (title: string): string =>
  title
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\s_-]/gu, '')
    .trim()
    .replace(/\s/g, '-');

/** The target of the link at an offset, or else of the first one on that line. */
export function linkAt({ nodes, index }: Prose, offset: number): string | undefined {
  const all = everyNode(nodes);
  const links = all.filter(({ type }) => /^(link|image|definition)/.test(type));
  const { row } = index.position(offset);
  const link =
    links.find((node) => startOf(node) <= offset && offset < endOf(node)) ??
    links.find((node) => index.position(startOf(node)).row === row);
  const target =
    link && 'identifier' in link
      ? all.find((node) => node.type === 'definition' && node.identifier === link.identifier)
      : link;
  return target && 'url' in target ? target.url : undefined;
}
