/**
 * Finds what forms have made beyond what their text says. A var that no cell defines by name is put down to
 * the form on whose lines the REPL says that it was made. A call that leads to an `extend-type` or a
 * `defmethod` is an addition to the protocols and multimethods that it names.
 */
import { rollup } from 'd3-array';
import type { AnalysisCache, Code, Discovery, ResolvedAddition } from '../analysis/code.ts';
import { reachable } from '../analysis/graph.ts';
import { namespaceOf, shortName } from '../analysis/scope.ts';
import { Role } from '../analysis/uses.ts';
import type { VarFacts, VarTrait } from '../repl/vars.ts';
import type { ProjectIndex } from '../workspace/project-index.ts';
import type { History, Version } from './history.ts';

export interface Knowledge {
  readonly index: ProjectIndex;
  readonly history: History;
  readonly analyses: AnalysisCache;
}

/** The words by which a macro or a function gives a protocol or a multimethod more methods. */
const EXTENDING = /(^|\/)(extend(-type|-protocol)?|defmethod)$/;

function isOnLinesOf({ file, line }: VarFacts, version: Version): boolean {
  const isInFile = file === null || version.file.path === undefined || version.file.name === file;
  const height = version.text.split('\n').length;
  return isInFile && line !== null && version.line <= line && line < version.line + height;
}

/** All that a discovery changes of some code. */
const summaryOf = ({ provides, additions, compiledIn, open }: Code): string =>
  JSON.stringify([provides, additions.map(({ to }) => to), compiledIn, open]);

export class Discoveries {
  constructor(
    private readonly known: Knowledge,
    /** Whether the REPL has said that a var has a trait. Undefined if it cannot be asked. */
    private readonly has: ((name: string, trait: VarTrait) => boolean) | undefined,
  ) {}

  /** Most runs are of a function or of a plain call, and there is nothing more to learn of those. */
  mayHaveAny(code: Code): boolean {
    const { kind } = code.analysis;
    if (kind === 'function' || kind === 'import') return false;
    return kind !== 'expression' || this.mayMakeVars(code) || this.extenders(code).length > 0;
  }

  /** Looks at what has run in one namespace, given its vars. Returns whether it has learnt anything. */
  make(versions: readonly Version[], facts: readonly VarFacts[]): boolean {
    const { index, history, analyses } = this.known;
    const forms = versions.filter(({ code }) => code.analysis.kind !== 'function');
    const makers = forms.filter(({ code, unseen }) => !unseen && this.mayMakeVars(code));
    const unexplained = makers.length > 0 ? facts.filter(({ name }) => this.isUnexplained(name)) : [];
    const madeUp = rollup(
      unexplained,
      (vars) => vars.map(({ name }) => name),
      (found) => makers.findLast((version) => isOnLinesOf(found, version)),
    );

    let hasLearnt = false;
    for (const version of forms) {
      const { code } = version;
      const [before, wasKnown] = [summaryOf(code), code.discovery !== undefined];
      analyses.discoveries.set(code.identity, this.discoveryOf(version, madeUp.get(version) ?? []));
      if (summaryOf(code) !== before) hasLearnt = true;
      else if (!wasKnown) analyses.discoveries.delete(code.identity);
    }

    // Forms of one identity share what is known of them, so all are noted again.
    const hasNames = ({ code: { discovery } }: Version) =>
      discovery?.defines.length || discovery?.additions.length;
    const renamed = hasLearnt ? forms.filter(hasNames) : [];
    for (const file of new Set(renamed.map(({ file }) => file))) index.discoveredIn(file);
    for (const version of renamed) {
      history.define(version);
      for (const name of version.code.provides) history.ofFile(version.file).names.add(name);
    }
    return hasLearnt;
  }

  private discoveryOf(version: Version, madeUp: readonly string[]): Discovery {
    const { code } = version;
    const defines = [...(code.discovery?.defines ?? []), ...madeUp];
    const anyIs = (trait: VarTrait) => [...code.defines, ...defines].some((name) => this.has?.(name, trait));
    // Its users may have been compiled with an earlier version, so what was once compiled in stays so.
    const wasCompiledIn = this.has ? code.discovery?.compiledIn === true : code.compiledIn;
    const isCall = code.analysis.kind === 'expression' && defines.length === 0;
    return {
      defines,
      additions: isCall ? this.extensionsBy(version) : [],
      compiledIn: wasCompiledIn || anyIs('compiled'),
      open: anyIs('open'),
    };
  }

  /** Whether no cell is known to define a var, and none has by its text. */
  private isUnexplained(name: string): boolean {
    const { index, history } = this.known;
    const held = history.current(name);
    const wasWritten = held && !held.code.discovery?.defines.includes(name);
    return !wasWritten && index.definers(name).length === 0 && index.declarers(name).length === 0;
  }

  /** Whether some code is a type, or calls a macro of the project's, `eval`, or anything of a library's. */
  private mayMakeVars(code: Code): boolean {
    const { index, history } = this.known;
    const mayBeMacro = (name: string) => {
      const ns = namespaceOf(name);
      if (index.filesOf(ns).size === 0) return code.scope.requires.has(ns) && !/^(clojure|cljs)\./.test(ns);
      return history.current(name)?.code.compiledIn ?? shortName(name) === 'eval';
    };
    return (
      code.analysis.byUnknownMacro ||
      code.analysis.kind === 'type' ||
      code.usesAs(Role.called).some(mayBeMacro)
    );
  }

  /** The macros and functions that some code calls, and that give a protocol or a multimethod more methods. */
  private extenders(code: Code): Code[] {
    const called = reachable(this.codesOf(code.usesAs(Role.called)), ({ analysis, uses }) =>
      analysis.expands ? this.codesOf(uses) : [],
    );
    return [...called].filter(
      ({ analysis }) => analysis.kind === 'function' && analysis.uses.some((use) => EXTENDING.test(use)),
    );
  }

  private extensionsBy({ code, text, origin }: Version): ResolvedAddition[] {
    const extenders = origin === 'top' ? this.extenders(code) : [];
    const named = extenders.length > 0 ? [code, ...extenders].flatMap(({ uses }) => uses) : [];
    const to = new Set(this.codesOf(named).flatMap(({ open, defines }) => (open ? defines : [])));
    // The name has a label for the user, and after a line break what tells it from others.
    const label = /^\(?(\S+\s?[^\s()[\]{}]*)/.exec(text)?.[1]?.replace(/\s+/, ' ').trim();
    const name = code.additions[0]?.name ?? `${code.scope.ns}/[form] ${label}\n${code.analysis.identity}`;
    return to.size > 0 ? [{ name, to: [...to] }] : [];
  }

  private codesOf(names: readonly string[]): Code[] {
    return names.flatMap((name) => this.known.history.current(name)?.code ?? []);
  }
}
