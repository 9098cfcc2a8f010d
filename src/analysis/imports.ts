import { entries, pairs, textOf } from '../syntax/data.ts';
import { type Form, head } from '../syntax/form.ts';

/** What an `ns` form, or a call such as `require`, makes available in its namespace. */
export interface Imports {
  /** The namespaces that it loads. */
  readonly requires: string[];
  /** Each alias and its namespace. */
  readonly aliases: [string, string][];
  /** Each referred name and its var, as `ns/name`. */
  readonly refers: [string, string][];
  /** The namespaces all of whose vars are referred. */
  readonly refersAll: string[];
  /** Each class by its short and its full name. */
  readonly classes: [string, string][];
  /** The names of clojure.core that it leaves out. */
  readonly excludes: string[];
}

const LOADERS = ['require', 'use', 'import', 'refer', 'alias', 'require-macros', 'use-macros'];

function unquoted(form: Form): Form {
  const isQuoted = form.kind === 'quote' || head(form) === 'quote';
  return (isQuoted && form.children.at(-1)) || form;
}

const isName = ({ kind }: Form): boolean => kind === 'symbol' || kind === 'string';

/** Reads `a.b`, `[a.b :as c :refer [d]]`, or the prefix list `[a [b :as c] e]`. */
function addLibrary(imports: Imports, spec: Form, clause: string, prefix = ''): void {
  const [name, ...rest] = isName(spec) ? [spec] : spec.children;
  if (!name || !isName(name)) return;
  const ns = prefix + textOf(name);
  if (rest[0] && rest[0].kind !== 'keyword') {
    for (const inner of rest) addLibrary(imports, inner, clause, `${ns}.`);
    return;
  }

  const options = new Map(pairs(rest).map(([key, value]) => [key.text, value]));
  const alias = options.get(':as') ?? options.get(':as-alias');
  if (alias) imports.aliases.push([alias.text, ns]);
  if (options.size !== 1 || !options.has(':as-alias')) imports.requires.push(ns);

  const listed = [':refer', ':only', ':refer-macros'].flatMap((key) => options.get(key)?.children ?? []);
  const renamed = new Map(entries(options.get(':rename')).map(([from, to]) => [from.text, to?.text]));
  for (const text of new Set([...listed.map(({ text }) => text), ...renamed.keys()]))
    imports.refers.push([renamed.get(text) ?? text, `${ns}/${text}`]);
  const isUsedWhole = (clause === 'use' || clause === 'refer') && !options.has(':only');
  if (isUsedWhole || options.get(':refer')?.text === ':all') imports.refersAll.push(ns);
}

function addClasses(imports: Imports, spec: Form): void {
  const [prefix, ...names] = spec.children.map(({ text }) => text);
  const full = spec.kind === 'symbol' ? [spec.text] : names.map((name) => `${prefix}.${name}`);
  for (const name of full) imports.classes.push([name.replace(/^.*\./, ''), name]);
}

function addClause(imports: Imports, clause: string, specs: readonly Form[]): void {
  const [first, second] = specs;
  if (clause === 'import') for (const spec of specs) addClasses(imports, spec);
  else if (clause === 'refer-clojure') {
    const excluded = pairs(specs).find(([key]) => key.text === ':exclude')?.[1];
    for (const { text } of excluded?.children ?? []) imports.excludes.push(text);
  } else if (clause === 'alias') {
    if (first?.kind === 'symbol' && second?.kind === 'symbol')
      imports.aliases.push([first.text, second.text]);
  } else if (clause === 'refer' && first)
    addLibrary(imports, { ...first, kind: 'vector', children: specs }, clause);
  else if (LOADERS.includes(clause)) for (const spec of specs) addLibrary(imports, spec, clause);
}

/** The imports of a form that is an `ns`, a call such as `require`, or a `do` of those. Nothing for any other. */
export function importsOf(form: Form): Imports | undefined {
  const calls = (head(form) === 'do' ? form.children : [form]).filter((call) =>
    ['ns', ...LOADERS].includes(head(call) ?? ''),
  );
  if (calls.length === 0) return undefined;

  const imports: Imports = {
    requires: [],
    aliases: [],
    refers: [],
    refersAll: [],
    classes: [],
    excludes: [],
  };
  for (const call of calls) {
    const rest = call.children.slice(1);
    if (head(call) !== 'ns') addClause(imports, head(call) ?? '', rest.map(unquoted));
    else {
      for (const { children } of rest.filter(({ kind }) => kind === 'list' || kind === 'vector'))
        addClause(imports, children[0]?.text.replace(/^:/, '') ?? '', children.slice(1));
    }
  }
  return imports;
}
