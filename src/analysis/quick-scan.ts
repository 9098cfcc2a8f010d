/** What a regular expression can tell of a block, so that most blocks of a project are never parsed. */
import type { Block } from '../cells/block.ts';

/** A word that may define or import, and the symbol after it. */
const HEAD =
  /\([\s,]*(?:[^\s()/]+\/)?(def[^\s()]*|declare|extend[a-z-]*|use-fixtures|(?:prefer|remove)-method|(?:require|use)(?:-macros)?|import|refer|alias|ns|in-ns)[\s,]+(?:\^:\S+\s+)*([^\s,()[\]{}"^;#:]+(?=[\s,)]))?/g;
const PLAIN = /^(defn-?|def|defmacro|deftest-?|defonce|defmulti)$/;
const IMPORTING = /^((require|use)(-macros)?|import|refer|alias|ns|in-ns)$/;

/** A test that lets most files go unread by those who look for methods and specs. */
export const mayAdd = (text: string): boolean => /defmethod|extend|-method\s|def\S*\s+:/.test(text);

/** What can be told of a block without parsing it. */
interface QuickScan {
  /** The short names that it may define, or nothing if only its analysis can tell. */
  readonly names: readonly string[] | undefined;
  readonly imports: boolean;
  /** Whether it is one function or test, and no macro. */
  readonly isFunction: boolean;
}

const scans = new WeakMap<Block, QuickScan>();

export function quickScan(block: Block): QuickScan {
  let known = scans.get(block);
  if (known) return known;
  const heads = [...block.text.matchAll(HEAD)];
  const isPlain = heads.every(([, word = '', name]) => name !== undefined && PLAIN.test(word));
  known = {
    names: isPlain ? heads.map(([, , name = '']) => name) : undefined,
    imports: heads.some(([, word = '']) => IMPORTING.test(word)),
    isFunction:
      heads.length === 1 && /^\((defn-?|deftest-?)\s/.test(block.text) && !block.text.includes(':inline'),
  };
  scans.set(block, known);
  return known;
}
