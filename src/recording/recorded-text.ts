/** The text of a function as it was recorded, with the place of each of its sites and scopes. */
import type { Extent } from '../cells/cell.ts';
import { bodyStart, descendants, type Form } from '../syntax/form.ts';
import { Addresses } from './addresses.ts';
import type { Look, SiteTable } from './look.ts';

export class RecordedText {
  readonly addresses: Addresses;
  readonly siteForms: readonly (Form | undefined)[];
  readonly scopeExtents: readonly (Extent | undefined)[];

  constructor(
    readonly table: SiteTable,
    features: readonly string[],
  ) {
    this.addresses = new Addresses(table, features);
    this.siteForms = table.sites.map(({ address }) => this.addresses.formAt(address));
    this.scopeExtents = table.scopes.map((_, scope) => this.extentOf(scope));
  }

  rowOf(offset: number): number {
    return this.addresses.lines.position(offset).row;
  }

  /** The name of a binding as it is written: `%1` may be `%`. */
  nameOf(site: number): string {
    const name = this.table.sites[site]?.name ?? '';
    const form = this.siteForms[site];
    const isBare = name === '%1' && form && !descendants(form).some(({ text }) => text === name);
    return isBare ? '%' : name;
  }

  /** Of some bindings, those in the same vector as the first: a function's parameters, or a loop's names. */
  leading<Binding extends { readonly site: number }>(bindings: readonly Binding[]): Binding[] {
    const vectorOf = ({ site }: Binding) => {
      let form = this.siteForms[site];
      for (let outer = form; outer && outer.kind !== 'list'; outer = this.addresses.parentOf(outer)) {
        form = outer;
        if (outer.kind === 'fn') break;
      }
      return form;
    };
    const startOf = ({ site }: Binding) => this.siteForms[site]?.start ?? 0;
    const ordered = bindings.toSorted((a, b) => startOf(a) - startOf(b));
    return ordered.filter((each) => vectorOf(each) === vectorOf(ordered[0] ?? each));
  }

  /** A scope and those around it, the innermost first. */
  within(scope: number | null): number[] {
    return scope === null ? [] : [scope, ...this.within(this.table.scopes[scope]?.parent ?? null)];
  }

  /** The innermost scope at an offset that has several frames to step through, or else the function's own. */
  scopeAt(offset: number, { frames }: Look): number {
    const found = this.scopeExtents.findLastIndex(
      (extent, scope) =>
        extent && extent.start <= offset && offset < extent.end && (frames[scope]?.total ?? 0) > 1,
    );
    return Math.max(0, found);
  }

  private extentOf(scope: number): Extent | undefined {
    const { addresses, table } = this;
    const { address = null, parent = null } = table.scopes[scope] ?? {};
    const form = parent === null ? addresses.root : addresses.formAt(address);
    if (!form) return undefined;

    // One that is known by a name, as a method is, reaches to the end of the list that has it.
    let list: Form | undefined = form;
    while (list && list.kind !== 'list' && list.kind !== 'fn') list = addresses.parentOf(list);
    // The loop of a function's own `recur` starts after the parameters, so that its calls can be stepped too.
    const isOwnLoop = parent !== null && String(address) === String(table.scopes[parent]?.address);
    const vector = descendants(form).find(({ kind }) => kind === 'vector');
    const start = isOwnLoop && vector && form.kind === 'list' ? vector.end : bodyStart(form);
    return { start, end: (list ?? form).end };
  }
}
