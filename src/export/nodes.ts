/** Makes the nodes of the two trees that exports are written from: HTML's and Markdown's. */
import type { Element, ElementContent, Properties } from 'hast';
import type { PhrasingContent, RootContent, TableRow } from 'mdast';
import type { Line } from '../present/line.ts';

/** An element. Strings become text nodes, so nothing that goes through here can be markup. */
export function element(
  tagName: string,
  properties: Properties,
  ...children: (ElementContent | string | readonly ElementContent[])[]
): Element {
  const nodes = children
    .flat()
    .map((child): ElementContent => (typeof child === 'string' ? { type: 'text', value: child } : child));
  return { type: 'element', tagName, properties, children: nodes };
}

export const spans = (line: Line): ElementContent[] =>
  line.map(([value, ...styles]) =>
    styles.length > 0 && styles[0] !== 'Value'
      ? element('span', { className: styles }, value)
      : { type: 'text', value },
  );

export const label = (text: string): Element => element('div', { className: ['label'] }, text);

export const text = (value: string): PhrasingContent => ({ type: 'text', value });
export const paragraph = (...children: PhrasingContent[]): RootContent => ({ type: 'paragraph', children });
export const emphasis = (value: string): PhrasingContent => ({ type: 'emphasis', children: [text(value)] });
export const remark = (value: string): RootContent => paragraph(emphasis(value));
export const codeFence = (lang: string, value: string): RootContent => ({ type: 'code', lang, value });

export const tableRow = (cells: readonly PhrasingContent[][]): TableRow => ({
  type: 'tableRow',
  children: cells.map((children) => ({ type: 'tableCell', children })),
});
