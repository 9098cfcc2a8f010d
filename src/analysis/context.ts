/**
 * Rewrites a form from the middle of a cell so that it can run alone. It is wrapped in the bindings
 * around it that it needs, and a step of a thread such as `->` becomes the thread up to that step.
 * The user's forms keep their lines, so that an error points at the right one.
 */
import { Problem } from '../problem.ts';
import { bodyStart, type Form, head, isAtom, isCollection, pathTo, read } from '../syntax/form.ts';
import { LineIndex } from '../syntax/position.ts';
import {
  bindingVector,
  type Clause,
  type CodePieces,
  freeSymbols,
  type LocalBindings,
  percentScope,
  scopesOf,
  sequential,
} from './context-scopes.ts';
import { type Heads, PLAIN_HEADS } from './heads.ts';
import { boundNames } from './uses.ts';

export interface InContext {
  /** The form that was chosen, as it is written. */
  readonly label: string;
  /** The function parameters that it needs, outermost first. */
  readonly parameters: readonly string[];
  /** The code to run from where the cell starts, given an expression for each parameter. */
  code(values: ReadonlyMap<string, string>): string;
  /** The code without the bindings around it, and the offset at which it sees them. */
  readonly alone: { readonly code: string; readonly start: number };
}

const THREAD = /^(?:(?:some|cond)?->>?|doto|\.\.)$/;
/** They put their value right after the operator of a step, so a thread can be such a step. */
const THREADS_FIRST = /^(?:(?:some|cond)?->|doto)$/;
const PREFIXES = ['quote', 'syntax-quote', 'deref', 'tagged'];

/** A chain of forms, each inside the one before, from a cell down to the form at the cursor. */
class Nesting {
  constructor(
    readonly path: readonly Form[],
    readonly heads: Heads,
  ) {}

  private at(depth: number): Form {
    return this.path[depth] as Form;
  }

  /** Whether the form at a depth gets a first argument from a thread around it. */
  private isFed(depth: number): boolean {
    return this.isStep(depth) && THREADS_FIRST.test(head(this.at(depth - 1)) ?? '');
  }

  /** Which argument of its parent the form at a depth is, from 1, once a thread has fed the parent. */
  private argument(depth: number): number {
    const index = this.at(depth - 1).children.indexOf(this.at(depth));
    return index > 0 && this.isFed(depth - 1) ? index + 1 : index;
  }

  isStep(depth: number): boolean {
    const operator = depth > 0 ? (head(this.at(depth - 1)) ?? '') : '';
    if (!THREAD.test(operator)) return false;
    const argument = this.argument(depth);
    return argument > 1 && (!operator.startsWith('cond') || argument % 2 === 1);
  }

  /** `code` in place of the form at a depth; if that is a step, at the end of its thread so far. */
  threadedTo(depth: number, code: CodePieces): CodePieces {
    if (!this.isStep(depth)) return code;
    const before = this.at(depth - 1).children.filter(({ end }) => end <= this.at(depth).start);
    return this.threadedTo(depth - 1, ['(', ...before, ...code, ')']);
  }

  /** The name of an `as->` is bound to each step in turn. */
  private namedThread(depth: number, offset: number): LocalBindings[] {
    const [, ...given] = this.at(depth).children;
    const isFed = this.isFed(depth);
    const [pattern, ...steps] = isFed ? given : given.slice(1);
    if (!pattern || pattern.end > offset) return [];
    const initial = isFed ? this.threadedTo(depth, ['(clojure.core/identity)']) : given.slice(0, 1);
    const values = [initial, ...steps.filter(({ end }) => end <= offset).map((step) => [step])];
    return [sequential(values.map((value): Clause => ({ kind: 'let', pattern, value })))];
  }

  /** The scopes that the forms above a depth open for the code at an offset, outermost first. */
  scopes(depth: number, offset: number): LocalBindings[] {
    return this.path
      .slice(0, depth)
      .flatMap((form, at) => [
        ...(form.kind === 'fn' ? [percentScope(form)] : []),
        ...(head(form) === 'as->' ? this.namedThread(at, offset) : scopesOf(form, offset, this.heads)),
      ]);
  }
}

interface Choice {
  readonly form: Form;
  readonly code: CodePieces;
  readonly scopes: readonly LocalBindings[];
}

/** With the cursor on a name or a bare value in a binding vector, that is what the user means. */
function chooseInBindings(nesting: Nesting): Choice | undefined {
  const { path } = nesting;
  const isBindings = (form: Form, depth: number) => {
    const parent = path[depth - 1];
    if (!parent) return false;
    const isLet = parent.children[parent.children.indexOf(form) - 1]?.text === ':let';
    return bindingVector(parent, nesting.heads) === form || (isLet && form.kind === 'vector');
  };
  const depth = path.findLastIndex(isBindings);
  const [vector, part, last] = [path[depth], path[depth + 1], path.at(-1)];
  if (!vector || !last) return undefined;
  const index = part ? vector.children.indexOf(part) : -1;
  const value = vector.children[index + 1];
  if (part && index % 2 === 1)
    return isAtom(part) ? { form: part, code: [part], scopes: nesting.scopes(depth, part.start) } : undefined;
  if (part?.kind === 'discard') return undefined;
  if (!part || !value || index < 0 || part.kind === 'keyword')
    throw new Problem('These are bindings. Move onto a name or a value.');

  const name = last.text.replace(/^.*[:/]/, '');
  if (isAtom(last) && boundNames(part).includes(name))
    return { form: last, code: [name], scopes: nesting.scopes(depth, value.end) };
  return { form: part, code: [value], scopes: nesting.scopes(depth, value.start) };
}

/** The innermost bracketed form, as for plain evaluation, unless the cursor is on a bare part of a thread. */
function choose(nesting: Nesting, offset: number): Choice {
  const { path } = nesting;
  const isBarePart = (form: Form, depth: number) => {
    const parent = path[depth - 1];
    const operator = (parent && head(parent)) ?? '';
    return (THREAD.test(operator) || operator === 'as->') && (parent?.children.indexOf(form) ?? 0) > 0;
  };
  let depth = Math.max(
    0,
    path.findLastIndex((form, at) => isCollection(form) || isBarePart(form, at)),
  );
  while (PREFIXES.includes(path[depth - 1]?.kind ?? '')) depth--;
  const form = path[depth] as Form;
  const scopes = nesting.scopes(depth, form.start);
  // Past its `#`, a function literal is the call that is its body.
  if (form.kind === 'fn' && offset > bodyStart(form))
    return { form, code: ['(', ...form.children, ')'], scopes: [...scopes, percentScope(form)] };
  return { form, code: nesting.threadedTo(depth, [form]), scopes };
}

/** Whether a form has a `recur` whose loop or function is outside it. */
function recursOutward(form: Form): boolean {
  if (head(form) === 'recur') return true;
  const isTarget = /(^|\/)((go-)?loop\*?|fn\*?|letfn|reify|proxy|def.+|extend-.+)$/.test(head(form) ?? '');
  return (
    !isTarget && !['fn', 'quote', 'syntax-quote'].includes(form.kind) && form.children.some(recursOutward)
  );
}

function write(code: CodePieces, cellCode: string, values: ReadonlyMap<string, string>): string {
  const index = new LineIndex(cellCode);
  let text = '';
  let row = 0;
  for (const piece of code) {
    const isForm = typeof piece !== 'string' && 'text' in piece;
    const below = isForm ? Math.max(0, index.position(piece.start).row - row) : 0;
    const part = isForm
      ? cellCode.slice(piece.start, piece.end)
      : typeof piece === 'string'
        ? piece
        : (values.get(piece.parameter) ?? 'nil');
    const isTight = /(^|(?<!\\)[([])$/.test(text.slice(-2)) || /^[)\]]/.test(part);
    const newLine = isForm ? '\n'.repeat(below) + ' '.repeat(index.position(piece.start).col) : '';
    text += (below > 0 ? newLine : isTight ? '' : ' ') + part;
    row += below + part.split('\n').length - 1;
  }
  return text;
}

/** The form at an offset of a cell's code, ready to run by itself. */
export function inContext(cellCode: string, offset: number, heads = PLAIN_HEADS): InContext {
  const whole = pathTo(read(cellCode), offset);
  const metadata = whole.findIndex(({ kind }) => kind === 'meta' || kind === 'comment');
  const nesting = new Nesting(metadata < 0 ? whole : whole.slice(0, metadata), heads);
  if (nesting.path.length === 0) throw new Problem('No form at the cursor.');
  const { form, code: bare, scopes } = chooseInBindings(nesting) ?? choose(nesting, offset);
  if (recursOutward(form))
    throw new Problem('This form has a recur, so it cannot run apart from its loop or function.');

  const code = scopes.reduceRight((body, scope) => scope.wrap(body, freeSymbols(body)), bare);
  const asked = code.flatMap((piece) =>
    typeof piece !== 'string' && 'parameter' in piece ? [piece.parameter] : [],
  );
  return {
    label: form.text,
    parameters: [...new Set(asked)],
    code: (values) => write(code, cellCode, values),
    alone: { code: write(bare, cellCode, new Map()), start: form.start },
  };
}

/** How the JVM, SCI and the ClojureScript compiler name a symbol that they do not know. */
const UNRESOLVED = /(?:(?:Unable to|Could not) resolve symbol: |Use of undeclared Var \S+?\/)(\S+)/;

/** What to try when a form, evaluated by itself, has failed on a local of the cell around it. */
export function localHint(
  cellCode: string,
  offsetOfForm: number,
  errorMessage: string,
  heads = PLAIN_HEADS,
): string | undefined {
  const name = UNRESOLVED.exec(errorMessage)?.[1];
  if (name === undefined) return undefined;
  const path = pathTo(read(cellCode), offsetOfForm).filter(({ start }) => start < offsetOfForm);
  try {
    const isLocal = new Nesting(path, heads)
      .scopes(path.length, offsetOfForm)
      .some(({ names }) => names.includes(name));
    return isLocal ? `${name} is a local. :CljEval! runs the form in its context.` : undefined;
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}
