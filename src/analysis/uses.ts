import { entries, pairs } from '../syntax/data.ts';
import { type Form, head } from '../syntax/form.ts';

/** The locals that are bound at some place. */
type Locals = ReadonlySet<string>;

interface Symbols {
  readonly all: Set<string>;
  /** Without those that stand only in a syntax quote, which is code for later. */
  readonly outsideTemplates: Set<string>;
}

/** Their first argument is a vector of bindings. */
const BINDERS = new Set(
  'let let* loop loop* for doseq dotimes when-let when-some when-first with-open with-local-vars go-loop'.split(
    ' ',
  ),
);
const FUNCTIONS = new Set('fn fn* defn defn- defmacro definline bound-fn'.split(' '));
/** Their lists are methods: `(name [params] body)`. */
const IMPLEMENTERS = new Set(
  'defrecord deftype reify proxy extend-type extend-protocol specify specify!'.split(' '),
);

/**
 * Finds the symbols that a form uses and does not bind itself. A macro that it does not know
 * binds nothing, so that its locals count as uses: a false dependency is the safer mistake.
 */
class Walker {
  private readonly found = new Set<string>();
  private readonly inTemplates = new Set<string>();
  /** A list rather than recursion, since forms may nest deeper than the call stack. */
  private readonly waiting: [Form, Locals][] = [];

  run(root: Form): Symbols {
    this.walk(root, new Set());
    for (const [form, scope] of this.waiting) this.visit(form, scope);
    return { all: new Set([...this.found, ...this.inTemplates]), outsideTemplates: this.found };
  }

  private all(forms: readonly Form[], scope: Locals): void {
    for (const form of forms) this.walk(form, scope);
  }

  private walk(form: Form | undefined, scope: Locals): void {
    if (form) this.waiting.push([form, scope]);
  }

  private visit(form: Form, scope: Locals): void {
    for (const item of form.items) if (item.kind === 'meta') this.all(item.children, scope);
    if (form.kind === 'symbol' && !scope.has(form.text)) this.found.add(form.text);
    // A spec is defined and used by its keyword.
    else if (form.kind === 'keyword' && /^::|\//.test(form.text)) this.found.add(form.text);
    // A template is code for later, and its symbols are vars, whatever is bound here.
    else if (form.kind === 'syntax-quote') this.template(form, scope);
    else if (form.kind === 'var') this.all(form.children, new Set());
    else if (form.kind === 'list' || form.kind === 'fn') this.call(form, scope);
    else if (form.kind !== 'quote') this.all(form.children, scope);
  }

  private template(form: Form, scope: Locals): void {
    if (form.kind === 'unquote') this.all(form.children, scope);
    else if (form.kind === 'symbol') this.inTemplates.add(form.text);
    else for (const child of form.children) this.template(child, scope);
  }

  private call(form: Form, scope: Locals): void {
    const name = head(form);
    const [operator, first, ...rest] = form.children;
    if (name === undefined || scope.has(name) || !first) {
      this.all(form.children, scope);
      return;
    }
    this.walk(operator, scope);
    const hasBindings = first.kind === 'vector';
    if (name === 'quote' || name === 'comment') return;
    if (hasBindings && BINDERS.has(name)) this.all(rest, this.bindings(first, scope));
    else if (hasBindings && (name === 'if-let' || name === 'if-some')) {
      this.walk(rest[0], this.bindings(first, scope));
      this.all(rest.slice(1), scope);
    } else if (hasBindings && name === 'letfn') {
      const inner = new Set([...scope, ...first.children.map(({ children }) => children[0]?.text ?? '')]);
      for (const { children } of first.children) this.arities(children.slice(1), inner);
      this.all(rest, inner);
    } else if (FUNCTIONS.has(name)) {
      if (first.kind === 'symbol') this.arities(rest, new Set([...scope, first.text]));
      else this.arities([first, ...rest], scope);
    } else if (name === 'defmethod') {
      this.all([first, ...rest.slice(0, 1)], scope);
      this.arities(rest.slice(1), scope);
    } else if (IMPLEMENTERS.has(name)) this.methods(name, [first, ...rest], scope);
    else if ((name === 'catch' || name === 'as->') && rest[0]) {
      this.walk(first, scope);
      this.all(rest.slice(1), this.bind(rest[0], new Set(scope)));
    } else if (name === 'case') {
      this.walk(first, scope);
      for (const [test, then] of pairs(rest)) this.walk(then ?? test, scope);
    } else if (['def', 'defonce', 'defmulti'].includes(name)) {
      this.walk({ ...first, kind: first.kind === 'symbol' ? 'nil' : first.kind }, scope);
      this.all(rest, scope);
    } else if (!['declare', 'defprotocol', 'ns'].includes(name)) this.all([first, ...rest], scope);
  }

  /** `[params] body`, or several of those in lists, after any docstring and attributes. */
  private arities(forms: readonly Form[], scope: Locals): void {
    const at = forms.findIndex(({ kind }) => kind === 'vector');
    const params = forms[at];
    if (params) {
      this.all(forms.slice(0, at), scope);
      this.all(forms.slice(at + 1), this.bind(params, new Set(scope)));
    } else {
      for (const form of forms) {
        if (form.kind === 'list' && form.children[0]?.kind === 'vector') this.arities(form.children, scope);
        else this.walk(form, scope);
      }
    }
  }

  private methods(name: string, forms: readonly Form[], outer: Locals): void {
    const fields = name.startsWith('def') ? forms[1] : undefined;
    const scope = fields ? this.bind(fields, new Set(outer)) : outer;
    for (const form of fields ? forms.slice(2) : forms) {
      const isMethod = form.kind === 'list' && (form !== forms[0] || name === 'reify');
      if (isMethod) this.arities(form.children.slice(1), scope);
      else this.walk(form, scope);
    }
  }

  private bindings(vector: Form, outer: Locals): Locals {
    let scope = outer;
    for (const [target, value] of pairs(vector.children)) {
      if (target.text === ':let' && value) scope = this.bindings(value, scope);
      else {
        this.walk(value, scope);
        scope = this.bind(target, new Set(scope));
      }
    }
    return scope;
  }

  /** Adds the names of a destructuring pattern to `scope`. */
  private bind(pattern: Form, scope: Set<string>): Locals {
    // What the pattern itself uses is looked at later, when `scope` has grown.
    const outer = pattern.items.length > 0 ? new Set(scope) : scope;
    for (const item of pattern.items) if (item.kind === 'meta') this.all(item.children, outer);
    if (pattern.kind === 'symbol') scope.add(pattern.text);
    if (pattern.kind === 'vector') for (const part of pattern.children) this.bind(part, scope);
    const parts = entries(pattern);
    for (const [key, value] of parts) {
      if (key.text === ':or') for (const [, fallback] of entries(value)) this.walk(fallback, outer);
      else if (key.kind !== 'keyword') this.walk(value, outer);
    }
    for (const [key, value] of parts) {
      if (key.kind !== 'keyword') this.bind(key, scope);
      else if (key.text === ':as' && value) this.bind(value, scope);
      else if (/[:/](keys|strs|syms)$/.test(key.text)) {
        for (const { text } of value?.children ?? []) scope.add(text.replace(/^.*[:/]/, ''));
      }
    }
    return scope;
  }
}

export const symbolsIn = (form: Form): Symbols => new Walker().run(form);

/** The symbols and qualified keywords that a form names and does not bind. */
export const usedSymbols = (form: Form): Set<string> => symbolsIn(form).all;
