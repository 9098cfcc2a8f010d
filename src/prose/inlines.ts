/** Finishes a parsed tree: masked stretches become formulas, notes and tags, and references become links. */
import type { Blockquote, Definition, Nodes, Parent, PhrasingContent } from 'mdast';
import { type Attributes, type Formula, isUnclosed } from '../rich/markdown-nodes.ts';
import { readAttributes } from './attributes.ts';
import type { Masked } from './masks.ts';
import { endOf, spanning, startOf } from './nodes.ts';

export type LinkTarget = Pick<Definition, 'url' | 'title'>;

/** The elements that Pandoc makes of a span with such a class. */
const SPAN_TAGS: Readonly<Record<string, string>> = { underline: 'u', ul: 'u', mark: 'mark', kbd: 'kbd' };
const TAKES_ATTRIBUTES = new Set<Nodes['type']>(['image', 'link', 'inlineCode', 'formula']);
const MAX_OPEN_TAGS = 50;

const between = (first: Nodes, last: Nodes) => spanning(startOf(first), endOf(last));
const tagOf = ({ value }: Masked): string => /\w+/.exec(value)?.[0].toLowerCase() ?? '';

/** What is left of a stretch that turned out to mean nothing, such as a tag that is never closed. */
const unmasked = (node: PhrasingContent): PhrasingContent =>
  node.type === 'masked'
    ? { type: node.kind === 'tag' ? 'html' : 'text', value: node.value, ...between(node, node) }
    : node;

/** `indent` is how much of each later line belongs to the quotes and lists around it. */
function formulaOf(node: Masked, indent: RegExp): Formula {
  const value = node.value.replace(indent, '\n');
  const dollars = /^\$*/.exec(value)?.[0].length ?? 0;
  const tex = value.slice(dollars, value.length - dollars).replace(/^`([^`]+)`$/, '$1');
  return {
    type: 'formula',
    value,
    tex: isUnclosed(value) ? '' : tex,
    display: dollars !== 1,
    ...between(node, node),
  };
}

function emptyTag(node: Masked): PhrasingContent | undefined {
  const attributes = readAttributes(node.value);
  const { src, alt, title } = attributes.values;
  const own = { data: { attributes }, ...between(node, node) };
  if (tagOf(node) === 'br') return { type: 'break', ...own };
  return tagOf(node) === 'img' && src !== undefined
    ? { type: 'image', url: src, alt, title, ...own }
    : undefined;
}

function pairOf(opener: Masked, children: PhrasingContent[], closer: Masked): PhrasingContent {
  const place = between(opener, closer);
  if (opener.value === '^[') return { type: 'inlineNote', children, ...place };
  const attributes = readAttributes(opener.kind === 'tag' ? opener.value : closer.value);
  const own = { children, data: { attributes }, ...place };
  if (opener.kind !== 'tag') {
    const named = attributes.classes.find((name) => Object.hasOwn(SPAN_TAGS, name));
    return { type: 'tagged', tag: SPAN_TAGS[named ?? ''] ?? 'span', ...own };
  }
  const { href, title } = attributes.values;
  if (tagOf(opener) === 'a' && href !== undefined) return { type: 'link', url: href, title, ...own };
  return { type: 'tagged', tag: tagOf(opener), ...own };
}

const give = (node: Nodes, attributes: Attributes) =>
  Object.assign(node, { data: { ...node.data, attributes } });

/** Gives attributes to the node that they stand after, which then ends where they do. Returns whether there is one. */
function attach(written: Masked, done: PhrasingContent[], parent: Nodes & Parent): boolean {
  const last = done.at(-1);
  const attributes = readAttributes(written.value);
  if (parent.type === 'heading' && last?.type === 'text' && parent.children.at(-1) === written) {
    const value = last.value.trimEnd();
    const end = endOf(last) - (last.value.length - value.length);
    done[done.length - 1] = { type: 'text', value, ...(last.position && spanning(startOf(last), end)) };
    give(parent, attributes);
    return true;
  }

  const isSpaced = last?.type === 'text' && last.value.trim() === '' && done.at(-2)?.type === 'formula';
  const owner = isSpaced ? done.at(-2) : last;
  if (!owner || !TAKES_ATTRIBUTES.has(owner.type)) return false;
  if (isSpaced) done.pop();
  Object.assign(give(owner, attributes), between(owner, written));
  return true;
}

function unmaskChildren(parent: Nodes & Parent, indent: RegExp): void {
  const done: PhrasingContent[] = [];
  const openers: Masked[] = [];
  const close = (closer: Masked): PhrasingContent => {
    const at = openers.findLastIndex((opener) =>
      closer.kind === 'tag'
        ? opener.kind === 'tag' && tagOf(opener) === tagOf(closer)
        : opener.kind === 'opener',
    );
    const [opener] = at < 0 ? [] : openers.splice(at);
    return opener
      ? pairOf(opener, done.splice(done.lastIndexOf(opener)).slice(1).map(unmasked), closer)
      : closer;
  };

  for (const node of parent.children as PhrasingContent[]) {
    if (node.type !== 'masked') done.push(node);
    else if (node.kind === 'formula') done.push(formulaOf(node, indent));
    else if (node.kind === 'attributes') done.push(...(attach(node, done, parent) ? [] : [node]));
    else if (node.kind === 'closer' || node.value.startsWith('</')) done.push(close(node));
    else {
      const empty = node.kind === 'tag' ? emptyTag(node) : undefined;
      if (!empty && openers.length < MAX_OPEN_TAGS) openers.push(node);
      done.push(empty ?? node);
    }
  }
  parent.children = done.map(unmasked);
}

/** GitHub's `> [!NOTE]` gets the class of Quarto's callout, and loses its marker. */
function markCallout(quote: Blockquote): void {
  const [paragraph] = quote.children;
  const first = paragraph?.type === 'paragraph' ? paragraph.children[0] : undefined;
  if (paragraph?.type !== 'paragraph' || first?.type !== 'text') return;
  const [marker, name] = /^\[!(note|tip|important|warning|caution)\](?:\n|$)/i.exec(first.value) ?? [];
  if (!marker) return;
  give(quote, { classes: [`callout-${name?.toLowerCase()}`], values: {} });
  first.value = first.value.slice(marker.length);
  if (first.value === '' && paragraph.children.length === 1) quote.children.shift();
}

export class Finisher {
  constructor(
    /** The column at which an offset stands. */
    private readonly columnOf: (offset: number) => number,
    private readonly targetOf: (label: string) => LinkTarget | undefined,
  ) {}

  /** `around` are the blocks that hold it. */
  finish(node: Nodes, around: readonly Nodes[] = []): void {
    if (node.type === 'linkReference' || node.type === 'imageReference') {
      const target = this.targetOf(node.identifier);
      const type = node.type === 'linkReference' ? 'link' : 'image';
      if (target) Object.assign(node, { type, url: target.url, title: target.title });
    }
    // Quarto writes a language as `{.clojure}` or `{mermaid}`.
    if (node.type === 'code' && /^\{\.?\w/.test(node.lang ?? ''))
      Object.assign(node, { lang: /[\w+-]+/.exec(node.lang ?? '')?.[0], meta: null });
    if (!('children' in node)) return;

    const path = [...around, node];
    for (const child of node.children) this.finish(child, path);
    if (node.children.some(({ type }) => type === 'masked')) unmaskChildren(node, this.indentOf(path));
    if (node.type === 'blockquote') markCallout(node);
  }

  private indentOf(path: readonly Nodes[]): RegExp {
    const block = path.find(({ type }) => type === 'paragraph');
    const width = block && block !== path[0] ? this.columnOf(startOf(block)) : 0;
    const quotes = path.filter(({ type }) => type === 'blockquote').length;
    const isListed = path.some(({ type }) => type === 'listItem');
    if (quotes > 0 && !isListed) return new RegExp(`\\n(?: *> ?){0,${quotes}}`, 'g');
    return new RegExp(`\\n[ ${quotes > 0 ? '>' : ''}]{0,${isListed ? width : Math.min(width, 4)}}`, 'g');
  }
}
