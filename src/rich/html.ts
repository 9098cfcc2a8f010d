/**
 * Reads the HTML of a result. Pictures and what needs a browser are taken out as blocks of their
 * own, and the rest is sanitised. The libraries are large, so this file is only imported on demand.
 */
import type { Element, ElementContent, Nodes, Properties, Root } from 'hast';
import { fromHtml } from 'hast-util-from-html';
import { defaultSchema, type Schema, sanitize } from 'hast-util-sanitize';
import { toHtml } from 'hast-util-to-html';
import { toMdast } from 'hast-util-to-mdast';
import type { Paragraph } from 'mdast';
import { count, Problem } from '../problem.ts';
import { embeddedAddress, embeddedAt, HIDDEN, type Markup, type RichBlock } from './block.ts';
import type { Attributes } from './markdown-nodes.ts';

/** Parsing holds up the plugin, so it is bounded. An SVG is only parsed, and may have more tags than the text. */
const MAX_TAGS = 50_000;
const MAX_TEXT_TAGS = 5000;
const MAX_MEGABYTES = 5;
const NEEDS_BROWSER = new Set(['script', 'iframe', 'video', 'audio', 'canvas', 'object', 'embed']);
/** CSS that may load something. A backslash could spell any of it. */
const LOADS = /url\s*\((?!\s*['"]?#)|image-set|src\s*\(|@import|expression\s*\(|\\/i;

/** CSS that places an element by the window, and so may take it out of its cell. A variable could spell it. */
const ESCAPES = /^(?!\s*position\s*:\s*(static|relative|absolute)\s*$)(.*[^-])?position[^:]*:/is;

const SCHEMA: Schema = {
  ...defaultSchema,
  tagNames: [
    ...(defaultSchema.tagNames ?? []).filter((name) => name !== 'source' && name !== 'input'),
    ...['abbr', 'article', 'aside', 'caption', 'center', 'cite', 'figcaption', 'figure', 'footer'],
    ...['header', 'mark', 'small', 'u'],
  ],
  attributes: { ...defaultSchema.attributes, '*': [...(defaultSchema.attributes?.['*'] ?? []), 'style'] },
  strip: ['style', 'title', 'template', 'noscript'],
};

/** Stands for elements with no text, such as a coloured box, wherever CSS is not drawn. */
const ONLY_STYLES: Paragraph = {
  type: 'paragraph',
  children: [{ type: 'emphasis', children: [{ type: 'text', value: '(HTML with no text)' }] }],
};

const textOf = (node: Nodes): string =>
  node.type === 'text' ? node.value : 'children' in node ? node.children.map(textOf).join('') : '';

function withSafeStyle(properties: Properties): Properties {
  if (typeof properties.style !== 'string') return properties;
  const kept = properties.style
    .split(';')
    .filter((declaration) => !LOADS.test(declaration) && !ESCAPES.test(declaration));
  return { ...properties, style: kept.join(';') };
}

/** An SVG may be written to a file and opened by itself, so nothing in it may run or load. */
function inertSvg(node: Element): Element {
  const isInert = ([name, value]: [string, unknown]) => {
    if (/^on/i.test(name) || !/^[a-z][\w-]*$/i.test(name)) return false;
    if (/href$/i.test(name)) return /^(#|data:image\/(png|jpeg|gif|webp)[;,])/i.test(String(value));
    return !LOADS.test(String(value));
  };
  const children = node.children.flatMap((child): ElementContent[] => {
    if (child.type !== 'element') return child.type === 'text' ? [child] : [];
    const isActive = /^(script|foreignObject|set|animate)$|:/i.test(child.tagName);
    return isActive || (child.tagName === 'style' && LOADS.test(textOf(child))) ? [] : [inertSvg(child)];
  });
  const properties = Object.fromEntries(Object.entries(withSafeStyle(node.properties)).filter(isInert));
  return { ...node, properties, children };
}

function svgBlock(node: Element): RichBlock {
  const svg = inertSvg(node);
  svg.properties.xmlns = 'http://www.w3.org/2000/svg';
  svg.properties.xmlnsXLink = 'http://www.w3.org/1999/xlink';
  return { kind: 'figure', figure: { kind: 'svg', text: toHtml(svg, { space: 'svg' }) } };
}

/** The description of an `img`, and the size that its style or its attributes ask for. */
function attributesOf({ properties }: Element): Attributes {
  const side = (name: string) =>
    new RegExp(`(?:^|;)\\s*${name}\\s*:([^;]*)`).exec(String(properties.style))?.[1] ??
    String(properties[name] ?? '');
  return {
    classes: [],
    values: { alt: String(properties.alt ?? ''), width: side('width'), height: side('height') },
  };
}

function browserNotice(node: Element): RichBlock {
  const text = String(node.properties.src ?? textOf(node)).trim();
  const data: RichBlock = text === '' ? HIDDEN : { kind: 'code', text, language: 'text' };
  return { kind: 'notice', name: `<${node.tagName}>`, reason: 'it needs a browser', data };
}

/** `nested` are the blocks that its images may stand for. `readImage` gives the block of any other address. */
export function readHtml(
  text: string,
  nested: readonly RichBlock[],
  readImage: (src: string, attributes: Attributes) => RichBlock,
): RichBlock {
  if ((text.match(/<[a-z]/gi)?.length ?? 0) > MAX_TAGS)
    throw new Problem(`it has over ${count(MAX_TAGS, 'tag')}`);

  if (text.length > MAX_MEGABYTES * 2 ** 20) throw new Problem(`it is over ${MAX_MEGABYTES} MB`);

  const given: Markup = { kind: 'markup', nodes: [], embedded: nested };
  const blockFor = (node: Element): RichBlock | undefined => {
    const { src } = node.properties;
    if (node.tagName === 'svg') return svgBlock(node);
    if (node.tagName === 'img')
      return embeddedAt(given, src) ?? readImage(String(src ?? ''), attributesOf(node));
    return NEEDS_BROWSER.has(node.tagName) ? browserNotice(node) : undefined;
  };
  const embedded: RichBlock[] = [];
  let tags = 0;
  const extract = (node: ElementContent): ElementContent => {
    if (node.type !== 'element') return node;
    if (++tags > MAX_TEXT_TAGS) throw new Problem(`it has over ${count(MAX_TEXT_TAGS, 'tag')} outside SVG`);
    const block = blockFor(node);
    if (!block)
      return { ...node, properties: withSafeStyle(node.properties), children: node.children.map(extract) };
    const src = embeddedAddress(embedded.push(block) - 1);
    return { type: 'element', tagName: 'img', properties: { src }, children: [] };
  };

  const parsed = fromHtml(text, { fragment: true }).children.filter((node) => node.type !== 'doctype');
  const html = sanitize({ type: 'root', children: parsed.map(extract) }, SCHEMA) as Root;
  const [only, ...others] = html.children.filter((node) => node.type !== 'text' || node.value.trim() !== '');
  if (embedded[0] && only?.type === 'element' && only.tagName === 'img' && others.length === 0)
    return embedded[0];

  // Inside an element, loose text is gathered into paragraphs.
  const children = html.children as ElementContent[];
  const markdown = toMdast({ type: 'element', tagName: 'div', properties: {}, children });
  const nodes = markdown.type === 'root' ? markdown.children : [markdown];
  return { kind: 'markup', html, embedded, nodes: nodes.length === 0 && only ? [ONLY_STYLES] : nodes };
}
