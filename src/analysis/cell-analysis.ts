import { canonical, head, isValue, read } from '../syntax/form.ts';
import { definitions, NAMESPACE_ITSELF } from './definitions.ts';
import { usedSymbols } from './uses.ts';

/** What the code of a cell says of itself. Names are qualified by their namespace. */
export interface CellAnalysis {
  /** The code without its spacing and comments. */
  readonly fingerprint: string;
  readonly defines: readonly string[];
  /** What it adds to, as a method does to its multimethod. */
  readonly adds: readonly string[];
  readonly uses: readonly string[];
  /** Whether it only defines code for later, as `defn` does. */
  readonly deferred: boolean;
  /** The var of a `deftest`. */
  readonly test: string | undefined;
}

const DEFERRED = /^(defn-?|defmacro|defmethod|defrecord|deftype|extend-type|extend-protocol)$/;

const isQualified = (name: string): boolean => /.\/./.test(name);

function qualify(name: string, ns: string): string {
  if (name.startsWith('::') && !isQualified(name)) return `:${ns}/${name.slice(2)}`;
  return isQualified(name) ? name : `${ns}/${name}`;
}

/** A symbol may stand for a var, go through an alias, or name a class: `x`, `str/join`, `Point.`, `app.Point`. */
function meanings(symbol: string, ns: string): string[] {
  const prefix = symbol.replace(/^:*/, '').replace(/(?<=.)\/.*/, '');
  if (symbol.startsWith(':') && !symbol.startsWith('::')) return [symbol];
  const simple = prefix.replace(/\.$/, '').replace(/^.+\./, '');
  return [qualify(symbol, ns), `${ns}/${prefix}`, `${ns}/${simple}`];
}

export function analyse(code: string, ns: string): CellAnalysis {
  const form = read(code).find(isValue);
  const found = form ? definitions(form) : [];
  const names = (adds: boolean) => [
    ...new Set(found.filter((each) => each.adds === adds).map(({ name }) => qualify(name, ns))),
  ];
  const by = (form && head(form)?.replace(/^.*\//, '')) ?? '';
  const used = [...(form ? usedSymbols(form) : [])].flatMap((symbol) => meanings(symbol, ns));
  const defines = names(false);
  return {
    fingerprint: form ? canonical(form) : code,
    defines,
    adds: names(true),
    uses: by === 'ns' ? [] : [...new Set([qualify(NAMESPACE_ITSELF, ns), ...used])],
    deferred: DEFERRED.test(by),
    test: by === 'deftest' || by === 'deftest-' ? defines[0] : undefined,
  };
}
