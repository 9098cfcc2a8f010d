/**
 * What code depends on, and how. Marking a result and planning a run both follow these two functions:
 * `toRun` for the form that they start at, and `through` for each definition that they come to.
 */
import type { Code } from '../analysis/code.ts';
import { FIXTURES } from '../analysis/definitions.ts';
import { Role } from '../analysis/uses.ts';

/**
 * - `call`: its value is used, and so is all that it can call.
 * - `copy`: its value is taken, and not called.
 * - `link`: code is compiled against its var. That is a copy only if the compiler makes one, as of a macro.
 * - `past`: it ran when some state was made. That is over, so it matters only for the code that it left in there.
 * - `held`: some state has its value of that time, whose own calls still go through their vars.
 */
export type Use = 'call' | 'copy' | 'link' | 'past' | 'held';

export type Dependencies = readonly (readonly [names: readonly string[], use: Use])[];

/** Code that holds state does not call these while it starts: they are the way in for later requests. */
const ENTRY_POINTS = Role.var | Role.method;

/** The roles of the names that running some code calls, and of those whose values it only takes. */
export function rolesWhenRun(code: Code, holdsState = false): { calls: number; copies: number } {
  const { kind } = code.analysis;
  if (kind === 'function' || kind === 'type')
    return { calls: Role.calledInSignature, copies: Role.passedInSignature };
  if (kind === 'table')
    return { calls: Role.calledInSignature, copies: Role.passed | Role.passedInSignature };
  if (kind === 'value')
    return { calls: Role.any & ~(Role.innerBody | (holdsState ? ENTRY_POINTS : Role.var)), copies: 0 };
  // A call that extends a protocol is like an `extend`. Any other expression may call all that it names.
  return code.additions.length > 0 ? { calls: 0, copies: Role.any } : { calls: Role.any, copies: 0 };
}

export function toRun(code: Code, holdsState = false): Dependencies {
  const { calls, copies } = rolesWhenRun(code, holdsState);
  if (calls === Role.any) return [[code.uses, 'call']];
  return [
    [code.usesAs(calls), 'call'],
    [code.usesAs(copies), 'copy'],
    [code.usesAs(Role.any & ~(calls | copies | Role.template)), 'link'],
  ];
}

/** A test calls all that it names, and the fixtures of its namespace. */
export const toTest = (code: Code): Dependencies => [[[...code.uses, code.scope.resolve(FIXTURES)], 'call']];

/** What calling a definition can lead to. A type's constructor leads to the type, to which methods are added. */
export function callees(code: Code, roles: number = Role.any): readonly string[] {
  const isType = code.analysis.kind === 'type' || code.discovery?.compiledIn;
  return isType ? [...code.usesAs(roles), ...code.defines.slice(0, 1)] : code.usesAs(roles);
}

/** What using a definition leads to. `forState` says that the user is a form that holds state, as it starts. */
export function through(code: Code, use: Use, forState = false): Dependencies {
  if (use === 'call' || (use === 'held' && code.analysis.kind === 'function'))
    return [[callees(code, forState ? Role.any & ~ENTRY_POINTS : Role.any), 'call']];
  if (use === 'past' || use === 'held') return leftInState(code);
  // A macro runs as it expands, but its templates are only compiled.
  if (!code.analysis.expands) return [];
  return [
    [code.usesAs(Role.any & ~Role.template), 'call'],
    [code.usesAs(Role.template), 'link'],
  ];
}

/** What using some state leads to: not the code that made it, but the functions and vars that it was given. */
export function leftInState(code: Code): Dependencies {
  const { byUnknownMacro, declaresState } = code.analysis;
  if (byUnknownMacro && !declaresState) return [[code.uses, 'call']];
  return [
    [code.usesAs(Role.var | Role.method | Role.deferred | Role.innerBody), 'call'],
    [code.usesAs(Role.passed | Role.template), 'held'],
    [code.usesAs(Role.called), 'past'],
  ];
}

export interface Step<User> {
  readonly user: User;
  readonly name: string;
  readonly use: Use;
}

const USE_BITS: Readonly<Record<Use, number>> = { call: 1, copy: 2, link: 4, past: 8, held: 16 };

/** Goes through dependencies depth first, each once for a user. A chain may be longer than the call stack. */
export class Walk<User> {
  private readonly steps: Step<User>[] = [];
  private readonly seen = new Map<unknown, Map<string, number>>();

  /** Users that `keyOf` gives the same key for a use see the same, so only the first of them follows a name. */
  constructor(private readonly keyOf: (user: User, use: Use) => unknown = (user) => user) {}

  follow(user: User, dependencies: Dependencies): void {
    for (const [names, use] of dependencies.toReversed()) {
      if (names.length === 0) continue;
      const key = this.keyOf(user, use);
      const seen = this.seen.get(key) ?? new Map<string, number>();
      this.seen.set(key, seen);
      for (const name of names.toReversed()) {
        const uses = seen.get(name) ?? 0;
        if (uses & USE_BITS[use]) continue;
        seen.set(name, uses | USE_BITS[use]);
        this.steps.push({ user, name, use });
      }
    }
  }

  next(): Step<User> | undefined {
    return this.steps.pop();
  }
}
