import { descendants, type Form, head } from '../syntax/form.ts';

export interface Definition {
  readonly name: string;
  /** The macro that makes it, without its qualifier. */
  readonly by: string;
  /** Whether it adds to what is there, as a method does, rather than replacing it. */
  readonly adds: boolean;
}

/** The name that stands for the namespace's own aliases and refers, which every cell uses. */
export const NAMESPACE_ITSELF = '';

const LOADERS = ['require', 'use', 'import', 'refer', 'alias', 'require-macros'];
/** Core words that start with `def` and define nothing. */
const NOT_DEFINERS = /^def(ault|er|lat|ine[ds]\b)/;

const symbols = (forms: readonly Form[]): string[] =>
  forms.filter(({ kind }) => kind === 'symbol').map(({ text }) => text);
const methodNames = (forms: readonly Form[]): string[] => forms.flatMap((form) => head(form) ?? []);

function namesOf(by: string, [first, ...rest]: readonly Form[]): { defines?: string[]; adds?: string[] } {
  if (!first) return {};
  const name = first.text;
  if (by === 'ns') return { defines: [NAMESPACE_ITSELF] };
  if (by === 'in-ns') return { adds: [NAMESPACE_ITSELF] };
  if (by === 'declare') return { adds: symbols([first, ...rest]) };
  if (by === 'extend-type' || by === 'extend-protocol')
    return { adds: [...methodNames(rest), ...symbols(by === 'extend-type' ? rest : [first])] };
  if (by === 'extend')
    return {
      adds: rest
        .flatMap((form) => (form.kind === 'map' ? form.children : [form]))
        .filter(({ kind }) => kind === 'keyword' || kind === 'symbol')
        .map(({ text }) => text.replace(/^:/, '')),
    };
  if (LOADERS.includes(by)) {
    const parts = [first, ...rest].flatMap((form) => descendants(form));
    const refersAll = by === 'use' || by === 'refer' || parts.some(({ text }) => text === ':all');
    return {
      adds: [
        ...symbols(parts).flatMap((text) => [text, text.replace(/^.*\./, '')]),
        ...(refersAll ? [NAMESPACE_ITSELF] : []),
      ],
    };
  }
  if (first.kind !== 'symbol' && !(first.kind === 'keyword' && by.startsWith('def'))) return {};
  if (['defmethod', 'prefer-method', 'remove-method'].includes(by)) return { adds: [name] };
  if (by === 'defprotocol') return { defines: [name, ...methodNames(rest)] };
  if (by === 'defrecord') return { defines: [name, `->${name}`, `map->${name}`] };
  if (by === 'deftype') return { defines: [name, `->${name}`] };
  return by.startsWith('def') && !NOT_DEFINERS.test(by) ? { defines: [name] } : {};
}

/** What a form defines, wherever in it that happens: also inside `do`, `let` or a reader conditional. */
export function definitions(form: Form, found: Definition[] = []): Definition[] {
  const by = head(form)?.replace(/^.*\/(?=.)/, '');
  if (form.kind === 'quote' || form.kind === 'syntax-quote' || by === 'quote' || by === 'comment')
    return found;
  if (by !== undefined) {
    const { defines = [], adds = [] } = namesOf(by, form.children.slice(1));
    for (const name of defines) found.push({ name, by, adds: false });
    for (const name of adds) found.push({ name, by, adds: true });
  }
  for (const child of form.children) definitions(child, found);
  return found;
}
