// A Plotly axis. As in Plotly itself, every value becomes a number: a date its time, and a category its
// place in the order. So bars, boxes and cells are placed in one way on all of them.
import { Refusal } from '../figure.ts';
import { asArray, asObject, isObject, type Json } from '../json.ts';

const TYPES = ['linear', 'log', 'date', 'category'] as const;
type AxisType = (typeof TYPES)[number];

const DATE =
  /^(\d{4})-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?)?$/;
const MAX_CATEGORY_LABELS = 60;
const LABEL_PIXELS = 6.5;

export const cannotDraw = (what: string): Refusal => new Refusal(`Cannot draw ${what}.`);

/** Plotly takes a string of digits for a number. */
export function toNumber(value: unknown): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

/** Plotly shows a time as it is written, and ignores its zone. */
function toTime(value: unknown): number | undefined {
  const [, year, month = '', day = '1', hour = '0', rest = ':00'] = DATE.exec(String(value)) ?? [];
  const [mm, dd, hh] = [month, day, hour].map((part) => part.padStart(2, '0'));
  return year ? toNumber(Date.parse(`${year}-${mm}-${dd}T${hh}${rest}Z`)) : undefined;
}

/** A title or a name, without Plotly's HTML tags. */
export function plainLabel(given: unknown): string {
  const text = isObject(given) ? given.text : given;
  return String(text ?? '')
    .replace(/<br\s*\/?>/gi, ' ')
    .replace(/<\/?(?:b|i|em|strong|sub|sup|span|a)\b[^<>]*>/gi, '');
}

/** A value as an expression of Vega's. */
const literal = (value: unknown): string => JSON.stringify(value).replace(/[\u2028\u2029]/g, ' ');

/** An expression that looks up a label, or another setting, by the number that stands for it. */
export const lookUp = (keys: readonly number[], labels: readonly unknown[]): string =>
  `${literal(labels)}[indexof(${literal(keys)}, +datum.value)]`;

/** Plotly's rule: a kind of value decides if it is twice as common as numbers. */
function guessType(values: readonly unknown[]): AxisType {
  const distinct = [...new Set(values)].filter((value) => value != null && value !== '');
  const numbers = distinct.filter((value) => toNumber(value) !== undefined).length;
  if (distinct.filter((value) => toTime(value) !== undefined).length > 2 * numbers) return 'date';
  return distinct.length - numbers > 2 * numbers ? 'category' : 'linear';
}

function orderedCategories(values: readonly unknown[], settings: Json): string[] {
  const seen = values.filter((value) => value != null).map(String);
  const order = settings.categoryorder ?? (settings.categoryarray ? 'array' : 'trace');
  if (order === 'trace') return seen;
  if (order === 'array') return [...asArray(settings.categoryarray).map(String), ...seen];
  if (order === 'category ascending') return seen.sort();
  if (order === 'category descending') return seen.sort().reverse();
  throw cannotDraw(`Plotly's category order ${JSON.stringify(order)}`);
}

export class Axis {
  readonly type: AxisType;
  /** Set by the traces: bars need zero in view, and cells fill the plot to its edges. */
  hasZero = false;
  isTight = false;
  private readonly categories = new Map<string, number>();

  constructor(
    private readonly settings: Json,
    values: readonly unknown[],
  ) {
    const given = settings.type ?? '-';
    if (given === 'multicategory' || values.some(Array.isArray))
      throw cannotDraw('a Plotly axis with several levels');
    this.type = TYPES.find((type) => type === given) ?? guessType(values);
    if (this.type !== 'category') return;
    for (const name of new Set(orderedCategories(values, settings)))
      this.categories.set(name, this.categories.size);
  }

  /** Nothing for a value that has no place on this axis. */
  place(value: unknown): number | undefined {
    if (value == null) return undefined;
    if (this.type === 'category') return this.categories.get(String(value));
    if (this.type === 'date') return toTime(value) ?? toNumber(value);
    const number = toNumber(value);
    return this.type === 'log' && number !== undefined && number <= 0 ? undefined : number;
  }

  /** Vega-Lite's definition of the channel. `length` is the axis's, in pixels. */
  channel(field: 'x' | 'y', length: number): Json {
    const { settings } = this;
    const title = plainLabel(settings.title) || null;
    const axis = {
      grid: settings.showgrid !== false && this.type !== 'category' && !this.isTight,
      labels: settings.showticklabels !== false,
      tickCount: Math.ceil(length / (field === 'x' ? 70 : 50)),
      ...this.withAffixes(this.ticks(field, length)),
    };
    const type = this.type === 'date' ? 'temporal' : 'quantitative';
    return { field, type, title, scale: this.scale(), axis: settings.visible === false ? null : axis };
  }

  get categoryCount(): number {
    return this.categories.size;
  }

  private scale(): Json {
    const type = { linear: 'linear', category: 'linear', log: 'log', date: 'utc' }[this.type];
    const reverse = this.settings.autorange === 'reversed';
    const range = this.range() ?? (this.type === 'category' ? [-0.5, this.categories.size - 0.5] : undefined);
    const [least, most] = this.ends();
    const zero = type === 'linear' && {
      zero: !range && (this.hasZero || this.settings.rangemode === 'tozero'),
    };
    return {
      type,
      reverse,
      ...zero,
      nice: !range && !this.isTight && type !== 'utc',
      ...(range && { domain: range }),
      ...(!range && least !== undefined && { domainMin: least, zero: false }),
      ...(!range && most !== undefined && { domainMax: most }),
    };
  }

  /** The ends that the layout asks for, of which one may be left open. A log axis has them in powers of ten. */
  ends(): (number | undefined)[] {
    return asArray(this.settings.range).map((given) => {
      const end = this.type === 'date' ? this.place(given) : toNumber(given);
      return this.type === 'log' && end !== undefined ? 10 ** end : end;
    });
  }

  /** Whether a place is within the ends that the layout asks for. */
  shows(place: unknown): boolean {
    const [from = -Infinity, to = Infinity] = this.ends();
    return Math.min(from, to) <= Number(place) && Number(place) <= Math.max(from, to);
  }

  private range(): number[] | undefined {
    const known = this.ends().filter((end) => end !== undefined);
    return known.length === 2 ? known : undefined;
  }

  /** Labels that the layout spells out get no unit. */
  private withAffixes(ticks: Json): Json {
    const { tickprefix, ticksuffix, ticktext } = this.settings;
    if ((!tickprefix && !ticksuffix) || Array.isArray(ticktext)) return ticks;
    const [prefix, suffix] = [tickprefix, ticksuffix].map((affix) => literal(plainLabel(affix)));
    const label = ticks.labelExpr ?? 'datum.label';
    // A log axis leaves some of its ticks without a label.
    return { ...ticks, labelExpr: `${label} ? ${prefix} + ${label} + ${suffix} : ''` };
  }

  private ticks(field: 'x' | 'y', length: number): Json {
    const { tickvals, ticktext, tickformat } = this.settings;
    // Dates that are not spelled out are better written by Vega.
    if (Array.isArray(tickvals) && (this.type !== 'date' || Array.isArray(ticktext))) {
      const values = tickvals.map((value) => this.place(value) ?? toNumber(value) ?? 0);
      const labels = tickvals.map((value, at) => plainLabel(asArray(ticktext)[at] ?? value));
      return { values, labelExpr: lookUp(values, labels) };
    }
    if (this.type !== 'category')
      return typeof tickformat === 'string' && tickformat ? { format: tickformat } : {};

    const every = Math.ceil(this.categories.size / MAX_CATEGORY_LABELS);
    const shown = [...this.categories].filter(([, at]) => at % every === 0);
    const [labels, values] = [shown.map(([name]) => plainLabel(name)), shown.map(([, at]) => at)];
    const isCrowded =
      field === 'x' && labels.some((label) => label.length * LABEL_PIXELS > length / labels.length);
    const turned = isCrowded && { labelAngle: labels.length > 25 ? -90 : -40 };
    return { values, labelExpr: lookUp(values, labels), labelOverlap: false, labelFlush: false, ...turned };
  }
}

/** One trace, with the axes that it is drawn on. */
export interface Trace {
  readonly given: Json;
  /** Its place among the traces, which stands for it in the legend. */
  readonly series: number;
  readonly x: Axis;
  readonly y: Axis;
}

/** A trace's `x` or `y`. If it is left out, the points are numbered. */
export function coordinates(given: Json, name: 'x' | 'y', length: number): unknown[] {
  const own = given[name];
  if (Array.isArray(own)) return own;
  const [start, step] = [toNumber(given[`${name}0`] ?? 0), toNumber(given[`d${name}`]) ?? 1];
  if (start === undefined) throw cannotDraw(`a Plotly "${name}0" that is not a number`);
  return Array.from({ length }, (_, at) => start + at * step);
}

/** A setting that is given either once, or for each point. */
export const valueAt = (setting: unknown, at: number): unknown =>
  Array.isArray(setting) ? setting[at] : setting;

export const markerOf = (given: Json): Json => asObject(given.marker);

/** The WebGL types draw the same as the plain ones. */
export const typeOf = (given: Json): string =>
  String(given.type ?? 'scatter').replace(/^(scatter|heatmap)gl$/, '$1');
