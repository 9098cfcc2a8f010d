import { extname, isAbsolute, join, relative, sep } from 'node:path';

/** A source tree and its fiddles, as segments under the project's root. */
export interface Mapping {
  readonly source: readonly string[];
  readonly fiddle: readonly string[];
}

/** In the order in which siblings are taken for the source of a `.fiddle`. */
const SOURCE_TYPES = ['.cljc', '.clj', '.cljs', '.bb', '.cljd', '.cljr', '.nbb', '.edn'];

const isDedicated = ({ fiddle }: Mapping): boolean =>
  [...SOURCE_TYPES, '.fiddle'].includes(extname(fiddle.at(-1) ?? ''));
const startsWith = (path: readonly string[], prefix: readonly string[]): boolean =>
  prefix.every((segment, index) => path[index] === segment);
const withType = (file: string, type: string): string =>
  file.slice(0, file.length - extname(file).length) + type;

/** What a file is to the fiddle commands. */
export type FiddleRole =
  | { readonly kind: 'source'; readonly fiddle: string }
  /** `sources` are the files that may be its source, best first. A dedicated fiddle has none of its own. */
  | { readonly kind: 'fiddle'; readonly sources: readonly string[] };

function longest(mappings: readonly Mapping[], side: keyof Mapping): Mapping[] {
  const most = Math.max(...mappings.map((mapping) => mapping[side].length));
  return mappings.filter((mapping) => mapping[side].length === most);
}

function mappedRole(
  root: string,
  path: readonly string[],
  mappings: readonly Mapping[],
): FiddleRole | undefined {
  const asSource = longest(
    mappings.filter(({ source }) => path.length > source.length && startsWith(path, source)),
    'source',
  );
  const [asFiddle] = longest(
    mappings.filter(({ fiddle }) => startsWith(path, fiddle)),
    'fiddle',
  );
  if (asFiddle && asFiddle.fiddle.length >= (asSource[0]?.source.length ?? 0)) {
    const source = join(root, ...asFiddle.source, ...path.slice(asFiddle.fiddle.length));
    return {
      kind: 'fiddle',
      sources: isDedicated(asFiddle) ? [] : source.endsWith('.fiddle') ? siblings(source) : [source],
    };
  }
  if (path.at(-1)?.endsWith('.fiddle')) return undefined;
  const dedicated = asSource.filter(isDedicated);
  const chosen =
    dedicated.find(({ fiddle }) => extname(fiddle.at(-1) ?? '') === extname(path.at(-1) ?? '')) ??
    dedicated[0] ??
    asSource[0];
  return (
    chosen && {
      kind: 'source',
      fiddle: join(root, ...chosen.fiddle, ...(isDedicated(chosen) ? [] : path.slice(chosen.source.length))),
    }
  );
}

const siblings = (fiddle: string): string[] => SOURCE_TYPES.map((type) => withType(fiddle, type));

/** The first list of mappings that speaks of the file decides. With none, fiddles are siblings. */
export function roleOf(file: string, root: string, lists: readonly (readonly Mapping[])[]): FiddleRole {
  const path = relative(root, file);
  const isInside = !isAbsolute(path) && path.split(sep)[0] !== '..';
  for (const mappings of isInside ? lists : []) {
    const role = mappedRole(root, path.split(sep), mappings);
    if (role) return role;
  }
  return file.endsWith('.fiddle')
    ? { kind: 'fiddle', sources: siblings(file) }
    : { kind: 'source', fiddle: withType(file, '.fiddle') };
}
