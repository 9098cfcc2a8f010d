/**
 * Selects tests by metadata, as Leiningen and Kaocha do. A test has the keys of its `ns` form, and its var's
 * own beat those. The REPL tells the var's, since a macro may have put them there. The `ns` form's are read
 * from the text, since a REPL keeps those that have been taken out of it.
 */
import { namespaceOf } from '../analysis/scope.ts';
import { Problem } from '../problem.ts';
import type { TestVar } from '../repl/tests.ts';
import type { TestCell } from '../running/test-cell.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { descendants, type Form, head } from '../syntax/form.ts';

/** Keys of metadata, without their colons. */
export interface Selectors {
  /** A test must have one of these, if there are any. */
  readonly only: readonly string[];
  /** And none of these. */
  readonly without: readonly string[];
}

export const ALWAYS_WITHOUT = ['kaocha/skip'];

const KEY = /^[^\s,:;"'()[\]{}^@~`\\][^\s,;"()[\]{}^@~`\\]*$/;

/** A key that is written with or without its colon. */
function readKey(text: string): string {
  const key = text.replace(/^:/, '');
  if (KEY.test(key)) return key;
  throw new Problem(`"${text}" is no key of metadata, such as :integration or :my.app/slow.`);
}

/** `usual` are the keys that are left out unless asked for. */
export function selectorsOf(
  only: readonly string[],
  without: readonly string[],
  usual: readonly string[],
): Selectors {
  const [wanted, unwanted] = [only.map(readKey), without.map(readKey)];
  const both = wanted.find((key) => unwanted.includes(key));
  if (both) throw new Problem(`:${both} is both asked for and left out.`);
  return {
    only: wanted,
    without: [...unwanted, ...usual.map(readKey).filter((key) => !wanted.includes(key))],
  };
}

/** What a piece of metadata, a keyword or a map, says of each key. */
function flagsIn(form: Form | undefined): [key: string, isSet: boolean][] {
  if (form?.kind === 'keyword') return [[form.text.slice(1), true]];
  if (form?.kind !== 'map') return [];
  return form.children.flatMap(({ kind, text }, at): [string, boolean][] => {
    const isSet = !/^(false|nil)$/.test(form.children[at + 1]?.text ?? 'nil');
    return at % 2 === 0 && kind === 'keyword' ? [[text.slice(1), isSet]] : [];
  });
}

function namespaceFlags({ task: { book, anchor } }: TestCell): [key: string, isSet: boolean][] {
  const own = anchor?.cell && book.notebook.declarationOf(anchor.cell);
  const root = book.declaration(own)?.cell.read();
  const [, name, ...rest] = (root && descendants(root).find((form) => head(form) === 'ns')?.children) ?? [];
  const metadata = name?.items.flatMap(({ kind, children }) => (kind === 'meta' ? children : [])) ?? [];
  return [...metadata, ...rest.filter(({ kind }) => kind === 'map')].flatMap(flagsIn);
}

/** Selects among tests, and remembers their keys so as to tell a misspelt one. */
export class Selection {
  private readonly seen = new Set<string>();

  constructor(private readonly selectors: Selectors) {}

  /** The cells, each with those of its tests that are left out. `listed` has the tests as the REPL has them. */
  among(cells: readonly TestCell[], listed: readonly TestVar[]): TestCell[] {
    const { only, without } = this.selectors;
    const varFlags = new Map(listed.map(({ name, flags }) => [name, Object.entries(flags)]));
    const known = new Map<string, [string, boolean][]>();
    return cells.map((cell) => {
      const inherited = known.get(cell.task.ns) ?? namespaceFlags(cell);
      known.set(cell.task.ns, inherited);
      const leftOut = cell.names.filter((name) => {
        const flags = new Map([...inherited, ...(varFlags.get(name) ?? [])]);
        for (const [key, isSet] of flags) if (isSet) this.seen.add(key);
        const has = (key: string) => flags.get(key) === true;
        return without.some(has) || (only.length > 0 && !only.some(has));
      });
      return { ...cell, leftOut };
    });
  }

  /** As `among`, for cells that have just been run. */
  async ask({ evaluator }: ReplState, cells: readonly TestCell[]): Promise<TestCell[]> {
    const namespaces = new Set(cells.flatMap(({ names }) => names.map(namespaceOf)));
    return this.among(cells, (await evaluator.tests?.list([...namespaces])) ?? []);
  }

  /** Names the keys that were asked for, and that no test so far has had. Empty if there are none. */
  get complaint(): string {
    const missing = this.selectors.only.filter((key) => !this.seen.has(key));
    return missing.length > 0
      ? `None of these tests has ${missing.map((key) => `:${key}`).join(' or ')}.`
      : '';
  }
}

/** The keys that some texts put on a test or a namespace by `^`. It is quick, and only good for completion. */
export function keysWrittenIn(texts: readonly string[]): string[] {
  const marked = /[(/](?:ns|deftest-?|defspec)((?:\s+\^(?::[^\s^]+|\{[^{}]*\}))+)/g;
  const metadata = texts.flatMap((text) => [...text.matchAll(marked)].map(([, found]) => found)).join(' ');
  const keys = [...metadata.matchAll(/\^:([^\s^:]+)|[{\s,]:([^\s^:]+)\s+true/g)];
  return [...new Set(keys.flatMap(([, short, long]) => short ?? long ?? []))];
}
