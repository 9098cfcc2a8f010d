/**
 * What only the REPL can say of its vars: which hold state, which are compiled into their users, and which
 * a macro has made up. It is asked shortly after code has run that could have made such a var, so that no
 * result waits for it, and again before a plan runs.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { group } from 'd3-array';
import { mayHaveValues } from '../analysis/quick-scan.ts';
import { namespaceOf } from '../analysis/scope.ts';
import { inSlices } from '../analysis/slices.ts';
import type { Runtime } from '../repl/evaluation.ts';
import { describeVars, type VarFacts, type VarTrait } from '../repl/vars.ts';
import { Discoveries, type Knowledge } from './discoveries.ts';
import type { Version } from './history.ts';
import { Load } from './load.ts';

/** How long after the last run the REPL is asked, in ms. */
const PAUSE = 200;

export class Survey {
  /** For each namespace that was asked about, its vars that have any trait. */
  private readonly traits = new Map<string, ReadonlyMap<string, readonly VarTrait[]>>();
  /** What has run or was loaded since the REPL was last asked, oldest first. */
  private readonly unasked = new Set<Version | Load>();
  /** The vars that we never saw defined, and that a result is waiting to hear of. */
  private readonly sought = new Set<string>();
  private readonly discoveries: Discoveries;
  private asking: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly runtime: Runtime | undefined,
    private readonly known: Knowledge,
    /** Hears that results may have other marks now. */
    private readonly changed: () => void,
  ) {
    this.discoveries = new Discoveries(known, runtime && ((name, trait) => this.has(name, trait)));
  }

  /** Whether the REPL can be asked at all. */
  get isPossible(): boolean {
    return this.runtime !== undefined;
  }

  has(name: string, trait: VarTrait): boolean {
    return this.traits.get(namespaceOf(name))?.get(name)?.includes(trait) === true;
  }

  note(ran: Version | Load): void {
    // Whether an expression has made anything is left for later, since it takes reading the files that it calls.
    const isKnown = !(ran instanceof Load) && ran.code.analysis.kind !== 'expression';
    if (isKnown && !this.discoveries.mayHaveAny(ran.code)) return;
    this.unasked.add(ran);
    clearTimeout(this.timer);
    // If the REPL is too busy to answer, the next plan asks again.
    this.timer = setTimeout(() => this.ask().catch(() => undefined), PAUSE).unref();
  }

  /** Asks whether the REPL has a var after all, from another client or an earlier connection. */
  lookFor(name: string): void {
    this.sought.add(name);
    this.ask([namespaceOf(name)])
      .catch(() => undefined)
      .finally(() => this.sought.delete(name));
  }

  /** Asks about all that is new, and about some more namespaces. */
  ask(namespaces: readonly string[] = []): Promise<void> {
    const asked = this.asking.then(() => this.askNow(namespaces));
    this.asking = asked.catch(() => undefined);
    return asked;
  }

  private async askNow(namespaces: readonly string[]): Promise<void> {
    const news = [...this.unasked];
    const versions: Version[] = [];
    let done = 0;
    await inSlices(() => {
      for (; done < news.length; done++)
        for (const version of this.versionsOf(news[done] as Version | Load)) versions.push(version);
    });
    const versionsOf = group(versions, ({ code }) => code.scope.ns);
    const asked = [...new Set([...namespaces, ...versionsOf.keys()])];
    const facts = this.runtime && asked.length > 0 ? await describeVars(this.runtime, asked) : [];
    for (const ran of news) this.unasked.delete(ran);

    const factsOf = group(facts, ({ name }) => namespaceOf(name));
    let hasChanged = false;
    for (const ns of asked) {
      const own = factsOf.get(ns) ?? [];
      if (this.noteTraits(ns, own)) hasChanged = true;
      if (this.discoveries.make(versionsOf.get(ns) ?? [], own)) hasChanged = true;
      if (this.adoptState(own)) hasChanged = true;
      if (asked.length > 1) await nextTurn();
    }
    if (hasChanged) this.changed();
  }

  private versionsOf(ran: Version | Load): Version[] {
    if (!(ran instanceof Load)) return this.discoveries.mayHaveAny(ran.code) ? [ran] : [];
    if (!mayHaveValues(ran.text ?? ran.file.text)) return [];
    return ran.blocks
      .flatMap(({ isFunction }, at) => (isFunction ? [] : this.known.history.versionsIn(ran, at)))
      .filter(({ code }) => code.defines.length > 0 || this.discoveries.mayHaveAny(code));
  }

  /** Returns whether other vars hold state than before. */
  private noteTraits(ns: string, facts: readonly VarFacts[]): boolean {
    const stateful = () => [...(this.traits.get(ns)?.keys() ?? [])].filter((name) => this.has(name, 'state'));
    const before = stateful();
    const notable = facts.filter(({ traits }) => traits.length > 0);
    this.traits.set(ns, new Map(notable.map(({ name, traits }) => [name, traits])));
    return stateful().length !== before.length || before.some((name) => !this.has(name, 'state'));
  }

  /** State or a sought var that another client has defined is taken for the text's definition, in a version that we never saw. */
  private adoptState(facts: readonly VarFacts[]): boolean {
    const { index, history } = this.known;
    const counts = ({ name, traits }: VarFacts) =>
      traits.includes('state') || (this.sought.has(name) && !traits.includes('unbound'));
    const unknown = facts.filter((found) => counts(found) && !history.current(found.name));
    const cells = unknown.flatMap(
      ({ name }) => index.definers(name).findLast(({ cell }) => cell.loaded) ?? [],
    );
    for (const { file, cell, code } of cells) {
      const place = { file, text: cell.code, line: cell.rows.from + 1, occurrence: 0 };
      history.define({ ...place, code, clock: 0, origin: 'top', unseen: true });
    }
    return cells.length > 0;
  }
}
