/**
 * Writes Markdown that GitHub or Jupyter shows as its author meant. What they lack of Pandoc's is put in their
 * own terms. A formula, a code span and a link's target are written to the letter.
 */
import type { Blockquote, Definition, Image, Link, Nodes, PhrasingContent, RootContent } from 'mdast';
import { gfmToMarkdown } from 'mdast-util-gfm';
import { defaultHandlers, type Handle, type Options, toMarkdown } from 'mdast-util-to-markdown';
import { calloutOf, type Division, type Formula, isUnclosed } from '../../rich/markdown-nodes.ts';
import { paragraph, text } from '../nodes.ts';

/** Jupyter has no footnotes and no callouts. */
export type Viewer = 'github' | 'jupyter';

const html = (value: string): PhrasingContent => ({ type: 'html', value });
const quoted = (value: string): string =>
  `"${value.replace(/[&<>"|\n]/g, (char) => `&#${char.charCodeAt(0)};`)}"`;

function anchor({ data }: Nodes): PhrasingContent[] {
  const id = data?.attributes?.id;
  return id ? [html(`<a id=${quoted(id)}></a>`)] : [];
}

/** Only HTML can give a picture a size. */
function sizedImage(node: Image): PhrasingContent {
  const { width, height } = node.data?.attributes?.values ?? {};
  if (!width && !height) return node;
  const values = Object.entries({ src: node.url, alt: node.alt, title: node.title, width, height });
  return html(`<img${values.map(([name, value]) => (value ? ` ${name}=${quoted(value)}` : '')).join('')}>`);
}

function division(node: Division | Blockquote, children: RootContent[], viewer: Viewer): RootContent[] {
  const callout = calloutOf(node);
  const isContinued = node.type === 'division' && node.isContinued;
  const start = isContinued || anchor(node).length === 0 ? [] : [paragraph(...anchor(node))];
  const strong = (value: string | undefined) =>
    value ? [paragraph({ type: 'strong', children: [text(value)] })] : [];
  if (callout) {
    const label =
      viewer === 'github'
        ? [html(`[!${callout.name.toUpperCase()}]`), ...strong(callout.title)]
        : strong(callout.label);
    return [
      ...start,
      { type: 'blockquote', children: [...(isContinued ? [] : label), ...children] } as Blockquote,
    ];
  }
  if (node.type === 'blockquote') return [{ ...node, children } as Blockquote];
  if (node.tag !== 'details' || isContinued) return [...start, ...children];
  const opener = node.data?.attributes?.values.open === undefined ? '<details>' : '<details open>';
  return [...start, html(opener), ...children, html('</details>')];
}

/** A `<summary>`, or a tag that is alone on the first line, starts a block of HTML in which no Markdown is read. */
function paragraphs(children: readonly PhrasingContent[]): RootContent[] {
  const summaryEnd = children.findIndex((child) => child.type === 'html' && child.value === '</summary>') + 1;
  const rest = children.slice(summaryEnd);
  const [first, second] = rest;
  if (summaryEnd > 0 && first?.type === 'text') rest[0] = text(first.value.trimStart());
  if (first?.type === 'html' && second?.type === 'text') rest[1] = text(second.value.replace(/^\s*\n/, ' '));
  return [children.slice(0, summaryEnd), rest]
    .filter(({ length }) => length > 0)
    .map((run) => paragraph(...run));
}

/** A node in the terms of GitHub's Markdown. */
function lowered(node: RootContent, viewer: Viewer): RootContent[] {
  const children = 'children' in node ? node.children.flatMap((child) => lowered(child, viewer)) : [];
  const inner = children as PhrasingContent[];
  switch (node.type) {
    case 'paragraph':
      return paragraphs(inner);
    case 'tagged':
      if (node.tag === 'span' || node.tag === 'a') return [...anchor(node), ...inner];
      return [...anchor(node), html(`<${node.tag}>`), ...inner, html(`</${node.tag}>`)];
    case 'formula':
      // A viewer would take it for text, or close it at the start of the next formula.
      return [isUnclosed(node.value) ? { type: 'inlineCode', value: node.value } : node];
    case 'break':
      return [node.data ? html('<br>') : node];
    case 'inlineNote':
      return [text(' ('), ...inner, text(')')];
    case 'image':
      return [...anchor(node), sizedImage(node)];
    case 'heading':
      return [{ ...node, children: [...anchor(node), ...inner] }];
    case 'division':
    case 'blockquote':
      return division(node, children, viewer);
    case 'footnoteReference':
    case 'footnoteDefinition': {
      if (viewer === 'github' && node.data?.noteNumber) break;
      const mark = [html('<sup>'), text(node.label ?? node.identifier), html('</sup>')];
      if (node.type === 'footnoteReference') return mark;
      const [first, ...rest] = children;
      return first?.type === 'paragraph'
        ? [paragraph(...mark, text(' '), ...first.children), ...rest]
        : [paragraph(...mark), ...children];
    }
  }
  return ['children' in node ? ({ ...node, children } as RootContent) : node];
}

/** A target that reads back as it is, with no escape. */
const PLAIN_TARGET = /^(?!.*&#?\w+;)(?:[^\s\p{Cc}()<>\\|`]|\([^\s\p{Cc}()<>\\|`]*\))+$/u;
const STAND_IN = '\uFDD1';

/** The library escapes more than it must, as in `?a=1\&b=2`. */
function toTheLetter(write: Handle): Handle {
  const handle: Handle = (node: Link | Image | Definition, ...rest) => {
    const written = write(node, ...rest);
    if (written.startsWith('<') || written.includes(node.url) || !PLAIN_TARGET.test(node.url)) return written;
    return write({ ...node, url: STAND_IN }, ...rest).replace(STAND_IN, () => node.url);
  };
  return Object.assign(handle, write);
}

const OPTIONS: Options = {
  extensions: [gfmToMarkdown()],
  bullet: '-',
  rule: '-',
  // A dollar that is no formula's must not become one, as Jupyter would make of `$5 or $10`.
  unsafe: [
    {
      character: '$',
      inConstruct: 'phrasing',
      notInConstruct: ['autolink', 'destinationLiteral', 'destinationRaw'],
    },
  ],
  handlers: {
    formula: ({ value }: Formula) => value,
    link: toTheLetter(defaultHandlers.link),
    image: toTheLetter(defaultHandlers.image),
    definition: toTheLetter(defaultHandlers.definition),
  },
  // GitHub wants the text of a callout on the line after its marker.
  join: [(left) => (left.type === 'html' && /^\[!\w+\]$/.test(left.value) ? 0 : undefined)],
};

/** The serializer makes each fence longer than any run of backticks in it. */
export const serialize = (nodes: readonly RootContent[], viewer: Viewer): string =>
  toMarkdown({ type: 'root', children: nodes.flatMap((node) => lowered(node, viewer)) }, OPTIONS);
