/** The locals that are in scope at the cursor. */
import type { Enclosing } from '../cells/enclosing.ts';
import { Problem } from '../problem.ts';
import { type Form, head } from '../syntax/form.ts';
import { bindingVector, scopesOf } from './context-scopes.ts';
import type { Heads } from './heads.ts';
import { boundNames } from './uses.ts';

/** The name of an `as->`. Inside another thread it comes first, and the second argument is then a step. */
function threadName({ children: [, first, second] }: Form, offset: number): string[] {
  const name = second?.kind === 'symbol' ? second : first;
  return name?.kind === 'symbol' && name.start <= offset ? [name.text] : [];
}

/** The names of the pattern that the cursor is on, in a vector of bindings. */
function beingBound(form: Form, offset: number, heads: Heads): string[] {
  const pattern = bindingVector(form, heads)?.children.find(
    ({ start, end }, index) => index % 2 === 0 && start <= offset && offset <= end,
  );
  return pattern ? boundNames(pattern) : [];
}

function openedBy(form: Form, offset: number, heads: Heads): readonly string[] {
  if (head(form) === 'as->') return threadName(form, offset);
  try {
    return scopesOf(form, offset, heads).flatMap(({ names }) => names);
  } catch (error) {
    // A vector of bindings is half written. The forms around it still count.
    if (error instanceof Problem) return [];
    throw error;
  }
}

export function localsAt({ path, offset }: Enclosing, heads: Heads): Set<string> {
  return new Set(
    path.flatMap((form) => [...openedBy(form, offset, heads), ...beingBound(form, offset, heads)]),
  );
}
