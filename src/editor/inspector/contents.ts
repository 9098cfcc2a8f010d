/**
 * What one level of the inspector shows. It asks the REPL for the live value, and falls back to the
 * text that was printed when the REPL is gone, is silent, or has dropped the value.
 */
import { resultParts, type Slot } from '../../present/inspector/inspection.ts';
import { liveSections } from '../../present/inspector/live-sections.ts';
import {
  heading,
  paragraph,
  printedSections,
  type Section,
  type SectionPart,
  shownSections,
} from '../../present/inspector/sections.ts';
import type { ResultView } from '../../present/result.ts';
import { messageOf } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import {
  type LiveView,
  openView,
  placeOf,
  releaseView,
  reopenView,
  subjectOf,
} from '../../repl/values/live-value.ts';
import { CUT } from '../../syntax/data.ts';
import { descendants } from '../../syntax/form.ts';
import { richLines } from '../paint/rich-results.ts';

/** A test can have many failures. Only this many of their values are asked for at once. */
const MAX_VIEWS = 20;

export interface InspectorContents {
  sections(width: number): Section[] | Promise<Section[]>;
  /** The value that the whole page is about. */
  readonly subject?: SectionPart | undefined;
  readonly view?: LiveView | undefined;
  /** The same value as it is now, from the item `from` on. */
  reopen?(from: number): Promise<InspectorContents>;
  /** Calls `changed` with the count of rows that came in at the top, until it is released. */
  watch?(changed: (rows: number) => void): void;
  release?(): void;
}

/** The length of a value's printed text, or 0 if that was cut. What was printed whole can be shown on one page. */
function wholeSize(shown: SectionPart['shown']): number {
  const isCut = 'cut' in shown ? shown.cut : descendants(shown).some(({ text }) => text === CUT);
  return isCut ? 0 : shown.text.length;
}

export const partFor = (value: PrintedValue, steps: readonly string[]): SectionPart => ({
  steps,
  shown: value,
  live: placeOf(value),
});

const fallbackNote = (reason: string | undefined, width: number): Section[] =>
  reason ? [{ ...paragraph(`As it was printed. ${reason}`, 'Note', width), isCaption: true }] : [];

/** What `unprintable` in runtime/values.cljc writes for a value whose printing threw. */
const UNPRINTABLE = /^#object\[\S+ "could not be printed: (.*)"\]$/s;

/** A lazy sequence that has thrown once looks from then on as if it ended there, so the live value may mislead. */
function unprintableNote({ text }: PrintedValue, width: number): Section[] {
  const reason = UNPRINTABLE.exec(text)?.[1];
  if (reason === undefined || reason.startsWith('it holds itself')) return [];
  return [
    paragraph(`Printing it threw: ${reason}. A lazy sequence in it may now end early.`, 'Error', width),
  ];
}

function viewContents(
  view: LiveView,
  part: SectionPart,
  around: (own: Section[], width: number) => Promise<Section[]> | Section[],
): InspectorContents {
  // Behind a reference or `nav` is another value than the one that was printed.
  const shown = view.navigated || view.via.length > 0 ? { text: '', cut: true } : part.shown;
  return {
    view,
    subject: { steps: [], shown, live: subjectOf(view) },
    sections: (width) => around(liveSections(view, width), width),
    reopen: async (from) => viewContents(await reopenView(view, from), part, around),
    release: () => releaseView(view),
  };
}

/** A value inside another. For a number or the like it gives nothing, unless `nav` leads on from there. */
export async function partContents(part: SectionPart): Promise<InspectorContents | undefined> {
  const { shown, live, isPlain } = part;
  const printed = (reason?: string): InspectorContents => ({
    subject: { steps: [], shown },
    sections: (width) => [...fallbackNote(reason, width), ...shownSections(part, width)],
  });
  if (!live) return isPlain ? undefined : printed();
  try {
    const view = await openView(live, { size: wholeSize(shown), unlessPlain: isPlain });
    return view && viewContents(view, part, (own) => own);
  } catch (error) {
    if (isPlain && !live.runtime.lifetime.alive) return undefined;
    return printed(messageOf(error));
  }
}

const isSlot = (part: Section | Slot): part is Slot => 'value' in part;

/** A marked value is drawn above its data, except a table, which the live value shows with all its rows. */
async function withRichView(
  value: PrintedValue,
  own: Section[],
  view: LiveView | undefined,
  width: number,
): Promise<Section[]> {
  const lines = view?.page?.unit === 'row' ? undefined : await richLines(value, width);
  return lines?.length ? [{ lines }, heading('Value'), ...own] : own;
}

async function resultSections(
  shown: ResultView,
  width: number,
  fill: (slot: Slot) => Section[] | Promise<Section[]>,
): Promise<Section[]> {
  const filled = await Promise.all(
    resultParts(shown, width).map((part) => (isSlot(part) ? fill(part) : [part])),
  );
  return filled.flat();
}

/** A result whose values are shown as printed, except those that have a live view. `reason` says why. */
export function printedResult(
  shown: ResultView,
  reason?: string,
  views = new Map<PrintedValue, LiveView>(),
): InspectorContents {
  const own = resultParts(shown, 80)
    .filter(isSlot)
    .find(({ name }) => !name);
  const fill = ({ value, name }: Slot, width: number) => {
    if (!name)
      return withRichView(
        value,
        [...fallbackNote(reason, width), ...printedSections(value, width)],
        undefined,
        width,
      );
    const [whole, view] = [partFor(value, [name]), views.get(value)];
    return [
      heading(name, whole),
      ...(view
        ? [...unprintableNote(value, width), ...liveSections(view, width, whole)]
        : [...fallbackNote(reason, width), ...printedSections(value, width, { steps: [name] })]),
    ];
  };
  return {
    subject: own && partFor(own.value, []),
    sections: (width) => resultSections(shown, width, (slot) => fill(slot, width)),
    release: () => views.forEach(releaseView),
  };
}

/** A result with live views of its values: its own, or else those of its errors and failed assertions. */
export async function resultContents(shown: ResultView): Promise<InspectorContents> {
  const views = new Map<PrintedValue, LiveView>();
  for (const { value, name } of resultParts(shown, 80).filter(isSlot).slice(0, MAX_VIEWS)) {
    const live = placeOf(value);
    let view: LiveView | undefined;
    try {
      view = live && (await openView(live, { size: wholeSize(value), table: value.rich?.kind === 'table' }));
    } catch (error) {
      return printedResult(shown, messageOf(error), views);
    }
    if (view && name) views.set(value, view);
    else if (view) {
      const first = view;
      return viewContents(view, partFor(value, []), (own, width) =>
        resultSections(shown, width, () => withRichView(value, own, first, width)),
      );
    }
  }
  return printedResult(shown, undefined, views);
}
