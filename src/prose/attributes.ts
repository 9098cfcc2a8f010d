/** Reads `{#id .class key=value}`, and the attributes of an HTML tag. */
import { fromMarkdown } from 'mdast-util-from-markdown';
import type { Attributes } from '../rich/markdown-nodes.ts';
import { textIn } from './nodes.ts';

const PART = /([\w:-]+)=(?:"([^"]*)"|'([^']*)'|([^\s"'{}<>]+))|([#.]?)([\p{L}\p{N}_:.-]+)/gu;

/** What an entity such as `&amp;` stands for. An unknown one stands for itself. */
export const entity = (written: string): string => textIn(fromMarkdown(`a${written}a`)).slice(1, -1);

export function readAttributes(written: string): Attributes {
  const isTag = written.startsWith('<');
  const classes: string[] = [];
  const values: Record<string, string> = {};
  for (const [, key, double, single, bare, sign, name = ''] of written
    .replace(/^<\w+|^[\s:]+/, '')
    .matchAll(PART)) {
    if (key) values[key.toLowerCase()] = (double ?? single ?? bare ?? '').replace(/&#?\w{1,31};/g, entity);
    else if (sign === '#') values.id = name;
    else if (isTag) values[name.toLowerCase()] = '';
    else classes.push(name === '-' ? 'unnumbered' : name);
  }
  return { id: values.id ?? (isTag ? values.name : undefined), classes, values };
}
