/** The export to one page, which needs no other file, no script and no network. */
import { readFileSync } from 'node:fs';
import type { Element } from 'hast';
import { toHtml } from 'hast-util-to-html';
import type { Nodes, RootContent } from 'mdast';
import { distFile } from '../dist.ts';
import type { ResultView } from '../present/result.ts';
import { everyNode, slug, textIn } from '../prose/markdown.ts';
import type { RichBlock } from '../rich/block.ts';
import type { CodePart, Document } from './document.ts';
import { element, figure } from './figures.ts';
import { codeBlock, linesBlock, markdownElements } from './markup.ts';
import { piecesOf, STALE_NOTE } from './outcome.ts';
import { RichHtml } from './rich-html.ts';

/** The page can load nothing and run nothing, whatever is in it. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const CONTENTS_DEPTH = 3;

function resultElement(shown: ResultView, block: RichBlock | undefined, richHtml: RichHtml): Element {
  const { output, value, report } = piecesOf(shown, block !== undefined);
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
    ...(block ? richHtml.elements(block) : []),
  ];
  return element(
    'div',
    { className: shown.stale ? ['result', 'stale'] : ['result'] },
    children.filter((child) => typeof child === 'object'),
  );
}

function cellElement({ text, rich, visibility, shown, block }: CodePart, richHtml: RichHtml): Element {
  const code = {
    show: () => [codeBlock(text)],
    fold: () => [element('details', {}, element('summary', {}, 'Code'), codeBlock(text))],
    hide: () => [],
  }[visibility]();
  return element(
    'section',
    { className: ['cell', ...(rich ? ['rich'] : []), ...(visibility === 'hide' ? ['bare'] : [])] },
    rich ? element('div', { className: ['label'] }, 'rich comment') : [],
    code,
    shown ? resultElement(shown, block, richHtml) : [],
  );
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

export function html({ title, parts, pictures }: Document): string {
  const richHtml = new RichHtml(pictures);
  // One tree for the whole page, so that its footnotes are numbered and listed once.
  const children = parts.flatMap((part): readonly RootContent[] => {
    if (part.kind === 'prose') return part.nodes;
    if (part.visibility === 'hide' && !part.shown) return [];
    return [
      { type: 'paragraph', children: [], data: { hName: 'section', ...asData(cellElement(part, richHtml)) } },
    ];
  });
  const contents = tableOfContents(children);
  const main = markdownElements(children);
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
