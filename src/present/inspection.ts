import { count } from '../problem.ts';
import type { PrintedValue } from '../repl/evaluation.ts';
import { CUT, readData, untagged } from '../syntax/data.ts';
import { type Form, isAtom, pathTo } from '../syntax/form.ts';
import { LineIndex, type Position } from '../syntax/position.ts';
import { errorTitle } from './error.ts';
import { layOut } from './layout.ts';
import { cut, harmless, type Line, plainText } from './line.ts';
import { plot } from './plot.ts';
import type { ResultView } from './result.ts';
import { numbersOf, type Shape, shapeOf } from './shape.ts';
import { tableLines } from './table.ts';
import { failureLines, testSummary } from './tests.ts';
import { textLines } from './value.ts';

const PLOT_ROWS = 8;

/** A value inside the one that is shown, and the keys or indices that lead to it. */
export interface Part {
  readonly value: PrintedValue;
  readonly steps: readonly string[];
}

/** Lines of the inspector, and what is under the cursor in them. */
export interface Section {
  readonly lines: readonly Line[];
  partAt?(at: Position): Part | undefined;
}

const heading = (text: string): Section => ({ lines: [[], [[text, 'Header']]] });
const printedOf = ({ text }: Form): PrintedValue => ({ text, cut: false });

/** The innermost collection or string at an offset, or the value of the key there. */
function partIn(root: Form, offset: number): Part | undefined {
  const path = pathTo([root], offset);
  const steps: string[] = [];
  let found: Part | undefined;
  for (const [depth, parent] of path.entries()) {
    const index = parent.children.indexOf(path[depth + 1] as Form);
    if (index < 0 || parent.text.startsWith('#object[')) break;
    if (parent.kind === 'tagged') continue;
    const isKey = parent.kind === 'map' && index % 2 === 0;
    const form = parent.children[isKey ? index + 1 : index];
    steps.push(parent.kind === 'map' ? (parent.children[index - (index % 2)]?.text ?? '') : String(index));
    if (form && form.text !== CUT && (!isAtom(form) || form.kind === 'string'))
      found = { value: printedOf(form), steps: [...steps] };
    if (isKey) break;
  }
  return found;
}

function dataSection(form: Form, width: number): Section {
  const lines = layOut(form, width);
  return {
    lines,
    partAt({ row, col }) {
      // The lines are themselves the data, so reading them again tells what is where.
      const text = lines.map(plainText).join('\n');
      const root = readData(text);
      const indent = Math.max(0, plainText(lines[row] ?? []).search(/\S/));
      return root && partIn(root, new LineIndex(text).offset({ row, col: Math.max(col, indent) }));
    },
  };
}

/** What shows a value better than its data does. */
function picture(shape: Exclude<Shape, { kind: 'raw' }>, width: number): Section | undefined {
  if (shape.kind === 'text') return { lines: textLines(shape.text, 'String') };
  const numbers = numbersOf(untagged(shape.form), shape.partial);
  if (numbers) return { lines: plot(numbers, shape.partial, width, PLOT_ROWS) };
  if (shape.kind !== 'table') return undefined;
  const { lines, hiddenColumns } = tableLines(shape.table, width, Number.POSITIVE_INFINITY);
  const hidden: Line[] =
    hiddenColumns > 0 ? [[[`... ${count(hiddenColumns, 'more column')} in the data`, 'Note']]] : [];
  return {
    lines: [...lines, ...hidden],
    partAt({ row }) {
      const item = row - 2 < shape.table.rows.length ? shape.form.children[row - 2] : undefined;
      return item && { value: printedOf(item), steps: [String(row - 2)] };
    },
  };
}

export function valueSections(value: PrintedValue, width: number): Section[] {
  const shape = shapeOf(value);
  const note: Section[] = value.cut
    ? [{ lines: [[[`... cut short after ${count(value.text.length, 'character')}`, 'Note']]] }]
    : [];
  if (shape.kind === 'raw') return [{ lines: textLines(value.text, 'Value') }, ...note];
  const above = picture(shape, width);
  return [...(above ? [above, heading('Data')] : []), dataSection(shape.form, width), ...note];
}

/** The whole of a result. */
export function resultSections({ outcome, output, tests, place }: ResultView, width: number): Section[] {
  const sections: Section[] = [];
  if (tests) {
    const failures = tests.failures.flatMap((failure) => [[], ...failureLines(failure)]);
    sections.push({
      lines: [[[testSummary(tests), tests.failures.length > 0 ? 'Error' : 'Passed']], ...failures],
    });
  } else if (outcome.state === 'done' && outcome.value) sections.push(...valueSections(outcome.value, width));
  else if (outcome.state === 'failed') {
    const { error } = outcome;
    sections.push({
      lines: [...textLines(errorTitle(error), 'Error'), ...(place ? textLines(`at ${place}`, 'Note') : [])],
    });
    if (error.data) sections.push(heading('ex-data'), ...valueSections(error.data, width));
    const frames = error.frames?.map(
      ({ name, file, line }): Line => [
        [harmless(name), 'Value'],
        [harmless(`  ${file ?? 'REPL'}:${line ?? '?'}`), 'Note'],
      ],
    );
    if (frames?.length) sections.push(heading('Trace'), { lines: frames });
  } else sections.push({ lines: [[[outcome.state === 'done' ? 'no value' : outcome.state, 'Note']]] });
  if (output?.length) {
    sections.push(
      heading(output.dropped > 0 ? `Output, after ${count(output.dropped, 'dropped line')}` : 'Output'),
      { lines: output.last() },
    );
  }
  return sections;
}

export const breadcrumb = (steps: readonly string[], stale: boolean, width: number): Line =>
  cut(
    [
      [harmless([stale ? 'Stale result' : 'Result', ...steps].join(' › ')), 'Header'],
      ['   <CR> in, <BS> out, q close', 'Note'],
    ],
    width,
  );
