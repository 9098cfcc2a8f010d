/** The export to one page, which needs no other file, no script and no network. */
import { readFileSync } from 'node:fs';
import type { Element, ElementContent } from 'hast';
import { toHtml } from 'hast-util-to-html';
import type { Nodes, RootContent } from 'mdast';
import { distFile } from '../dist.ts';
import type { ResultView } from '../present/result.ts';
import type { RichBlock } from '../rich/block.ts';
import { nest } from '../rich/markdown-nodes.ts';
import type { CodePart, Document } from './document.ts';
import { figure } from './figures.ts';
import { element, label } from './nodes.ts';
import { piecesOf, STALE_NOTE } from './outcome.ts';
import { dataUrlOf } from './pictures.ts';
import { type ListedHeading, labelOf } from './prose/contents.ts';
import { codeBlock, defuse, linesBlock, markdownElements } from './prose/markup.ts';
import { mathStyles } from './prose/mathml.ts';
import { RichHtml } from './rich-html.ts';

/** The page can load nothing and run nothing, whatever is in it. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:";

function resultElement(shown: ResultView, block: RichBlock | undefined, richHtml: RichHtml): Element {
  const { output, value, report } = piecesOf(shown, block !== undefined);
  const picture = value && figure(value.shape);
  const children = [
    shown.stale && label(STALE_NOTE),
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
    rich ? label('rich comment') : [],
    code,
    shown ? resultElement(shown, block, richHtml) : [],
  );
}

function tableOfContents(sections: readonly ListedHeading[]): Element[] {
  const items = sections.map((section) =>
    element(
      'li',
      { className: [`depth-${section.heading.depth}`] },
      markdownElements([{ type: 'link', url: `#${section.id}`, children: labelOf(section) }]),
    ),
  );
  return items.length > 0 ? [element('nav', { ariaLabel: 'Contents' }, element('ul', {}, items))] : [];
}

/** Moves the footnotes from where they are defined to the end. */
function withNotesLast(nodes: readonly RootContent[]): RootContent[] {
  const notes: RootContent[] = [];
  const without = (node: Nodes): Nodes[] => {
    const kept =
      'children' in node ? ({ ...node, children: node.children.flatMap(without) } as RootContent) : node;
    if (kept.type !== 'footnoteDefinition' || !kept.data?.noteNumber) return [kept];
    notes[kept.data.noteNumber] = kept;
    return [];
  };
  const body = nodes.flatMap(without) as RootContent[];
  return notes.length > 0 ? [...body, { type: 'thematicBreak' }, ...notes.filter(Boolean)] : body;
}

const hasFormula = (node: ElementContent): boolean =>
  node.type === 'element' && (node.tagName === 'math' || node.children.some(hasFormula));

/** A node of Markdown's tree that comes out as this element. */
const standIn = ({ tagName, properties, children }: Element): RootContent => ({
  type: 'paragraph',
  children: [],
  data: { hName: tagName, hProperties: properties, hChildren: children },
});

export function html({ title, parts, sections, pictures }: Document): string {
  const richHtml = new RichHtml(pictures);
  // One tree for the whole page, since a division may hold several cells.
  const children = parts.flatMap((part): readonly RootContent[] => {
    if (part.kind === 'prose') return pictures.placed(part.nodes, ({ picture }) => dataUrlOf(picture));
    return part.visibility === 'hide' && !part.shown ? [] : [standIn(cellElement(part, richHtml))];
  });
  const main = markdownElements(withNotesLast(nest(children).nodes)).map(defuse);
  const [top] = main;
  main.splice(top?.type === 'element' && top.tagName === 'h1' ? 1 : 0, 0, ...tableOfContents(sections));
  const head = element(
    'head',
    {},
    element('meta', { charSet: 'utf-8' }),
    element('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    element('meta', { httpEquiv: ['Content-Security-Policy'], content: POLICY }),
    element('title', {}, title),
    element(
      'style',
      {},
      main.some(hasFormula) ? mathStyles() : [],
      readFileSync(distFile('page.css'), 'utf8'),
    ),
  );
  return `<!doctype html>\n${toHtml(element('html', {}, head, element('body', {}, element('main', {}, main))))}\n`;
}
