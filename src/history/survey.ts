/**
 * What only the REPL can say of its vars: which hold state, which are compiled into their users, and which
 * a macro has made up. It is asked shortly after code has run that could have made such a var, so that no
 * result waits for it, and again before a plan runs.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AnalysisCache, Code, Discovery, ResolvedAddition } from '../analysis/code.ts';
import { reachable } from '../analysis/graph.ts';
import { mayHaveValues } from '../analysis/quick-scan.ts';
import { namespaceOf, shortName } from '../analysis/scope.ts';
import { inSlices } from '../analysis/slices.ts';
import { Role } from '../analysis/uses.ts';
import type { Runtime } from '../repl/evaluation.ts';
import { describeVars, type VarFacts, type VarTrait } from '../repl/vars.ts';
import type { ProjectIndex } from '../workspace/project-index.ts';
import type { History, Version } from './history.ts';
import { Load } from './load.ts';

/** How long after the last run the REPL is asked, in ms. */
const PAUSE = 200;
/** The words by which a macro or a function gives a protocol or a multimethod more methods. */
const EXTENDING = /(^|\/)(extend(-type|-protocol)?|defmethod)$/;

export class Survey {
  private readonly traits = new Map<string, ReadonlyMap<string, readonly VarTrait[]>>();
  /** What has run or was loaded since the REPL was last asked, oldest first. */
  private readonly unasked = new Set<Version | Load>();
  private asking: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly runtime: Runtime | undefined,
    private readonly known: { index: ProjectIndex; history: History; analyses: AnalysisCache },
    /** Hears that results may have other marks now. */
    private readonly changed: () => void,
  ) {}

  /** Whether the REPL can be asked at all. */
  get isPossible(): boolean {
    return this.runtime !== undefined;
  }

  has(name: string, trait: VarTrait): boolean {
    return this.traits.get(namespaceOf(name))?.get(name)?.includes(trait) === true;
  }

  namesWith(trait: VarTrait): string[] {
    return [...this.traits.values()].flatMap((own) =>
      [...own.keys()].filter((name) => this.has(name, trait)),
    );
  }

  note(ran: Version | Load): void {
    if (!(ran instanceof Load) && !this.isWorthAsking(ran.code)) return;
    this.unasked.add(ran);
    clearTimeout(this.timer);
    // If the REPL is too busy to answer, the next plan asks again.
    this.timer = setTimeout(() => this.ask().catch(() => undefined), PAUSE).unref();
  }

  /** Asks about all that is new, and about some more namespaces. Resolves to whether that changes any answer. */
  ask(namespaces: readonly string[] = []): Promise<boolean> {
    const asked = this.asking.then(() => this.askNow(namespaces));
    this.asking = asked.catch(() => undefined);
    return asked;
  }

  private async askNow(namespaces: readonly string[]): Promise<boolean> {
    const news = [...this.unasked];
    if (news.length + namespaces.length === 0) return false;
    const isPlain = new Map<Load, boolean>();
    const versions = await inSlices(() => news.flatMap((ran) => this.versionsOf(ran, isPlain)));
    const asked = [...new Set([...namespaces, ...versions.map(({ code }) => code.scope.ns)])];
    const facts = this.runtime && asked.length > 0 ? await describeVars(this.runtime, asked) : [];
    for (const ran of news) this.unasked.delete(ran);

    const factsOf = groupBy(facts, ({ name }) => namespaceOf(name));
    const versionsOf = groupBy(versions, ({ code }) => code.scope.ns);
    let hasChanged = false;
    for (const ns of asked) {
      const own = factsOf.get(ns) ?? [];
      hasChanged = [
        this.noteTraits(ns, own),
        this.discover(versionsOf.get(ns) ?? [], own),
        this.adoptState(own),
        hasChanged,
      ].includes(true);
      if (asked.length > 1) await nextTurn();
    }
    if (hasChanged) this.changed();
    return hasChanged;
  }

  private versionsOf(ran: Version | Load, isPlain: Map<Load, boolean>): Version[] {
    if (!(ran instanceof Load)) return [ran];
    if (!isPlain.has(ran)) isPlain.set(ran, !mayHaveValues(ran.text ?? ran.file.text));
    if (isPlain.get(ran)) return [];
    return ran.blocks
      .flatMap(({ isFunction }, at) => (isFunction ? [] : this.known.history.versionsIn(ran, at)))
      .filter(({ code }) => code.defines.length > 0 || this.isWorthAsking(code));
  }

  /** Most runs are of a function or of a plain call, and the REPL could say nothing new of those. */
  private isWorthAsking(code: Code): boolean {
    const { kind } = code.analysis;
    if (kind === 'function' || kind === 'import') return false;
    return kind !== 'expression' || this.mayMakeVars(code) || this.extenders(code).length > 0;
  }

  /** Whether some code calls a macro of the project's, `eval`, or anything of a library's, which may be a macro. */
  private mayMakeVars(code: Code): boolean {
    const { index, history } = this.known;
    return code.usesAs(Role.called).some((name) => {
      const ns = namespaceOf(name);
      if (index.filesOf(ns).size === 0) return code.scope.requires.has(ns) && !/^(clojure|cljs)\./.test(ns);
      const callee = history.current(name)?.code;
      return callee ? callee.compiledIn : shortName(name) === 'eval';
    });
  }

  /** The macros and functions that some code calls, and that give a protocol or a multimethod more methods. */
  private extenders(code: Code): Code[] {
    const { history } = this.known;
    const codesOf = (names: readonly string[]) => names.flatMap((name) => history.current(name)?.code ?? []);
    const called = reachable(codesOf(code.usesAs(Role.called)), ({ analysis, uses }) =>
      analysis.expands ? codesOf(uses) : [],
    );
    return [...called].filter(
      ({ analysis }) =>
        analysis.kind === 'function' &&
        analysis.additions.length === 0 &&
        analysis.uses.some((use) => EXTENDING.test(use)),
    );
  }

  private noteTraits(ns: string, facts: readonly VarFacts[]): boolean {
    const stateful = () =>
      [...(this.traits.get(ns)?.keys() ?? [])]
        .filter((name) => this.has(name, 'state'))
        .sort()
        .join();
    const before = stateful();
    this.traits.set(
      ns,
      new Map(facts.flatMap(({ name, traits }) => (traits.length > 0 ? [[name, traits]] : []))),
    );
    return stateful() !== before;
  }

  /** Finds what the forms of one namespace have made beyond what their text says. */
  private discover(versions: readonly Version[], facts: readonly VarFacts[]): boolean {
    const { index, history, analyses } = this.known;
    const makers = versions.filter(
      ({ code, unseen }) =>
        !unseen && (code.analysis.byUnknownMacro || code.analysis.kind === 'type' || this.mayMakeVars(code)),
    );
    const madeUp =
      makers.length > 0
        ? facts.filter(
            ({ name }) =>
              !history.current(name) &&
              index.definers(name).length === 0 &&
              index.declarers(name).length === 0,
          )
        : [];
    const byMaker = groupBy(madeUp, (found) => makers.findLast((version) => isOnLinesOf(found, version)));

    const changed = versions.filter((version) => {
      const { code } = version;
      if (code.analysis.kind === 'function') return false;
      const defines = [
        ...(code.discovery?.defines ?? []),
        ...(byMaker.get(version) ?? []).map(({ name }) => name),
      ];
      const has = (trait: VarTrait) => [...code.defines, ...defines].some((name) => this.has(name, trait));
      const found: Discovery = {
        defines,
        additions:
          code.analysis.kind === 'expression' && defines.length === 0 ? this.extensionsBy(version) : [],
        compiledIn:
          has('compiled') || code.discovery?.compiledIn === true || (!this.runtime && code.compiledIn),
        open: has('open'),
      };
      const summary = () =>
        `${code.provides} ${code.additions.map(({ to }) => to)} ${code.compiledIn || code.analysis.compiledIn} ${code.open}`;
      const [before, earlier] = [summary(), code.discovery];
      analyses.discoveries.set(code.identity, found);
      if (summary() !== before) return true;
      if (!earlier) analyses.discoveries.delete(code.identity);
      return false;
    });
    // Forms of one identity share what is known of them, so all are noted again.
    const known = changed.length > 0 ? versions.filter(({ code }) => code.discovery) : [];
    const renamed = known.filter(
      ({ code }) => code.discovery?.defines.length || code.discovery?.additions.length,
    );
    for (const file of new Set(renamed.map(({ file }) => file))) index.discoveredIn(file);
    for (const version of renamed) {
      history.define(version);
      for (const name of version.code.provides) history.ofFile(version.file).names.add(name);
    }
    return changed.length > 0;
  }

  /** A top-level call that extends protocols or multimethods is an addition to them, as a plain `extend-type` is. */
  private extensionsBy({ code, text, origin }: Version): ResolvedAddition[] {
    const { history } = this.known;
    const extenders = origin === 'top' ? this.extenders(code) : [];
    const named = extenders.length > 0 ? [code, ...extenders].flatMap(({ uses }) => uses) : [];
    const targets = named.flatMap((name) => history.current(name)?.code ?? []).filter(({ open }) => open);
    if (targets.length === 0) return [];
    const name =
      code.additions[0]?.name ??
      `${code.scope.ns}/[form] ${/^\(?(\S+\s?[^\s()[\]{}]*)/.exec(text)?.[1]?.trim()}\n${code.analysis.identity}`;
    return [{ name, to: [...new Set(targets.flatMap(({ defines }) => defines))] }];
  }

  /** State that another client has defined is taken for that of the text's definition, in a version that we never saw. */
  private adoptState(facts: readonly VarFacts[]): boolean {
    const { index, history } = this.known;
    const unknown = facts.filter(({ name, traits }) => traits.includes('state') && !history.current(name));
    const cells = unknown.flatMap(
      ({ name }) => index.definers(name).findLast(({ cell }) => cell.loaded) ?? [],
    );
    for (const { file, cell, code } of cells)
      history.define({
        file,
        code,
        clock: 0,
        text: cell.code,
        line: cell.rows.from + 1,
        origin: 'top',
        occurrence: 0,
        unseen: true,
      });
    return cells.length > 0;
  }
}

function isOnLinesOf({ file, line }: VarFacts, version: Version): boolean {
  const isInFile = file === null || version.file.path === undefined || version.file.path.endsWith(file);
  return (
    isInFile && line !== null && version.line <= line && line < version.line + version.text.split('\n').length
  );
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
