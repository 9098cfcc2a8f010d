import { type Form, head } from './form.ts';

/** What an `ns` or `in-ns` form says. */
export interface Declaration {
  readonly name: string;
  readonly by: 'ns' | 'in-ns';
}

/** A quick test that lets most text go unparsed. */
export const mayDeclare = (text: string): boolean => /[(/\s](in-)?ns[\s,'^]/.test(text);

export function declaration(form: Form): Declaration | undefined {
  // The branches of a reader conditional all name the same namespace, or the file could not be required.
  if (form.kind === 'conditional') return form.children.map(declaration).find(Boolean);
  const by = form.kind === 'list' ? head(form) : undefined;
  const argument = form.children[1];
  if (!argument || (by !== 'ns' && by !== 'in-ns')) return undefined;
  const quoted = argument.kind === 'quote' || head(argument) === 'quote';
  const name = by === 'ns' ? argument : quoted ? argument.children.at(-1) : undefined;
  return name?.kind === 'symbol' ? { name: name.text, by } : undefined;
}

/** The name in an `ns` form that is being typed, so that the cells below stay in their namespace. */
export function unfinishedDeclaration(text: string): Declaration | undefined {
  const name = /^\(ns\s+(?:\^(?:\{[^}]*\}|\S+)\s+)*([^\s,()[\]{}";^]+)/.exec(text)?.[1];
  return name ? { name, by: 'ns' } : undefined;
}
