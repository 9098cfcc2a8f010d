// Runs a Vega spec with no access to files, the network or `eval`, and resizes the result.
import {
  expressionFunction,
  type Loader,
  type LoggerInterface,
  logger,
  parse,
  type Spec,
  View,
  Warn,
} from 'vega';
import { expressionInterpreter } from 'vega-interpreter';
import { messageOf } from '../../../problem.ts';
import { Refusal } from '../figure.ts';
import { type Item, marksIn, type SceneMark, textMetrics } from './scene.ts';

// The interpreter's own `datetime` takes a timestamp for a year, and Vega-Lite writes a time axis's ends so.
expressionFunction('datetime', (...parts: [number]) => new Date(...parts));

export const quietLogger = (hear: (method: string, parts: unknown[]) => void = () => {}): LoggerInterface =>
  logger(Warn, undefined, (method, _level, parts) => hear(method, [...parts]));

const namesUrl = (url: unknown) =>
  new Refusal(
    `A chart reads no file or URL, and this one names ${JSON.stringify(url)}. Put the data in the spec.`,
  );

const limitOf = ({ limit = 0 }: Item): number => (limit > 0 ? limit : Number.POSITIVE_INFINITY);

/** A signal that holds the size of a view, or of one band in it. */
export interface SizeSignal {
  readonly name: string;
  readonly direction: 'x' | 'y';
  readonly isStep: boolean;
  /** As the spec gave it. */
  readonly value: number;
}

function sizeSignals(spec: Spec): SizeSignal[] {
  const given = new Map<string, unknown>([
    ['width', spec.width],
    ['height', spec.height],
  ]);
  for (const signal of spec.signals ?? [])
    given.set(signal.name, 'value' in signal && !('update' in signal) ? signal.value : undefined);

  // These are the names that Vega-Lite gives them.
  return [...given].flatMap(([name, value]) => {
    const [, side, step] = /(?:^|_|child)(?:(width|height)|([xy])_step)$/i.exec(name) ?? [];
    if (typeof value !== 'number' || value <= 0 || !(side ?? step)) return [];
    const direction = step === 'x' || side?.toLowerCase() === 'width' ? 'x' : 'y';
    return [{ name, direction, isStep: step !== undefined, value }];
  });
}

export class Chart {
  readonly sizes: readonly SizeSignal[];
  private readonly view: View;
  /** Vega reports most faults only to its log, and goes on to draw an empty chart. */
  private fault: Refusal | undefined;
  private emptyField: string | undefined;

  private constructor(spec: Spec) {
    this.sizes = sizeSignals(spec);
    const refuse = async (url: string): Promise<never> => {
      this.fault ??= namesUrl(url);
      throw this.fault;
    };
    // If `sanitize` rejected a link, Vega would throw outside any promise of ours.
    const loader: Loader = { load: refuse, http: refuse, file: refuse, sanitize: async () => ({ href: '' }) };
    this.view = new View(parse(spec, undefined, { ast: true }), {
      renderer: 'none',
      expr: expressionInterpreter,
      loader,
      logger: quietLogger((method, parts) => this.hear(method, parts)),
    });
  }

  /** Runs `use` on the chart, laid out with text as wide as `measure` says. */
  static async open<T>(
    spec: Spec,
    measure: (item: Item, text: string) => number,
    use: (chart: Chart) => Promise<T>,
  ): Promise<T> {
    // Vega cuts a text whose width is not below its limit, and then lays it out by this same function.
    textMetrics.width = (item, text) => Math.min(measure(item, String(text ?? '').trim()), limitOf(item));
    let chart: Chart;
    try {
      chart = new Chart(spec);
    } catch (error) {
      throw new Refusal(`This spec is wrong: ${messageOf(error)}`);
    }
    try {
      await chart.run();
      chart.check();
      return await use(chart);
    } finally {
      chart.view.finalize();
    }
  }

  get scene(): SceneMark {
    return (this.view.scenegraph() as unknown as { root: SceneMark }).root;
  }

  /** The marks that show data, as against axes, legends and titles. */
  get dataMarks(): SceneMark[] {
    return [...marksIn(this.scene)].filter(({ role, marktype }) => role === 'mark' && marktype !== 'group');
  }

  async resize(sizeOf: (signal: SizeSignal) => number): Promise<void> {
    for (const signal of this.sizes) this.view.signal(signal.name, sizeOf(signal));
    await this.run();
  }

  toSvg(): Promise<string> {
    return this.view.toSVG();
  }

  private async run(): Promise<void> {
    await this.view.runAsync();
    if (this.fault) throw this.fault;
  }

  private hear(method: string, parts: unknown[]): void {
    const text = parts.map(messageOf).join(' ');
    if (method === 'error') this.fault ??= new Refusal(`This spec is wrong: ${text}`);
    if (text.startsWith('Data ingestion failed')) this.fault ??= new Refusal(`${text}.`);
    this.emptyField ??= /^Infinite extent for field (".*"):/.exec(text)?.[1]?.replace(/_(start|end)"$/, '"');
  }

  private check(): void {
    const marks = this.dataMarks;
    const image = marks.find(({ marktype }) => marktype === 'image')?.items[0];
    if (image)
      throw image.url?.startsWith('data:')
        ? new Refusal('Cannot draw an "image" mark.')
        : namesUrl(image.url);

    if (marks.some(({ items }) => items.some(({ defined }) => defined !== false))) return;
    throw new Refusal(
      `Nothing to draw: ${this.emptyField ? `the field ${this.emptyField} has no values` : 'the chart has no data'}.`,
    );
  }
}
