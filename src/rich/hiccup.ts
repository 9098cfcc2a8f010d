/** Writes Hiccup as HTML, so that both are read by one parser, as a browser would. Its strings stay text. */
import type { HiccupElement, HiccupNode, RichValue } from '../repl/values/rich-value.ts';
import { embeddedAddress } from './block.ts';

const NAME = /^[a-z][\w:.-]*$/i;
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i;
/** The parser would take all that follows one of these for its text, and show the escapes in it. */
const RAW_TEXT = /^(plaintext|xmp)$/i;

const escaped = (text: string): string => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

/** Those that are written, with the id and the classes of a tag such as `div#top.wide`. */
function attributesOf({ tag, attributes }: HiccupElement): string {
  const id = /#([^.#]+)/.exec(tag)?.[1];
  const classes = [...(tag.match(/(?<=\.)[^.#]+/g) ?? []), attributes.class ?? ''].join(' ').trim();
  const all: HiccupElement['attributes'] = {
    ...(id && { id }),
    ...attributes,
    ...(classes && { class: classes }),
  };
  return Object.entries(all)
    .filter(([name]) => NAME.test(name))
    .map(([name, value]) => ` ${name}="${value === true ? '' : escaped(value)}"`)
    .join('');
}

/** Each value of another kind that is nested in it becomes an image whose address is its place in `nested`. */
export function hiccupToHtml(nodes: readonly HiccupNode[]): { html: string; nested: RichValue[] } {
  const nested: RichValue[] = [];
  const write = (node: HiccupNode): string => {
    if (typeof node === 'string') return escaped(node);
    if ('kind' in node) return `<img src="${embeddedAddress(nested.push(node) - 1)}">`;

    const name = node.tag.replace(/[#.].*/s, '') || 'div';
    // A script is shown as data and never parsed, so only its end needs guarding.
    const content = /^script$/i.test(name)
      ? node.children
          .filter((child) => typeof child === 'string')
          .join('')
          .replace(/<(?=\/script|!--)/gi, '<\\')
      : node.children.map(write).join('');
    // Reagent's `:<>` has only children.
    if (!NAME.test(name) || RAW_TEXT.test(name)) return content;
    return `<${name}${attributesOf(node)}>${content}${VOID.test(name) ? '' : `</${name}>`}`;
  };
  return { html: nodes.map(write).join(''), nested };
}
