/** Reads prose as Markdown: CommonMark with GitHub's extensions, and what notebooks use of Pandoc's and Quarto's. */
import type { Nodes, RootContent } from 'mdast';
import type { Fence } from '../rich/markdown-nodes.ts';
import { LineIndex } from '../syntax/position.ts';
import { readAttributes } from './attributes.ts';
import type { Earmuffs } from './earmuffs.ts';
import { type Passage, type ProseLine, passages, splitLine } from './habits.ts';
import { Finisher, type LinkTarget } from './inlines.ts';
import { type Labels, parseMasked, STAR, withoutMasks } from './masks.ts';
import { endOf, everyNode, plain, spanning, startOf } from './nodes.ts';
import { findStretches, type Stretch } from './scan.ts';

/** A prose cell as Markdown. The offsets in `nodes` are into `source`. */
export interface Prose {
  readonly lines: readonly ProseLine[];
  /** The lines without their semicolons. */
  readonly source: string;
  readonly index: LineIndex;
  readonly nodes: readonly RootContent[];
}

/** What the whole file defines, by labels in lower case. */
export interface Definitions {
  link(label: string): LinkTarget | undefined;
  hasNote(label: string): boolean;
}

const NO_DEFINITIONS: Definitions = { link: () => undefined, hasNote: () => false };
const MAX_LENGTH = 50_000;
const MAX_MARKERS = 1500;
/** Of dollars, tags and fences. */
const MAX_EXTENSIONS = 2000;

/** Whether a text is safe to parse. Many emphasis marks make the parser very slow, and deep nesting overflows its stack. */
function isTame(source: string): boolean {
  if (source.length > MAX_LENGTH || (source.match(/\*+|_+|~+|\[/g)?.length ?? 0) > MAX_MARKERS) return false;
  if ((source.match(/\$+|<[a-z/]|:{3,}/gi)?.length ?? 0) > MAX_EXTENSIONS) return false;
  return !/(?:[>*_[\-+(]\s*){200}/.test(source.replace(/^[\s*_|:+-]*$/gm, ''));
}

/** A text that is not safe to parse is still searched for formulas, so that an export leaves them as they are. */
function untamed(text: string): RootContent[] {
  const children: RootContent[] = [];
  let at = 0;
  for (const { 0: value, index } of text.matchAll(
    /\$\$[^$]+\$\$|(?<!\\)\$[^\s$](?:[^$\n]*[^\s$\\])?\$(?!\d)/g,
  )) {
    // With no `tex`, it is shown as its source.
    children.push(
      { type: 'text', value: text.slice(at, index) },
      { type: 'formula', value, tex: '', display: false },
    );
    at = index + value.length;
  }
  return [
    { ...plain(text), children: [...children, { type: 'text', value: text.slice(at) }] } as RootContent,
  ];
}

function labelsIn(text: string, definitions: Definitions): Labels {
  const written = definitions === NO_DEFINITIONS ? [] : (text.match(/(?<=\[)[^[\]]+(?=\])/g) ?? []);
  const labels = written.map((label) => label.replace(/\s+/g, ' ').trim().toUpperCase().toLowerCase());
  return {
    links: labels.filter((label) => definitions.link(label)),
    notes: labels
      .filter((label) => label[0] === '^' && definitions.hasNote(label.slice(1)))
      .map((label) => label.slice(1)),
  };
}

function fenceOf(text: string, { start, end }: Stretch, offset: number): Fence {
  const written = text.slice(start, end).trim().replaceAll(STAR, '*');
  const tag = /^<\/?(\w+)/.exec(written)?.[1]?.toLowerCase() ?? ':::';
  const opens = !/^(<\/|:+$)/.test(written);
  const data = { attributes: readAttributes(written) };
  return { type: 'fence', tag, opens, written, data, ...spanning(start + offset, end + offset) };
}

/** Parses text that stands at `offset` in the source. A fence ends every block, so the text is parted there. */
function parse(text: string, offset: number, definitions: Definitions): RootContent[] {
  const all = findStretches(text);
  const labels = labelsIn(text, definitions);
  const nodes: RootContent[] = [];
  let from = 0;
  let isInHtml = false;
  const parseUpTo = (to: number) => {
    const stretches = all
      .filter(({ start }) => from <= start && start < to)
      .map(({ kind, start, end }) => ({ kind, start: start - from, end: end - from }));
    nodes.push(...parseMasked({ text: text.slice(from, to), stretches, labels, isInHtml }, offset + from));
  };
  for (const stretch of all.filter(({ kind }) => kind === 'fence')) {
    parseUpTo(stretch.start);
    const fence = fenceOf(text, stretch, offset);
    nodes.push(fence);
    [from, isInHtml] = [stretch.end, fence.opens && fence.tag !== ':::'];
  }
  parseUpTo(text.length);
  return nodes;
}

function finished(nodes: RootContent[], source: string, definitions: Definitions): RootContent[] {
  const targetOf = (label: string) =>
    definitions.link(label) ??
    everyNode(nodes)
      .filter((node) => node.type === 'definition')
      .find(({ identifier }) => identifier === label);
  const finisher = new Finisher((offset) => offset - source.lastIndexOf('\n', offset - 1) - 1, targetOf);
  for (const node of nodes) finisher.finish(node);
  return nodes;
}

/** Reads Markdown that is no comment, such as a value's. */
export function readMarkdown(given: string): RootContent[] {
  const text = withoutMasks(given).replace(/\r\n?/g, '\n');
  return isTame(text) ? finished(parse(text, 0, NO_DEFINITIONS), text, NO_DEFINITIONS) : untamed(text);
}

function readPassage(
  passage: Passage,
  text: string,
  offset: number,
  read: (text: string, offset: number) => RootContent[],
): RootContent[] {
  const whole = spanning(offset, offset + text.length);
  switch (passage.kind) {
    case 'rule':
      return [{ type: 'thematicBreak', ...whole }];
    case 'code':
      return [{ type: 'code', lang: 'clojure', value: text, ...whole }];
    case 'heading': {
      const [heading] = read(`# ${passage.title}`, offset - 2);
      return heading?.type === 'heading' ? [{ ...heading, depth: passage.depth, ...whole }] : [];
    }
    case 'markdown':
      return read(text, offset);
  }
}

/** Reads the lines of a prose cell, as they are in the file. */
export function readProse(
  raw: readonly string[],
  earmuffs: Pick<Earmuffs, 'has'>,
  definitions = NO_DEFINITIONS,
): Prose {
  const lines = raw.map((line) => splitLine(withoutMasks(line)));
  const source = lines.map(({ text }) => text).join('\n');
  const index = new LineIndex(source);
  if (!isTame(source)) return { lines, source, index, nodes: untamed(source) };

  const read = (text: string, offset: number) => {
    const masked = text.replace(/(?<!(?<!\*)\*|\\)\*[^\s*]+\*/g, (name) =>
      earmuffs.has(name) ? STAR + name.slice(1, -1) + STAR : name,
    );
    return parse(masked, offset, definitions);
  };
  const nodes = passages(lines).flatMap((passage) => {
    const text = lines
      .slice(passage.from, passage.to)
      .map((line) => line.text)
      .join('\n');
    return readPassage(passage, text, index.offset({ row: passage.from, col: 0 }), read);
  });
  return { lines, source, index, nodes: finished(nodes, source, definitions) };
}

/** The link, picture or footnote at an offset, or else the first one on that line. */
export function linkAt({ nodes, index }: Prose, offset: number): Nodes | undefined {
  const links = everyNode(nodes).filter((node) => 'url' in node || node.type === 'footnoteReference');
  const { row } = index.position(offset);
  return (
    links.find((node) => startOf(node) <= offset && offset < endOf(node)) ??
    links.find((node) => index.position(startOf(node)).row === row)
  );
}
