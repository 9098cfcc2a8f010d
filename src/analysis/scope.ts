/**
 * A scope is what names mean in one namespace of one file: its aliases, refers and imports. It turns a
 * symbol as written into a full name, `shop.price/vat`. Types are named as vars are, and a keyword
 * keeps its colon: `:shop.price/rate`.
 */
import type { Imports } from './imports.ts';

/** `shop.line_item.Item` is the type `shop.line-item/Item`. */
const typeName = (className: string): string =>
  className.replace(/^(.*)\.(.*)$/, (_, pkg: string, name: string) => `${pkg.replaceAll('_', '-')}/${name}`);

export const namespaceOf = (name: string): string => name.slice(0, name.indexOf('/'));
export const shortName = (name: string): string => name.slice(name.indexOf('/') + 1);
export const isKeyword = (name: string): boolean => name.startsWith(':');

/** The full names of the vars and types that are referred or imported one by one. */
export const importedNames = ({ refers, classes }: Imports): string[] => [
  ...refers.map(([, name]) => name),
  ...classes.map(([, name]) => typeName(name)),
];

/** `price/vat` for `shop.price/vat`, and `vat` within that namespace. A method is named with its dispatch value. */
export function labelOf(name: string, ownNs?: string): string {
  const [ns, short] = [namespaceOf(name), shortName(name)];
  if (short.startsWith('[fixtures]')) return 'fixtures';
  if (short.startsWith('[extend]')) return short.replace('[extend]', 'extend');
  if (short.startsWith('[form]')) return short.replace(/^\[form\] |\n.*/g, '');
  if (isKeyword(name)) return name.replace(/ .*/, '');
  return ns === ownNs ? short : `${ns.replace(/^.*\./, '')}/${short}`;
}

const MAX_KNOWN = 5000;

export class Scope {
  readonly requires: ReadonlySet<string>;
  readonly aliases: ReadonlyMap<string, string>;
  readonly refers: ReadonlyMap<string, string>;
  readonly refersAll: readonly string[];
  /** Two scopes with the same key resolve every symbol alike. */
  readonly key: string;
  private readonly known = new Map<string, readonly string[]>();
  private readonly classes: ReadonlyMap<string, string>;

  constructor(
    readonly ns: string,
    readonly imports: readonly Imports[],
  ) {
    this.requires = new Set(imports.flatMap(({ requires }) => requires));
    this.aliases = new Map(imports.flatMap(({ aliases }) => aliases));
    this.refers = new Map(imports.flatMap(({ refers }) => refers));
    this.refersAll = [...new Set(imports.flatMap(({ refersAll }) => refersAll))];
    this.classes = new Map(imports.flatMap(({ classes }) => classes));
    this.key = JSON.stringify([ns, imports]);
  }

  /** The full name of a symbol or keyword. A bare symbol that nothing imports is taken for the namespace's own. */
  resolve(written: string): string {
    if (isKeyword(written)) return this.keyword(written);
    const slash = written.indexOf('/', 1);
    if (slash < 0) return this.refers.get(written) ?? this.type(written.replace(/\.$/, ''));

    const prefix = written.slice(0, slash);
    const alias = this.aliases.get(prefix);
    if (alias) return alias + written.slice(slash);
    const isStaticMember = /(^|\.)[A-Z][^.]*$/.test(prefix) && !this.requires.has(prefix);
    return isStaticMember ? this.type(prefix) : written;
  }

  /** Whether a bare symbol means something else here than what Clojure has of that name. */
  hidesCore(written: string): boolean {
    return this.refers.has(written) || this.imports.some(({ excludes }) => excludes.includes(written));
  }

  /** All that a symbol may mean: after `:refer :all`, a bare one may be another namespace's var. */
  meanings(written: string): readonly string[] {
    const found = this.known.get(written) ?? this.findMeanings(written);
    // Each symbol that is being typed would stay.
    if (this.known.size > MAX_KNOWN) this.known.clear();
    this.known.set(written, found);
    return found;
  }

  private findMeanings(written: string): string[] {
    const name = this.resolve(written);
    // `point/create` may be a var of a namespace, or a member of a type.
    if (name === written && /^[^./:]+\/./.test(written)) return [name, this.type(namespaceOf(written))];
    if (this.refersAll.length === 0 || name !== `${this.ns}/${written}`) return [name];
    return [name, ...this.refersAll.map((ns) => `${ns}/${written}`)];
  }

  private type(written: string): string {
    const className = this.classes.get(written) ?? written;
    return /^[^.]+\.[^.]/.test(className) ? typeName(className) : `${this.ns}/${written}`;
  }

  private keyword(written: string): string {
    const [, alias, name] = /^::(?:([^/]+)\/)?(.+)$/.exec(written) ?? [];
    if (name === undefined) return written;
    return `:${alias === undefined ? this.ns : (this.aliases.get(alias) ?? alias)}/${name}`;
  }
}
