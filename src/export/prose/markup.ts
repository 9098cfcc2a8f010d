/** Markdown and code as HTML in which nothing runs or loads. */
import type { Element, ElementContent, Properties } from 'hast';
import type {
  Blockquote,
  Code,
  FootnoteDefinition,
  FootnoteReference,
  Html,
  Image,
  Nodes,
  RootContent,
} from 'mdast';
import { defaultHandlers, type Handlers, type State, toHast } from 'mdast-util-to-hast';
import type { Line } from '../../present/line.ts';
import { pixelsOf } from '../../rich/charts/length.ts';
import {
  calloutOf,
  type Division,
  type Formula,
  type InlineNote,
  type Tagged,
} from '../../rich/markdown-nodes.ts';
import { codeSpans, isClojure } from '../../rich/text.ts';
import { element, spans } from '../nodes.ts';
import { formulaElement } from './mathml.ts';

export const codeBlock = (text: string, isColoured = true): Element =>
  element('pre', {}, spans(codeSpans(text, isColoured)));

export const linesBlock = (lines: readonly Line[], className: string[] = []): Element =>
  element(
    'pre',
    className.length > 0 ? { className } : {},
    spans(lines.flatMap((line, row): Line => (row > 0 ? [['\n'], ...line] : line))),
  );

/** Browsers skip blanks and control characters when they read a scheme. */
export function isSafeLink(url: string): boolean {
  const decoded = decodeURI(url.replace(/%(?![0-7][\da-f])/gi, '%25'));
  return /^(https?:|mailto:|[^:]*$|[^:]*[/?#])/i.test(decoded.replace(/[\p{Cc}\s]/gu, ''));
}

/** Unlinks what could run, and turns images that would need the network into links. No `img` runs an SVG's script. */
export function defuse(node: ElementContent): ElementContent {
  if (node.type !== 'element') return node;
  const { tagName, properties } = node;
  if (tagName === 'img' && !/^data:image\/(png|gif|jpeg|webp|bmp|svg\+xml);/.test(String(properties.src))) {
    return defuse(element('a', { href: properties.src }, String(properties.alt || 'image')));
  }
  const children = node.children.map(defuse);
  const isInert = tagName === 'a' && !isSafeLink(String(properties.href ?? ''));
  return isInert ? element('span', {}, children) : { ...node, children };
}

/** What a page takes of a node's attributes. */
function propertiesOf({ data }: Nodes): Properties {
  const { id, classes = [], values = {} } = data?.attributes ?? {};
  const align = [values['fig-align'], values.align].find((side) => /^(left|center|right)$/.test(side ?? ''));
  const className = [
    ...classes.filter((name) => /^(hidden|smallcaps)$/.test(name)),
    ...(align ? [align] : []),
  ];
  return { id, ...(className.length > 0 && { className }) };
}

/** A picture that stands alone has its description under it, as in Pandoc. */
function image(state: State, node: Image, parent: Nodes | undefined): Element {
  const picture = defaultHandlers.image(state, node);
  const { values = {} } = node.data?.attributes ?? {};
  const sizes = ['width', 'height'].flatMap((side) => {
    const length = values[side];
    return pixelsOf(length, 1) ? `${side}:${length?.endsWith('%') ? length : `${pixelsOf(length)}px`}` : [];
  });
  if (sizes.length > 0) picture.properties.style = sizes.join(';');

  const { id, className = [] } = propertiesOf(node);
  const isAlone =
    parent?.type === 'paragraph' && parent.children.length === 1 && node.url.startsWith('data:');
  if (!isAlone) return { ...picture, properties: { ...picture.properties, id } };
  const caption = node.alt ? element('span', { className: ['caption'] }, node.alt) : [];
  return element('span', { id, className: ['figure', ...(className as string[])] }, picture, caption);
}

function division(state: State, node: Division | Blockquote): Element {
  const properties = propertiesOf(node);
  const { collapse, open } = node.data?.attributes?.values ?? {};
  const callout = calloutOf(node);
  const content = state.wrap(state.all(node), true);
  if (callout) {
    const [tag, titleTag] = collapse ? ['details', 'summary'] : ['aside', 'p'];
    const own = { ...properties, className: ['callout', callout.name], open: collapse === 'false' };
    return element(tag, own, element(titleTag, { className: ['title'] }, callout.label), content);
  }
  if (node.type === 'blockquote') return element('blockquote', {}, content);
  if (node.tag === 'center') return element('div', { className: ['center'] }, content);
  if (node.tag !== 'details') return element('div', properties, content);

  // The summary was read as the start of a paragraph, and must be a child of its own.
  const first = content.find((child) => child.type === 'element');
  const [start] = first?.children ?? [];
  const summary =
    start?.type === 'element' && start.tagName === 'summary' ? first?.children.splice(0, 1) : [];
  return element('details', { ...properties, open: open !== undefined }, summary ?? [], content);
}

function noteMark(node: FootnoteReference | FootnoteDefinition, isFirst: boolean): Element {
  const number = node.data?.noteNumber;
  if (!number) return element('sup', {}, node.label ?? node.identifier);
  const [id, target] = node.type === 'footnoteReference' ? ['cited', 'note'] : ['note', 'cited'];
  const link = { id: isFirst ? `${id}-${number}` : undefined, href: `#${target}-${number}` };
  return element('sup', { className: ['note-mark'] }, element('a', link, String(number)));
}

/** HTML that is written in the Markdown stays text, but for the tags that `prose/scan.ts` knows. `defuse` what this gives. */
export function markdownElements(nodes: readonly RootContent[]): ElementContent[] {
  const cited = new Set<string>();
  const handlers: Handlers = {
    code: (_, node: Code) => codeBlock(node.value, isClojure(node.lang)),
    html(_, { value }: Html, parent): ElementContent | undefined {
      if (/^\s*<!--((?!-->).)*-->\s*$/s.test(value)) return undefined;
      return parent?.type === 'root' || parent?.type === 'division'
        ? element('pre', {}, value)
        : { type: 'text', value };
    },
    formula: (_, node: Formula) => formulaElement(node),
    tagged: (state, node: Tagged) =>
      element(node.tag === 'a' ? 'span' : node.tag, propertiesOf(node), state.all(node)),
    inlineNote: (state, node: InlineNote) => element('small', {}, ' (', state.all(node), ')'),
    image,
    division,
    blockquote: division,
    footnoteReference(_, node: FootnoteReference) {
      const isFirst = !cited.has(node.identifier);
      cited.add(node.identifier);
      return noteMark(node, isFirst);
    },
    footnoteDefinition: (state, node: FootnoteDefinition) =>
      element('div', { className: ['footnote'] }, noteMark(node, true), element('div', {}, state.all(node))),
  };
  const body = toHast({ type: 'root', children: [...nodes] }, { handlers });
  return 'children' in body ? (body.children as ElementContent[]) : [];
}
