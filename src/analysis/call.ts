/** Which call the cursor is in, and at which of its arguments. */
import type { Enclosing } from '../cells/enclosing.ts';
import { type Form, head } from '../syntax/form.ts';

export interface CallSite {
  readonly form: Form;
  /** The symbol at its head, as it is written. */
  readonly callee: string;
  /** Which argument the cursor is at, from 0. A thread's value counts. Undefined on the head. */
  readonly argument: number | undefined;
  /** How many arguments it has, with the one that is about to be typed. */
  readonly count: number;
  /** Its first argument, unless a thread gives that. */
  readonly first: Form | undefined;
}

/** Where a thread around a form puts its value. `isFed` says that the thread gets its own from one further out. */
function threading(form: Form, parent: Form | undefined, isFed: boolean): 'first' | 'last' | undefined {
  const [, kind, arrow] = /^(?:(some|cond)?(->>?)|doto)$/.exec((parent && head(parent)) ?? '') ?? [];
  if (!parent || (!arrow && head(parent) !== 'doto')) return undefined;
  const place = parent.children.indexOf(form) + (isFed ? 1 : 0);
  if (place < 2 || (kind === 'cond' && place % 2 === 0)) return undefined;
  return arrow === '->>' ? 'last' : 'first';
}

export function callAt({ path, offset }: Enclosing): CallSite | undefined {
  const depth = path.findLastIndex((form) => head(form) !== undefined);
  const form = path[depth];
  const [callee, ...written] = form?.children ?? [];
  if (!form || !callee) return undefined;

  let fed: ReturnType<typeof threading>;
  for (const [at, each] of path.slice(0, depth + 1).entries())
    fed = threading(each, path[at - 1], fed === 'first');

  const before = written.filter(({ end }) => end < offset).length;
  const isOnHead = offset <= callee.end;
  const count = Math.max(written.length, isOnHead ? 0 : before + 1);
  return {
    form,
    callee: callee.text,
    argument: isOnHead ? undefined : before + (fed === 'first' ? 1 : 0),
    count: count + (fed ? 1 : 0),
    first: fed === 'first' ? undefined : written[0],
  };
}
