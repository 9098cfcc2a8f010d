/** Finds the symbols that a form uses and does not bind itself, and the role that each has where it stands. */
import { entries, pairs } from '../syntax/data.ts';
import { type Form, head } from '../syntax/form.ts';
import { bindingKind, type Head, type Heads, PLAIN_HEADS } from './heads.ts';

/** The roles are bits, since a symbol may stand in several places. */
export const Role = {
  /** At the head of a call. */
  called: 1,
  /** Anywhere else that its value is taken. */
  passed: 2,
  /** As `#'x`. */
  var: 4,
  /** In a function literal, a future, a delay or the like. */
  deferred: 8,
  /** In a method of a `reify` or a `proxy`. */
  method: 16,
  /** In the body of a `defn` that stands inside another form. */
  innerBody: 32,
  /** In a syntax quote, which is code for later. */
  template: 64,
  /** Called or passed outside the body of a definition: in its metadata, its schemas or its dispatch value. */
  calledInSignature: 128,
  passedInSignature: 256,
  any: 511,
} as const;

/** Where a form stands. */
interface Surrounding {
  readonly locals: ReadonlySet<string>;
  /** The role of all symbols here, if they are not just called or passed. */
  readonly role?: number | 'signature';
}

/** What stands in these runs later, or on another thread. */
const DEFERRING = /(^|\/)(future|delay|lazy-seq|lazy-cat|go|go-loop|thread)$/;
/** These call their first argument at once, or take its value, so a var in that place is not merely held. */
const CALLS_FIRST =
  /^(apply|deref|var-get|meta|mapv?|mapcat|map-indexed|pmap|keep|filterv?|remove|reduce(-kv)?|some|every\?|run!|sort-by|group-by)$/;

/**
 * A macro that the walker does not know binds nothing, so that its locals count as uses: a false
 * dependency is the safer mistake.
 */
class Walker {
  private readonly roles = new Map<string, number>();
  /** A list rather than recursion, since forms may nest deeper than the call stack. */
  private readonly waiting: [Form, Surrounding, isCalled: boolean][] = [];

  constructor(
    private readonly root: Form,
    private readonly heads: Heads,
  ) {}

  run(): Map<string, number> {
    this.walk(this.root, { locals: new Set() });
    for (const [form, at, isCalled] of this.waiting) this.visit(form, at, isCalled);
    return this.roles;
  }

  private all(forms: readonly Form[], at: Surrounding): void {
    for (const form of forms) this.walk(form, at);
  }

  private walk(form: Form | undefined, at: Surrounding, isCalled = false): void {
    if (form) this.waiting.push([form, at, isCalled]);
  }

  private note({ text }: Form, role: number): void {
    this.roles.set(text, (this.roles.get(text) ?? 0) | role);
  }

  private metadata({ items }: Form, at: Surrounding): void {
    for (const item of items) if (item.kind === 'meta') this.all(item.children, at);
  }

  private visit(form: Form, at: Surrounding, isCalled: boolean): void {
    const { kind, text, children } = form;
    this.metadata(form, at);
    // A spec is defined and used by its keyword.
    const isName = kind === 'symbol' ? !at.locals.has(text) : kind === 'keyword' && /^::|\//.test(text);
    const quotedVar = kind === 'var' || head(form) === 'var' ? children.at(-1) : undefined;
    if (isName) this.note(form, roleAt(at, isCalled));
    else if (quotedVar?.kind === 'symbol') this.note(quotedVar, isCalled ? roleAt(at, true) : Role.var);
    else if (kind === 'syntax-quote') this.template(form, at);
    else if (kind === 'deref') this.walk(children[0], at, children[0]?.kind === 'var');
    else if (kind === 'list') this.call(form, at);
    else if (kind === 'fn') this.call(form, within(at, Role.deferred));
    else if (kind !== 'quote') this.all(children, at);
  }

  /** The symbols of a template are vars, whatever is bound around it. */
  private template(form: Form, at: Surrounding): void {
    if (form.kind === 'unquote') this.all(form.children, at);
    else if (form.kind === 'symbol') this.note(form, Role.template);
    else for (const child of form.children) this.template(child, at);
  }

  private call(form: Form, outer: Surrounding): void {
    const [operator, first, ...rest] = form.children;
    this.walk(operator, outer, true);
    if (!first) return;
    const written = head(form) ?? '';
    const found = outer.locals.has(written) ? undefined : this.heads.of(form);
    const at = DEFERRING.test(written) ? within(outer, Role.deferred) : outer;
    if (found && found.origin !== 'unknown') this.special(form, found, first, rest, at);
    else {
      this.walk(first, at, first.kind === 'var' && CALLS_FIRST.test(written));
      this.all(rest, at);
    }
  }

  /** A form of one of Clojure's macros, or of one that is like it. */
  private special(form: Form, { word, origin }: Head, first: Form, rest: Form[], at: Surrounding): void {
    const kind = bindingKind(word);
    const isAlike = origin === 'alike';
    const signature = within(at, 'signature');
    const body = form === this.root ? at : within(at, Role.innerBody);
    if (kind === 'function' && word.startsWith('def')) {
      this.metadata(first, signature);
      this.arities(rest, this.bind(symbolOnly(first), body), signature, isAlike);
    } else if (kind === 'function') {
      const inner = this.bind(symbolOnly(first), within(at, Role.deferred));
      this.arities(first.kind === 'symbol' ? rest : [first, ...rest], inner, at, isAlike);
    } else if (kind === 'method') {
      this.walk(first, at);
      this.walk(rest[0], signature);
      this.arities(rest.slice(1), body, signature, isAlike);
    } else if (kind === 'implementation') {
      const inner = /^(def|extend)/.test(word) ? body : within(at, Role.method);
      this.methods(word, [first, ...rest], at, inner);
    } else if (kind === 'name' && rest[0]) {
      this.walk(first, at);
      this.all(rest.slice(1), this.bind(rest[0], at));
    } else if (kind === 'letfn' && first.kind === 'vector') {
      const inner = first.children.reduce((around, { children }) => this.bind(children[0], around), at);
      for (const { children } of first.children)
        this.arities(children.slice(1), within(inner, Role.deferred), at);
      this.all(rest, inner);
    } else if (kind && first.kind === 'vector') {
      const otherwise = word.startsWith('if-') ? rest.splice(1) : [];
      this.all(rest, this.bindings(first, at));
      this.all(otherwise, at);
    } else if (word === 'case') {
      this.walk(first, at);
      for (const [test, then] of pairs(rest)) this.walk(then ?? test, at);
    } else if (/^def(once|multi|test-?)?$/.test(word) && first.kind === 'symbol') {
      this.metadata(first, signature);
      this.all(rest, word.startsWith('deftest') ? body : at);
    } else if (word === 'defprotocol') {
      if (isAlike) this.all(schemasIn(form), signature);
    } else if (!['quote', 'comment', 'declare', 'ns'].includes(word)) this.all([first, ...rest], at);
  }

  /** `[params] body`, or several of those in lists, after any docstring and attributes. */
  private arities(forms: readonly Form[], body: Surrounding, signature: Surrounding, isAlike = false): void {
    const at = forms.findIndex(({ kind }, index) => kind === 'vector' && forms[index - 1]?.text !== ':-');
    const params = forms[at];
    if (!params) {
      for (const form of forms) {
        const isArity = form.kind === 'list' && form.children[0]?.kind === 'vector';
        if (isArity) this.arities(form.children, body, signature, isAlike);
        else this.walk(form, signature);
      }
      return;
    }

    // Guardrails has a vector of specs after the parameters.
    const specs = isAlike && forms[at + 1]?.kind === 'vector' && forms[at + 2] ? [forms[at + 1] as Form] : [];
    this.all([...forms.slice(0, at), ...schemasIn(params), ...specs], signature);
    this.all(forms.slice(at + 1), this.bind(params, body));
  }

  private methods(word: string, forms: readonly Form[], at: Surrounding, body: Surrounding): void {
    const fields = word.startsWith('def') ? forms[1] : undefined;
    const signature = within(at, 'signature');
    if (fields) this.all(schemasIn(fields), signature);
    const inner = this.bind(fields, body);
    for (const form of fields ? forms.slice(2) : forms) {
      const isMethod = form.kind === 'list' && (form !== forms[0] || word === 'reify');
      if (isMethod) this.arities(form.children.slice(1), inner, signature);
      else this.walk(form, fields && form.kind !== 'symbol' ? signature : at);
    }
  }

  private bindings(vector: Form, outer: Surrounding): Surrounding {
    let at = outer;
    for (const [target, value] of pairs(vector.children)) {
      if (target.text === ':let' && value) at = this.bindings(value, at);
      else {
        this.walk(value, at);
        at = this.bind(target, at);
      }
    }
    return at;
  }

  /** Adds the names of a destructuring pattern to the locals, and walks what the pattern itself uses. */
  private bind(pattern: Form | undefined, at: Surrounding): Surrounding {
    if (!pattern) return at;
    const visit = (part: Form): void => {
      this.metadata(part, at);
      if (part.kind === 'vector') part.children.forEach(visit);
      for (const [key, value] of entries(part)) {
        if (key.text === ':or') for (const [, fallback] of entries(value)) this.walk(fallback, at);
        else if (key.kind !== 'keyword') this.walk(value, at);
        visit(key);
      }
    };
    visit(pattern);
    return { ...at, locals: new Set([...at.locals, ...boundNames(pattern)]) };
  }
}

/** The outermost role wins, since it decides when all that is inside runs. A signature can still hold a function. */
const within = (at: Surrounding, role: NonNullable<Surrounding['role']>): Surrounding =>
  typeof at.role === 'number' ? at : { ...at, role };

function roleAt({ role }: Surrounding, isCalled: boolean): number {
  if (role === 'signature') return isCalled ? Role.calledInSignature : Role.passedInSignature;
  return role ?? (isCalled ? Role.called : Role.passed);
}

const symbolOnly = (form: Form): Form | undefined =>
  form.kind === 'symbol' ? { ...form, items: [] } : undefined;

/** What follows each `:-` in a form, as Schema and Malli have it. */
function schemasIn({ text, children }: Form): Form[] {
  if (!text.includes(':-')) return [];
  return children.flatMap((part, at) => (children[at - 1]?.text === ':-' ? [part] : schemasIn(part)));
}

/** The names that a destructuring pattern binds. */
export function boundNames(pattern: Form): string[] {
  if (pattern.kind === 'symbol') return pattern.text === '&' ? [] : [pattern.text];
  // What follows `:-` is a schema.
  if (pattern.kind === 'vector')
    return pattern.children.flatMap((part, at, all) => (all[at - 1]?.text === ':-' ? [] : boundNames(part)));
  return entries(pattern).flatMap(([key, value]) => {
    if (key.kind !== 'keyword') return boundNames(key);
    if (key.text === ':as' && value) return boundNames(value);
    if (!/[:/](keys|strs|syms)$/.test(key.text)) return [];
    return value?.children.map(({ text }) => text.replace(/^.*[:/]/, '')) ?? [];
  });
}

/** The symbols and qualified keywords that a form names and does not bind, each with its roles. */
export const usesOf = (form: Form, heads = PLAIN_HEADS): Map<string, number> => new Walker(form, heads).run();
