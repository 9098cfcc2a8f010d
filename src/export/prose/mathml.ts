/** Formulas on a page: MathML, which a browser typesets with no script. */
import { readFileSync } from 'node:fs';
import type { Element } from 'hast';
import { distFile } from '../../dist.ts';
import type { Formula } from '../../rich/markdown-nodes.ts';
import { type MathElement, mathmlOf } from '../../rich/math/mathml.ts';
import { element } from '../nodes.ts';

function mathElement({ tag, attributes, classes, style, children, text }: MathElement): Element {
  const css = Object.entries(style).map(
    ([name, value]) => `${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}:${value}`,
  );
  const properties = {
    ...attributes,
    ...(classes.length > 0 && { className: [...classes] }),
    ...(css.length > 0 && { style: css.join(';') }),
  };
  // Chromium does not lay out what a token holds, as temml has it for `\mathop{\hat{E}}`.
  const name = /^m[io]$/.test(tag) && children.length > 0 ? 'mrow' : tag;
  return element(name, properties, text === '' ? [] : text, children.map(mathElement));
}

/** One that cannot be read is its source. */
export function formulaElement({ tex, display, value }: Formula): Element {
  const math = tex.trim() === '' ? undefined : mathmlOf(tex, display);
  if (!math) return element('code', { className: ['tex'] }, value);
  const typeset = mathElement({ ...math, attributes: { ...math.attributes, alttext: tex.trim() } });
  return display ? element('span', { className: ['formula'] }, typeset) : typeset;
}

/** temml's style sheet, with its small font for primes and script letters. */
export const mathStyles = (): string =>
  readFileSync(distFile('temml.css'), 'utf8')
    .replace(/\/\*.*?\*\//gs, '')
    .replace('Temml.woff2', `data:font/woff2;base64,${readFileSync(distFile('temml.woff2'), 'base64')}`);
