/** Markdown and code as HTML in which nothing runs or loads. */
import type { Element, ElementContent } from 'hast';
import type { Code, Html, Nodes, RootContent } from 'mdast';
import { toHast } from 'mdast-util-to-hast';
import { highlight } from '../present/code.ts';
import type { Line, Span } from '../present/line.ts';
import { isClojure } from '../prose/markdown.ts';
import { element, spans } from './figures.ts';

export function codeBlock(text: string, isColoured = true): Element {
  const line: Span[] = [];
  let at = 0;
  for (const { start, end, style } of isColoured ? highlight(text) : []) {
    line.push([text.slice(at, start)], [text.slice(start, end), style]);
    at = end;
  }
  return element('pre', {}, spans([...line, [text.slice(at)]]));
}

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

/** HTML that is written in the Markdown stays text. */
export function markdownElements(nodes: readonly RootContent[]): ElementContent[] {
  const handlers = {
    code: (_: unknown, node: Code) => codeBlock(node.value, isClojure(node.lang)),
    html: (_: unknown, node: Html, parent?: Nodes): ElementContent =>
      parent?.type === 'root' ? element('pre', {}, node.value) : { type: 'text', value: node.value },
  };
  const body = toHast({ type: 'root', children: [...nodes] }, { handlers });
  return ('children' in body ? (body.children as ElementContent[]) : []).map(defuse);
}
