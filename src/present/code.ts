import { CUT } from '../syntax/data.ts';
import { bodyStart, type Form, isAtom, type Kind, read } from '../syntax/form.ts';
import { findFault } from '../syntax/recovery.ts';
import type { Style } from './style.ts';

const STYLES: Partial<Record<Kind, Style>> = {
  number: 'Number',
  string: 'String',
  character: 'String',
  regex: 'String',
  keyword: 'Keyword',
  nil: 'Constant',
  boolean: 'Constant',
  comment: 'Comment',
};

export const atomStyle = (form: Form): Style => {
  if (form.text === CUT) return 'Note';
  return STYLES[form.kind] ?? (form.kind === 'symbol' && form.text.startsWith('#') ? 'Tag' : 'Value');
};

export interface Token {
  readonly start: number;
  readonly end: number;
  readonly style: Style;
}

/** The tokens of Clojure text that have a colour, in order. Unbalanced text has none. */
export function highlight(text: string): Token[] {
  const tokens: Token[] = [];
  const visit = (form: Form, role?: Style): void => {
    if (form.kind === 'discard')
      return void tokens.push({ start: form.start, end: form.end, style: 'Comment' });
    const first = form.children[0];
    const firstRole =
      form.kind === 'tagged' ? 'Tag' : form.kind === 'list' || form.kind === 'fn' ? 'Call' : undefined;
    for (const item of form.items) visit(item, item === first ? firstRole : undefined);
    const style = form.kind === 'symbol' ? role : isAtom(form) ? STYLES[form.kind] : undefined;
    if (style) tokens.push({ start: bodyStart(form), end: form.end, style });
  };
  if (!findFault(text)) for (const form of read(text)) visit(form);
  return tokens;
}
