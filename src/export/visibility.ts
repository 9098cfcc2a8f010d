/**
 * What a notebook written for Clay or Clerk wants left out of an export. It is read from the
 * source, so it also holds for cells that have not run.
 */
import type { Cell } from '../cells/cell.ts';
import type { RichValue } from '../repl/values/rich-value.ts';
import { metadataOf } from '../rich/clay.ts';
import { entries, field } from '../syntax/data.ts';
import { descendants, type Form, head, read } from '../syntax/form.ts';

export interface Visibility {
  readonly code: 'show' | 'fold' | 'hide';
  readonly result: 'show' | 'hide';
}

/** With Clerk's namespace, or with an alias as in `::clerk/visibility`. */
const VISIBILITY = /^(:nextjournal\.clerk|::[^/]+)\/visibility$/;
const HIDE_CODE = /^:kind(ly)?\/hide-code\??$/;
/** Enough for `^{:kindly/options {:kinds-that-hide-code #{:kind/md}}}`. */
const LEVELS = 6;

/** The keys of some metadata with their values. A flag or a tag is its own value. */
type Metadata = readonly (readonly [key: string, value: Form | undefined])[];

const keyed = (map: Form): Metadata => entries(map).map(([key, value]) => [key.text, value]);

const keysOn = (form: Form | undefined): Metadata =>
  metadataOf(form).flatMap((meta): Metadata => (meta.kind === 'map' ? keyed(meta) : [[meta.text, meta]]));

const find = (metadata: Metadata, key: RegExp): Form | undefined =>
  metadata.find(([name]) => key.test(name))?.[1];
const isTrue = (form: Form | undefined): boolean => form !== undefined && !/^(false|nil)$/.test(form.text);
const words = (form: Form | undefined): string[] => (form ? descendants(form).map(({ text }) => text) : []);

/** Reads `{:code :fold :result :hide}`, or the older `:hide` and `#{:fold}`, which speak of the code. */
function clerkVisibility(setting: Form | undefined): Partial<Visibility> {
  const code = words(setting?.kind === 'map' ? field(setting, ':code') : setting);
  const result = words(field(setting, ':result'));
  const chosen = (['hide', 'fold', 'show'] as const).find((word) => code.includes(`:${word}`));
  return {
    ...(chosen && { code: chosen }),
    ...(result.length > 0 && { result: result.includes(':hide') ? 'hide' : 'show' }),
  };
}

/** Follows a notebook from its top, since an `ns` form or a map of settings holds for all that comes after. */
export class Visibilities {
  private general: Visibility = { code: 'show', result: 'show' };
  private kindsWithoutCode: readonly string[] = [];

  next(cell: Cell, rich: RichValue | undefined): Visibility {
    const isMarked = /kind|visibility/.test(cell.text) && !cell.discarded;
    const [form] = isMarked ? read(cell.text, LEVELS) : [];
    const metadata = keysOn(form);

    const settings = form?.kind === 'map' ? find(keyed(form), VISIBILITY) : undefined;
    if (settings) {
      if (!cell.rich) this.general = { ...this.general, ...clerkVisibility(settings) };
      return { code: 'hide', result: 'hide' };
    }
    if (form && head(form) === 'ns' && !cell.rich) this.readNamespace(form, metadata);

    const own = find(metadata, VISIBILITY);
    const { code, result } = { ...this.general, ...clerkVisibility(own) };
    const hidesCode =
      isTrue(find(metadata, HIDE_CODE)) ||
      words(own).includes(':hide-ns') ||
      rich?.hideCode === true ||
      this.kindsWithoutCode.includes(`:kind/${rich?.kind}`);
    const hidesResult =
      rich?.kind === 'hidden' ||
      isTrue(find(metadata, /^:?kind\/hidden$/)) ||
      find(metadata, /^:kindly\/kind$/)?.text === ':kind/hidden';
    return { code: hidesCode ? 'hide' : code, result: hidesResult ? 'hide' : result };
  }

  private readNamespace(form: Form, metadata: Metadata): void {
    const attributes = form.children.filter(({ kind }) => kind === 'map').flatMap(keyed);
    const ofNamespace = [...attributes, ...keysOn(form.children[1])];
    // Before an `ns` form, a map is for that form alone, and the older settings are for the notebook.
    const older = find(metadata, VISIBILITY);
    const setting = older && older.kind !== 'map' ? older : find(ofNamespace, VISIBILITY);
    this.general = { ...this.general, ...clerkVisibility(setting) };

    const options = find([...metadata, ...ofNamespace], /^:kindly\/options$/);
    this.kindsWithoutCode = words(field(options, ':kinds-that-hide-code'));
  }
}
