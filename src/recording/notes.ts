/** Decides what a recorded function shows: the notes on each of its rows, and the code that did not run. */
import type { Extent } from '../cells/cell.ts';
import type { Note } from '../present/recording/note.ts';
import { withCommas } from '../problem.ts';
import { bodyStart, type Form, isCollection } from '../syntax/form.ts';
import type { Look } from './look.ts';
import type { RecordedText } from './recorded-text.ts';

/** A note, and whose value it has: a site's, or that with which the call of a scope ended. */
export interface PlacedNote {
  readonly note: Note;
  readonly row: number;
  /** Notes are in the order of their offsets, which is that in which their values came. A fraction breaks a tie. */
  readonly offset: number;
  readonly of?: { readonly site: number } | { readonly scope: number };
}

export interface CallNotes {
  readonly notes: readonly PlacedNote[];
  readonly unrun: readonly Extent[];
}

const isInside = (inner: Extent, outer: Extent): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

/** `call 3 of 7`. */
export const frameLabel = (kind: 'call' | 'loop', number: number, total: number): string =>
  `${kind === 'loop' ? 'iteration' : 'call'} ${withCommas(number)} of ${withCommas(total)}`;

class NoteMaker {
  readonly unrun: Form[];

  constructor(
    private readonly text: RecordedText,
    private readonly look: Look,
  ) {
    this.unrun = this.unrunBranches();
  }

  /** A macro may repeat a form, so a branch has run if any of its sites has. */
  private unrunBranches(): Form[] {
    const { text, look } = this;
    const ran = new Map<Form, boolean>();
    for (const [site, { kind, scope }] of text.table.sites.entries()) {
      const form = text.siteForms[site];
      if (form && kind === 'branch' && look.frames[scope])
        ran.set(form, ran.get(form) === true || look.values[site] !== null);
    }
    const unrun = [...ran].flatMap(([form, hasRun]) => (hasRun ? [] : form));
    return unrun.filter((form) => !unrun.some((other) => other !== form && isInside(form, other)));
  }

  labels(): PlacedNote[] {
    const { text, look } = this;
    return text.table.scopes.flatMap(({ kind, parent, address }, scope): PlacedNote[] => {
      const [frame, extent] = [look.frames[scope], text.scopeExtents[scope]];
      if (parent === null || !extent || !look.frames[parent]) return [];
      const hasTwin = text.table.scopes.some(
        (other, at) => look.frames[at] && String(other.address) === String(address),
      );
      const isIdle = !frame && !hasTwin && !this.unrun.some((form) => isInside(extent, form));
      if (!isIdle && (frame?.total ?? 0) < 2) return [];
      const idle = kind === 'loop' ? 'no iterations' : 'not called';
      const label = frame ? frameLabel(kind, frame.number, frame.total) : idle;
      // The parameters of a function's own loop stand before where that starts.
      const isOwnLoop = String(address) === String(text.table.scopes[parent]?.address);
      const offset = isOwnLoop ? (text.scopeExtents[parent]?.start ?? 0) + 0.5 : extent.start;
      return [{ note: { kind: 'label', text: label }, row: text.rowOf(Math.floor(offset)), offset }];
    });
  }

  values(): PlacedNote[] {
    const { text, look } = this;
    const found = new Map<string, PlacedNote & { depth: number }>();
    for (const [site, { kind, scope, address }] of text.table.sites.entries()) {
      const [form, value] = [text.siteForms[site], look.values[site]];
      if (!form || !value || (kind !== 'binding' && kind !== 'step')) continue;
      // A loop binds its names once before it starts, too.
      const [key, depth] = [`${kind} ${address}`, text.within(scope).length];
      if ((found.get(key)?.depth ?? 0) > depth) continue;
      const note: Note = kind === 'step' ? { kind, value } : { kind, name: text.nameOf(site), value };
      const place = kind === 'step' ? this.endOf(form) : this.placeOfBinding(form);
      if (kind === 'step' || !this.isNamedFunction(form))
        found.set(key, { note, of: { site }, depth, ...place });
    }
    return [...found.values()];
  }

  endings(): PlacedNote[] {
    const { text, look } = this;
    return look.frames.flatMap((frame, scope): PlacedNote[] => {
      if (!frame) return [];
      const site = frame.place === null ? undefined : text.table.sites[frame.place];
      const form = frame.place === null ? undefined : text.siteForms[frame.place];
      // A call that ends inside a loop does so in the last iteration.
      const loops = text.within(site?.scope ?? null).filter((inner) => text.within(inner).indexOf(scope) > 0);
      if (loops.some((loop) => look.frames[loop]?.number !== look.frames[loop]?.total)) return [];

      if (frame.error) {
        const start = form ? bodyStart(form) : (text.scopeExtents[scope]?.start ?? 0);
        const note: Note = { kind: 'error', text: titleOf(frame.error) };
        return [{ note, of: { scope }, row: text.rowOf(start), offset: text.table.code.length + 1 }];
      }
      if (!frame.value || !form) return [];
      const { row, offset } = this.endOf(form);
      const note: Note = { kind: scope === 0 ? 'result' : 'step', value: frame.value };
      return [{ note, of: { scope }, row, offset: scope === 0 ? text.table.code.length : offset - 0.25 }];
    });
  }

  /** Where a form's value stands: after the last part of it that ran. */
  private endOf(form: Form): { row: number; offset: number } {
    const ran = form.children.filter((child) => !this.unrun.includes(child));
    const end = ran.length < form.children.length ? (ran.at(-1)?.end ?? form.start + 1) : form.end;
    return { row: this.text.rowOf(end - 1), offset: end };
  }

  /** A name's value comes after that of its expression, if that is on the same row. */
  private placeOfBinding(form: Form): { row: number; offset: number } {
    const { text } = this;
    if (form.kind === 'fn') return { row: text.rowOf(bodyStart(form)), offset: bodyStart(form) + 0.5 };
    // The name of an `as->` stands at each step.
    if (isCollection(form)) return this.endOf(form);
    const next = this.after(form);
    const row = text.rowOf(form.end - 1);
    const follows = next?.kind === 'list' && text.rowOf(next.end - 1) === row;
    return { row, offset: follows ? next.end + 0.25 : form.end };
  }

  private after(form: Form): Form | undefined {
    const parent = this.text.addresses.parentOf(form);
    return parent?.kind === 'vector' ? parent.children[parent.children.indexOf(form) + 1] : undefined;
  }

  /** Whether a name is bound to a function that stands right there, so that its value tells nothing. */
  private isNamedFunction(name: Form): boolean {
    const { addresses, table } = this.text;
    const functions = table.scopes
      .filter(({ kind }) => kind === 'call')
      .map(({ address }) => addresses.formAt(address));
    return (
      name.kind === 'symbol' && functions.some((form) => form && (form === name || form === this.after(name)))
    );
  }
}

export const titleOf = ({ type, message }: { type: string | null; message: string }): string =>
  [type?.replace(/^.*\./, ''), message].filter(Boolean).join(': ');

/** Whether a note only says again what the next one on its row does, as the last step of a thread may. */
function repeats({ note, row }: PlacedNote, next: PlacedNote | undefined): boolean {
  if (next?.row !== row) return false;
  if (note.kind === 'error') return next.note.kind === 'error' && next.note.text === note.text;
  return note.kind === 'step' && 'value' in next.note && next.note.value.text === note.value.text;
}

/** `heading` goes first, on the function's first row. */
export function notesOf(text: RecordedText, look: Look, heading: readonly string[]): CallNotes {
  const maker = new NoteMaker(text, look);
  const first = heading.map((text): PlacedNote => ({ note: { kind: 'label', text }, row: 0, offset: -1 }));
  const all = [...first, ...maker.labels(), ...maker.values(), ...maker.endings()].sort(
    (a, b) => a.row - b.row || a.offset - b.offset,
  );
  return { notes: all.filter((each, at) => !repeats(each, all[at + 1])), unrun: maker.unrun };
}
