/**
 * A result may reach thousands of definitions, and nearly always nothing is wrong with any of them. So
 * each name has a summary of all that it reaches in the REPL, which lets the check for staleness skip
 * it. A change drops the summaries of that name and of its users, and no others.
 */
import { eachGroup, reachable } from '../analysis/graph.ts';
import type { Version } from './history.ts';
import { callees, type Versions } from './versions.ts';

export interface Reach {
  /** The clock of the latest change among them, and its name. */
  readonly newest: number;
  readonly newestName: string | undefined;
  /** One that may be out of date. With none, all are exactly what the text defines. */
  readonly suspect: string | undefined;
  /** Whether what they mean depends on where one stands: through methods, `declare`, or a name defined twice. */
  readonly ordered: boolean;
}

const NOTHING: Reach = { newest: 0, newestName: undefined, suspect: undefined, ordered: false };

function combine(a: Reach, b: Reach): Reach {
  if (a === NOTHING || b === NOTHING) return a === NOTHING ? b : a;
  const { newest, newestName } = b.newest > a.newest ? b : a;
  return { newest, newestName, suspect: a.suspect ?? b.suspect, ordered: a.ordered || b.ordered };
}

export class Reaches {
  private readonly known = new Map<string, Reach>();
  private readonly users = new Map<string, Set<string>>();

  constructor(private readonly versions: Versions) {}

  /** With no names, it forgets all. */
  forget(names?: readonly string[]): void {
    if (!names) {
      this.known.clear();
      this.users.clear();
      return;
    }
    const affected = reachable(names, (name) => (this.known.has(name) ? (this.users.get(name) ?? []) : []));
    for (const name of affected) {
      this.known.delete(name);
      this.users.delete(name);
    }
  }

  of(name: string): Reach {
    const known = this.known.get(name);
    if (known) return known;
    const edges = new Map<string, readonly string[]>();
    const next = (from: string) => {
      const version = this.versions.history.current(from);
      const found = [...(version ? callees(version.code) : []), ...this.versions.additionsTo(from)];
      edges.set(from, found);
      return found;
    };
    eachGroup(
      name,
      next,
      (each) => this.known.has(each),
      (group) => this.summarise(group, edges),
    );
    return this.known.get(name) ?? NOTHING;
  }

  /** Names that reach each other have one summary. */
  private summarise(group: readonly string[], edges: ReadonlyMap<string, readonly string[]>): void {
    const outer = group
      .flatMap((name) => edges.get(name) ?? [])
      .map((name) => this.known.get(name) ?? NOTHING);
    let reach = [...outer, ...group.map((name) => this.own(name))].reduce(combine);
    const { history } = this.versions;
    const newestOf = (name: string) => (this.known.get(name) ?? reach).newest;
    const overtaken = group.find((name) => {
      const version = reach.suspect ? undefined : history.current(name);
      return version?.code.uses.some((use) => this.mayOvertake(use, newestOf(use), version));
    });
    if (overtaken) reach = { ...reach, suspect: overtaken };

    for (const name of group) {
      this.known.set(name, reach);
      for (const other of edges.get(name) ?? [])
        this.users.set(other, (this.users.get(other) ?? new Set()).add(name));
    }
  }

  /** Whether something that a version names has changed since it ran, in a way that may matter to it. */
  private mayOvertake(use: string, newest: number, { clock, code }: Version): boolean {
    if (newest <= clock) return false;
    if (code.runsUses) return true;
    const changes = this.versions.history.of(use);
    if (code.holds(use) && (changes.at(-1)?.clock ?? 0) > clock) return true;
    const isCopied = changes.some(
      ({ version }) => !version || version.code.analysis.compiledIn || version.code.analysis.open,
    );
    const cameLater = (changes[0]?.clock ?? 0) > clock && this.versions.index.declarers(use).length === 0;
    return isCopied || cameLater;
  }

  /** The summary of one name alone. */
  private own(name: string): Reach {
    const { versions } = this;
    const last = versions.history.of(name).at(-1);
    const cells = versions.topLevel(name);
    const hasAdditions = versions.additionsTo(name).length > 0;
    if (versions.index.problemOf(name)) return { ...NOTHING, suspect: name };
    if (!last && cells.length === 0 && !hasAdditions) return NOTHING;

    const version = last?.version;
    const isTrue = version ? cells.length === 1 && versions.cellOf(version) === cells[0] : cells.length === 0;
    const isPlain = cells.length <= 1 && version?.origin === 'top' && !version.file.isFiddle;
    return {
      newest: last?.clock ?? 0,
      newestName: name,
      suspect: isTrue ? undefined : name,
      ordered: !isPlain || hasAdditions || versions.index.declarers(name).length > 0,
    };
  }
}
