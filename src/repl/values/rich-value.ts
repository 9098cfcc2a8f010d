/**
 * A value that asks to be shown in a certain way, by a kind of Kindly's or a viewer of Clerk's.
 * `runtime/kinds/kinds.cljc` reads those marks on the server, and sends this description as JSON.
 */
export type RichValue = Content & {
  /** Whether the value says that an export should leave out its code. */
  readonly hideCode?: boolean;
  readonly caption?: string;
};

type Content =
  | { readonly kind: 'hidden' }
  /** It is shown as any value is. `printed` has the items of its arrays, which Clojure prints as addresses. */
  | { readonly kind: 'plain'; readonly printed?: Printed }
  | Printed
  | { readonly kind: 'text' | 'md' | 'html'; readonly text: string }
  | { readonly kind: 'tex'; readonly formulas: readonly string[] }
  | { readonly kind: 'code'; readonly text: string; readonly language?: string }
  | { readonly kind: 'hiccup'; readonly nodes: readonly HiccupNode[] }
  | RichTable
  | RichImage
  | RichChart
  | { readonly kind: 'fragment'; readonly items: readonly RichValue[]; readonly more?: boolean }
  | RichCollection
  | NotDrawn;

/** Data as Clojure prints it: `kind/pprint`, or an unmarked value inside a marked one. */
export interface Printed {
  readonly kind: 'pprint';
  readonly text: string;
  readonly cut: boolean;
}

export interface HiccupElement {
  /** As written, so it may have an id and classes: `div#top.wide`. */
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | true>>;
  readonly children: readonly HiccupNode[];
}

export type HiccupNode = string | HiccupElement | RichValue;

/** A number, a value that is described, or nothing where a row has no such column. */
export type TableCell = RichValue | { readonly kind: 'number'; readonly text: string } | null;

/** The first rows and columns of a table or a dataset. */
export interface RichTable {
  readonly kind: 'table';
  /** A dataset's name, if it was given one. */
  readonly name?: string | null;
  readonly head: readonly TableCell[] | null;
  readonly rows: readonly (readonly TableCell[])[];
  readonly rowCount: number;
  /** Whether it has more rows than were counted, as a lazy sequence may. */
  readonly more: boolean;
  readonly columnCount: number;
}

export interface RichImage {
  readonly kind: 'image';
  /** A `data:` URL, the path of a picture near the notebook, or an address that is never fetched. */
  readonly src: string;
}

export interface RichChart {
  readonly kind: 'vega-lite' | 'vega' | 'plotly';
  readonly spec: unknown;
  /** What to show if it cannot be drawn. */
  readonly data: Printed;
}

/** An unmarked collection with something marked in it. Only a map's entries have keys. */
export interface RichCollection {
  readonly kind: 'collection';
  readonly open: string;
  readonly close: string;
  readonly entries: readonly { readonly key?: string; readonly value: RichValue }[];
  readonly more: boolean;
}

export interface NotDrawn {
  readonly kind: 'not-drawn';
  /** `kind/reagent`. */
  readonly name: string;
  /** `it needs a browser`. */
  readonly reason: string;
  readonly data: RichValue;
}
