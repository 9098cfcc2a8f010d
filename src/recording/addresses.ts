/** Finds the forms that the server means by its addresses. runtime/recording/sites.cljc makes them. */
import { withoutConditionals } from '../analysis/conditionals.ts';
import { bodyStart, descendants, type Form, isAtom, isCollection, isValue, read } from '../syntax/form.ts';
import { LineIndex } from '../syntax/position.ts';
import type { FormAddress, SiteTable } from './look.ts';

const holds = (form: Form, offset: number): boolean => form.start <= offset && offset < form.end;

export class Addresses {
  readonly lines: LineIndex;
  readonly root: Form | undefined;
  private readonly forms = new Map<string, Form>();
  private readonly addresses = new Map<Form, FormAddress[]>();
  private readonly parents = new Map<Form, Form>();
  /** For the start of a form that a reader conditional stands for, that of the conditional. */
  private readonly conditionals = new Map<number, number>();

  constructor(
    private readonly source: Pick<SiteTable, 'code' | 'line' | 'column'>,
    features: readonly string[],
  ) {
    this.lines = new LineIndex(source.code);
    const written = read(source.code).find(isValue);
    for (const form of written ? descendants(written) : []) {
      const [chosen] = form.kind === 'conditional' ? withoutConditionals(form, features) : [];
      if (chosen && !this.conditionals.has(chosen.start)) this.conditionals.set(chosen.start, form.start);
    }
    this.root = written && withoutConditionals(written, features)[0];
    if (this.root) this.visit(this.root, [], false);
  }

  /** For an address inside a form that has none of its own, such as a parameter of `#(...)`, the form around. */
  formAt(address: FormAddress | null): Form | undefined {
    for (let length = address?.length ?? 0; length >= 2; length--) {
      const found = this.forms.get(String(address?.slice(0, length)));
      if (found) return found;
    }
    return undefined;
  }

  parentOf(form: Form): Form | undefined {
    return this.parents.get(form);
  }

  /** The addresses whose locals could be those at an offset, the likeliest first. */
  around(offset: number): FormAddress[] {
    const forms: Form[] = [];
    for (let form = this.root; form; form = form.children.find((child) => holds(child, offset))) {
      const after = form.children.filter(({ end }) => end > offset);
      const before = form.children.filter(({ end }) => end <= offset).reverse();
      // A function of several arities has no locals of its own.
      const inner = form === this.root ? after.flatMap(({ children }) => children) : [];
      forms.unshift(...(offset <= bodyStart(form) ? [form] : []), ...after, ...before, ...inner, form);
    }
    return forms.flatMap((form) => this.addresses.get(form) ?? []);
  }

  private positionOf(offset: number): FormAddress {
    const { row, col } = this.lines.position(offset);
    return [this.source.line + row, col + (row === 0 ? this.source.column : 1)];
  }

  private add(address: FormAddress, form: Form): void {
    if (!this.forms.has(String(address))) this.forms.set(String(address), form);
    this.addresses.set(form, [...(this.addresses.get(form) ?? []), address]);
  }

  private visit(form: Form, address: FormAddress, byName: boolean): void {
    const name = form.text.replace(/^.*\/(?=.)/, '');
    if (!byName) this.add(address, form);
    else if (form.kind === 'symbol') this.add([...address, name], form);
    for (const child of form.children) this.parents.set(child, form);

    if (form.kind === 'list' || form.kind === 'fn') {
      // The readers differ on whether a list starts at its metadata, and at a conditional around it.
      const bracket = bodyStart(form) + (form.kind === 'fn' ? 1 : 0);
      const outer = this.conditionals.get(form.start) ?? form.start;
      for (const start of new Set([bracket, bodyStart(form), form.start, outer])) this.visitList(form, start);
    } else if (form.kind === 'vector' && !byName)
      for (const [index, child] of form.children.entries()) this.visit(child, [...address, index], false);
    else {
      // An interpreter's reader makes `@x` or a syntax quote a list like any other.
      if (!isAtom(form) && !isCollection(form))
        this.add(this.positionOf(this.conditionals.get(form.start) ?? bodyStart(form)), form);
      for (const child of form.children) this.visit(child, address, true);
    }
  }

  private visitList(form: Form, start: number): void {
    const own = this.positionOf(start);
    const isBracket = this.source.code[start] === '(';
    this.add(own, form);
    if (form.kind === 'fn' && !isBracket) return;
    for (const [index, child] of form.children.entries()) {
      if (isBracket) this.visit(child, [...own, index], false);
      else this.alias(child, [...own, index]);
    }
  }

  /** Gives a form a second address, and likewise the items of a vector and the symbols of a map. */
  private alias(form: Form, address: FormAddress): void {
    this.add(address, form);
    if (form.kind === 'vector')
      for (const [index, child] of form.children.entries()) this.alias(child, [...address, index]);
    if (form.kind === 'map')
      for (const symbol of descendants(form).filter(({ kind }) => kind === 'symbol'))
        this.add([...address, symbol.text.replace(/^.*\/(?=.)/, '')], symbol);
  }
}
