import { readFileSync } from 'node:fs';
import type { Element, ElementContent } from 'hast';
import { toHtml } from 'hast-util-to-html';
import type { Code, Html, Nodes, RootContent } from 'mdast';
import { toHast } from 'mdast-util-to-hast';
import { distFile } from '../dist.ts';
import { highlight } from '../present/code.ts';
import type { Line, Span } from '../present/line.ts';
import type { ResultView } from '../present/result.ts';
import { everyNode, isClojure, slug, textIn } from '../prose/markdown.ts';
import type { CodePart, Document } from './document.ts';
import { element, figure, spans } from './figures.ts';
import { piecesOf, STALE_NOTE } from './outcome.ts';

/** The page can load nothing and run nothing, whatever is in it. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const CONTENTS_DEPTH = 3;

function codeBlock(text: string, isColoured = true): Element {
  const line: Span[] = [];
  let at = 0;
  for (const { start, end, style } of isColoured ? highlight(text) : []) {
    line.push([text.slice(at, start)], [text.slice(start, end), style]);
    at = end;
  }
  return element('pre', {}, spans([...line, [text.slice(at)]]));
}

const linesBlock = (lines: readonly Line[], className: string[] = []): Element =>
  element(
    'pre',
    className.length > 0 ? { className } : {},
    spans(lines.flatMap((line, row): Line => (row > 0 ? [['\n'], ...line] : line))),
  );

function resultElement(shown: ResultView): Element {
  const { output, value, report } = piecesOf(shown);
  const picture = value && figure(value.shape);
  const children = [
    shown.stale && element('div', { className: ['label'] }, STALE_NOTE),
    output.length > 0 && linesBlock(output),
    report && linesBlock(report.lines, report.failed ? ['failed'] : []),
    picture,
    value &&
      (picture
        ? element('details', {}, element('summary', {}, 'Data'), linesBlock(value.lines))
        : linesBlock(value.lines)),
  ];
  return element(
    'div',
    { className: shown.stale ? ['result', 'stale'] : ['result'] },
    children.filter((child) => typeof child === 'object'),
  );
}

const cellElement = ({ text, rich, shown }: CodePart): Element =>
  element(
    'section',
    { className: rich ? ['cell', 'rich'] : ['cell'] },
    rich ? element('div', { className: ['label'] }, 'rich comment') : [],
    codeBlock(text),
    shown ? resultElement(shown) : [],
  );

/** Browsers skip blanks and control characters when they read a scheme. */
const isSafe = (url: string): boolean =>
  /^(https?:|mailto:|[^:]*$|[^:]*[/?#])/i.test(url.replace(/[\p{Cc}\s]/gu, ''));

/** Unlinks what could run, and turns images that would need the network into links. */
function defuse(node: ElementContent): ElementContent {
  if (node.type !== 'element') return node;
  const { tagName, properties } = node;
  if (tagName === 'img' && !/^data:image\/(png|gif|jpeg|webp);/.test(String(properties.src))) {
    return defuse(element('a', { href: properties.src }, String(properties.alt || 'image')));
  }
  const children = node.children.map(defuse);
  const isInert =
    tagName === 'a' &&
    !isSafe(decodeURI(String(properties.href ?? '').replace(/%(?![0-7][\da-f])/gi, '%25')));
  return isInert ? element('span', {}, children) : { ...node, children };
}

/** Gives each heading an id, and returns the table of contents. */
function tableOfContents(nodes: readonly Nodes[]): Element[] {
  const taken = new Set<string>();
  const items = everyNode(nodes).flatMap((node) => {
    if (node.type !== 'heading') return [];
    const title = textIn(node);
    let id = slug(title) || 'section';
    for (let copy = 1; taken.has(id); copy++) id = `${slug(title)}-${copy}`;
    taken.add(id);
    node.data = { ...node.data, hProperties: { id } };
    return node.depth > CONTENTS_DEPTH
      ? []
      : element('li', { className: [`depth-${node.depth}`] }, element('a', { href: `#${id}` }, title));
  });
  return items.length > 0 ? [element('nav', { ariaLabel: 'Contents' }, element('ul', {}, items))] : [];
}

export function html({ title, parts }: Document): string {
  // One tree for the whole page, so that its footnotes are numbered and listed once.
  const children = parts.flatMap((part): readonly RootContent[] =>
    part.kind === 'prose'
      ? part.nodes
      : [{ type: 'paragraph', children: [], data: { hName: 'section', ...asData(cellElement(part)) } }],
  );
  const contents = tableOfContents(children);
  const handlers = {
    code: (_: unknown, node: Code) => codeBlock(node.value, isClojure(node.lang)),
    html: (_: unknown, node: Html, parent?: Nodes): ElementContent =>
      parent?.type === 'root' ? element('pre', {}, node.value) : { type: 'text', value: node.value },
  };
  const body = toHast({ type: 'root', children }, { handlers });
  const main = ('children' in body ? (body.children as ElementContent[]) : []).map(defuse);
  const head = element(
    'head',
    {},
    element('meta', { charSet: 'utf-8' }),
    element('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    element('meta', { httpEquiv: ['Content-Security-Policy'], content: POLICY }),
    element('title', {}, title),
    element('style', {}, readFileSync(distFile('page.css'), 'utf8')),
  );
  return `<!doctype html>\n${toHtml(element('html', {}, head, element('body', {}, contents, element('main', {}, main))))}\n`;
}

const asData = ({ properties, children }: Element) => ({ hProperties: properties, hChildren: children });
