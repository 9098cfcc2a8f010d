/**
 * A result may reach thousands of definitions, and nearly always nothing is wrong with any of them. So
 * each name has a summary of all that it reaches in the REPL, which lets the check for staleness skip
 * it. A change has that one name looked up again. Its users lose only their summaries, which are quick
 * to add up anew.
 */
import { eachGroup } from '../analysis/graph.ts';
import { linksDifferently, type Version } from '../history/history.ts';
import { callees, rolesWhenRun } from './dependencies.ts';
import type { Rules } from './rules.ts';

export interface Reach {
  /** The clock of the latest change among them, and its name. */
  readonly newest: number;
  readonly newestName: string | undefined;
  /** One that may be out of date. With none, all are exactly what the text defines. */
  readonly suspect: string | undefined;
  /** Whether what they mean depends on where one stands: through methods, `declare`, or a name defined twice. */
  readonly ordered: boolean;
  /** Whether one of them holds state, behind which a change need not matter. */
  readonly hasState: boolean;
}

/** What is known of one name alone. */
interface Own extends Reach {
  readonly version: Version | undefined;
  /** Whether compiled code may hold something of it other than its var. */
  readonly copied: boolean;
  /** The clock from which on code could be compiled with it. */
  readonly since: number;
}

/** A name in the graph of calls. */
interface Vertex {
  readonly name: string;
  own: Own | undefined;
  callees: readonly Vertex[];
  /** It may still list some that no longer call it. */
  users: Vertex[];
  reach: Reach | undefined;
}

const NOTHING: Own = {
  newest: 0,
  newestName: undefined,
  suspect: undefined,
  ordered: false,
  hasState: false,
  version: undefined,
  copied: false,
  since: 0,
};

function combine(a: Reach, b: Reach): Reach {
  const [newer, older] = b.newest > a.newest ? [b, a] : [a, b];
  const addsNothing =
    (newer.suspect || !older.suspect) &&
    (newer.ordered || !older.ordered) &&
    (newer.hasState || !older.hasState);
  if (addsNothing) return newer;
  const { newest, newestName } = newer;
  return {
    newest,
    newestName,
    suspect: a.suspect ?? b.suspect,
    ordered: a.ordered || b.ordered,
    hasState: a.hasState || b.hasState,
  };
}

/** Whether something that a version calls has changed since it ran, in a way that may matter to it. */
function mayOvertake({ name, own = NOTHING }: Vertex, newest: number, { clock, code }: Version): boolean {
  if (newest <= clock) return false;
  if (own.copied || own.since > clock) return true;
  const { calls, copies } = rolesWhenRun(code);
  return code.usesAs(own.newest > clock ? calls | copies : calls).includes(name);
}

export class Reaches {
  private readonly vertices = new Map<string, Vertex>();

  constructor(private readonly rules: Rules) {}

  /** With no names, it forgets all. */
  forget(names?: readonly string[]): void {
    if (!names) this.vertices.clear();
    const waiting = (names ?? []).flatMap((name) => this.vertices.get(name) ?? []);
    for (const vertex of waiting) vertex.own = undefined;
    for (let vertex = waiting.pop(); vertex; vertex = waiting.pop()) {
      if (!vertex.reach) continue;
      vertex.reach = undefined;
      for (const user of vertex.users) waiting.push(user);
    }
  }

  of(name: string): Reach {
    const vertex = this.vertex(name);
    if (vertex.reach) return vertex.reach;
    eachGroup(
      vertex,
      (from) => this.lookUp(from).callees,
      ({ reach }) => reach !== undefined,
      (group) => this.summarise(group),
    );
    return vertex.reach ?? NOTHING;
  }

  private vertex(name: string): Vertex {
    let vertex = this.vertices.get(name);
    if (!vertex) {
      vertex = { name, own: undefined, callees: [], users: [], reach: undefined };
      this.vertices.set(name, vertex);
    }
    return vertex;
  }

  private lookUp(vertex: Vertex): Vertex {
    if (vertex.own) return vertex;
    const additions = this.rules.additionsTo(vertex.name);
    const own = this.own(vertex.name, additions.length > 0);
    const isFirstTime = vertex.callees.length === 0;
    vertex.callees = [...(own.version ? callees(own.version.code) : []), ...additions].map((name) =>
      this.vertex(name),
    );
    for (const callee of vertex.callees) {
      // Most have one user, and `push` would make room for many.
      if (callee.users.length === 0) callee.users = [vertex];
      else if (isFirstTime || !callee.users.includes(vertex)) callee.users.push(vertex);
    }
    vertex.own = own;
    return vertex;
  }

  /** Names that reach each other have one summary. */
  private summarise(group: readonly Vertex[]): void {
    let reach: Reach = NOTHING;
    for (const { own = NOTHING, callees: called } of group) {
      for (const callee of called) reach = combine(reach, callee.reach ?? NOTHING);
      reach = combine(reach, own);
    }
    for (const { name, own: { version } = NOTHING, callees: called } of group) {
      if (reach.suspect || !version || reach.newest <= version.clock) continue;
      const isOvertaken = called.some((callee) =>
        mayOvertake(callee, (callee.reach ?? reach).newest, version),
      );
      if (isOvertaken) reach = { ...reach, suspect: name };
    }
    for (const vertex of group) vertex.reach = reach;
  }

  private own(name: string, hasAdditions: boolean): Own {
    const { rules } = this;
    const changes = rules.history.of(name);
    const cells = rules.topLevel(name);
    const last = changes.at(-1);
    const version = last?.version;
    if (rules.index.problemOf(name)) return { ...NOTHING, version, suspect: name };
    if (!last && cells.length === 0 && !hasAdditions) return NOTHING;

    const isTrue = version ? cells.length === 1 && rules.cellOf(version) === cells[0] : cells.length === 0;
    const isPlain = cells.length <= 1 && version?.origin === 'top' && !version.file.isFiddle;
    const isDeclared = rules.index.declarers(name).length > 0;
    return {
      newest: last?.clock ?? 0,
      newestName: name,
      suspect: isTrue ? undefined : name,
      ordered: !isPlain || hasAdditions || isDeclared,
      version,
      hasState: version !== undefined && rules.holdsState(version.code),
      copied: changes.some(
        ({ version: each }) =>
          !each ||
          each.code.compiledIn ||
          each.code.open ||
          (version && linksDifferently(each.code, version.code)),
      ),
      since: isDeclared ? 0 : (changes[0]?.clock ?? 0),
    };
  }
}
