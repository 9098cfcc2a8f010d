/**
 * Reads TeX as MathML, with temml. A page shows that as it is, and `layout.ts` draws it in characters.
 * temml is loaded by the first formula, so a file without one never pays for it.
 */
import { createRequire } from 'node:module';
import { type Context, createContext, runInContext } from 'node:vm';
import type Temml from 'temml';
import { distFile } from '../../dist.ts';

export interface MathElement {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly classes: readonly string[];
  /** By the names of the DOM, such as `borderTop`. */
  readonly style: Readonly<Record<string, string>>;
  readonly children: readonly MathElement[];
  /** That of a token, such as `mi`. */
  readonly text: string;
}

/** A node of temml's: an element, a text, a link, or a fragment, which has only children. */
interface TemmlNode {
  readonly type?: string;
  readonly text?: string;
  readonly href?: string;
  readonly attributes?: Record<string, unknown>;
  readonly classes?: string[];
  readonly style?: Record<string, unknown>;
  readonly children?: TemmlNode[];
}

const MAX_LENGTH = 10_000;
const MAX_ELEMENTS = 4000;
const MAX_DEPTH = 100;
const ENDLESS_COLUMNS = /\{align(ed)?at\*?\}\s*\{\s*[\d.e]{3}/;
/** A macro can double its argument at each step, so a limit on the steps is not enough. */
const MAX_MACRO_MS = 300;
const DEFINES_MACRO = /\\([egx]?def|(future)?let|(re)?newcommand|providecommand)/;
/** Long enough that a busy machine does not turn a formula into its source. */
const MAX_MS = 3000;
const REMEMBERED = 2000;

let loaded: { temml: typeof Temml; context: Context } | undefined;
const known = new Map<string, MathElement | undefined>();

const strings = (record: Record<string, unknown> = {}): Record<string, string> =>
  Object.fromEntries(
    Object.entries(record).flatMap(([name, value]) =>
      value === undefined || value === '' || typeof value === 'object' ? [] : [[name, String(value)]],
    ),
  );

const contentOf = ({ children = [] }: TemmlNode): TemmlNode[] =>
  children.flatMap((child) => (child.attributes || child.href || 'text' in child ? child : contentOf(child)));

function elementOf(node: TemmlNode, budget: { left: number }, depth = 0): MathElement {
  // `\ref` needs a script to find its number.
  if (node.href !== undefined || --budget.left < 0 || depth > MAX_DEPTH)
    throw new RangeError('It cannot be shown.');
  const content = contentOf(node);
  return {
    tag: node.type ?? 'span',
    attributes: strings(node.attributes),
    classes: node.classes?.filter(Boolean) ?? [],
    style: strings(node.style),
    children: content
      .filter((child) => !('text' in child))
      .map((child) => elementOf(child, budget, depth + 1)),
    text: content.map(({ text = '' }) => text).join(''),
  };
}

/** temml ignores a `\\` that is not directly in an environment, which would run two lines together. */
function withRows(tex: string): string {
  const open: string[] = [];
  let hasRows = false;
  for (const [token] of tex.matchAll(/\\substack\s*\{|\\[a-z]+|\\.|[{}]/gi)) {
    if (token.endsWith('{') && token !== '\\{') open.push(token);
    else if (token === '\\begin') open.push(token);
    else if (token === '}' || token === '\\end') open.pop();
    else if (token === '\\\\' || token === '\\newline') {
      if (open.at(-1) === '{') throw new RangeError('A line ends inside a group.');
      hasRows ||= open.length === 0;
    }
  }
  return hasRows ? `\\begin{gathered}${tex}\n\\end{gathered}` : tex;
}

function convert(tex: string, displayMode: boolean): MathElement | undefined {
  loaded ??= { temml: createRequire(import.meta.url)(distFile('temml.cjs')), context: createContext() };
  const { temml, context } = loaded;
  // temml's own `\overset` makes a superscript of what should stand over a letter.
  const macros = { '\\overset': '\\stackrel{#1}{#2}' };
  const options = { displayMode, throwOnError: true, wrap: 'none' as const, macros };
  context.convert = () =>
    elementOf(temml.__renderToMathMLTree(withRows(tex), { ...options, maxSize: [20, 200] }), {
      left: MAX_ELEMENTS,
    });
  try {
    return runInContext('convert()', context, { timeout: DEFINES_MACRO.test(tex) ? MAX_MACRO_MS : MAX_MS });
  } catch {
    return undefined;
  }
}

/** In TeX the `%` of `$5% + x$` would hide the closing dollar. temml would draw the 5 and drop the rest. */
const endsInComment = (tex: string): boolean =>
  tex
    .slice(tex.lastIndexOf('\n') + 1)
    .replace(/\\./g, '')
    .includes('%');

/** Nothing for a formula that is malformed, huge or endless. */
export function mathmlOf(tex: string, display: boolean): MathElement | undefined {
  if (tex.length > MAX_LENGTH || ENDLESS_COLUMNS.test(tex) || endsInComment(tex)) return undefined;
  const key = `${display} ${tex}`;
  if (!known.has(key)) {
    if (known.size >= REMEMBERED) known.clear();
    known.set(key, convert(tex, display));
  }
  return known.get(key);
}
