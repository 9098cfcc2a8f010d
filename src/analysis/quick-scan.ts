/** What a regular expression can tell of a block, so that most blocks of a project are never parsed. */
import type { Block } from '../cells/block.ts';

/** A word that may define or import, and the symbol after it. */
const HEAD =
  /\([\s,]*(?:[^\s()/]+\/)?(>?def[^\s()]*|declare|extend[a-z-]*|use-fixtures|(?:prefer|remove)-method|reg-[^\s()]*(?=\s+:)|(?:require|use)(?:-macros)?|import(?:-[a-z]+)?|refer|alias|ns|in-ns)[\s,]+(?:\^:\S+\s+)*([^\s,()[\]{}"^;#:]+(?=[\s,)]))?/g;
const PLAIN = /^(defn-?|def|defmacro|deftest-?|defonce|defmulti)$/;
const IMPORTING = /^((require|use)(-macros)?|import|refer|alias|ns|in-ns)$/;
/** A `defn` with no map of attributes, which would be evaluated, or a test. */
const FUNCTION = /^\((defn-?\s+(\^[^\s{]+\s+)*[^\s^]+\s+("([^"\\]|\\.)*"\s*)?[[(]|deftest-?\s)/s;

/** A test that lets most files go unread by those who look for methods and specs. */
export const mayAdd = (text: string): boolean => /defmethod|extend|-method\s|(def|reg-)\S*\s+:/.test(text);

/** Whether a file may have more than an `ns` form and functions. */
export const mayHaveValues = (text: string): boolean =>
  /^(?!\((defn-?|deftest|ns|comment)\s)[(^#]/m.test(text);

interface QuickScan {
  /** The symbol that it opens with, if it opens with a list. */
  readonly head: string | undefined;
  /** The short names that it may define, or nothing if only its analysis can tell. */
  readonly names: readonly string[] | undefined;
  readonly imports: boolean;
  /** Whether it is one function or test, if its head is Clojure's. */
  readonly isFunction: boolean;
}

const scans = new WeakMap<Block, QuickScan>();

export function quickScan(block: Block): QuickScan {
  let known = scans.get(block);
  if (known) return known;
  const heads = [...block.text.matchAll(HEAD)];
  const isPlain = heads.every(([, word = '', name]) => name !== undefined && PLAIN.test(word));
  known = {
    head: /^\(([^\s,()[\]{}"]+)/.exec(block.text)?.[1],
    names: isPlain ? heads.map(([, , name = '']) => name) : undefined,
    imports: heads.some(([, word = '']) => IMPORTING.test(word)),
    isFunction: heads.length === 1 && FUNCTION.test(block.text),
  };
  scans.set(block, known);
  return known;
}
