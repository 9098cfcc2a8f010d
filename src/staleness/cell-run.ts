import type { Code } from '../analysis/code.ts';
import { labelOf } from '../analysis/scope.ts';
import { beforeCostlyStep } from '../analysis/slices.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Version } from '../history/history.ts';
import type { Outcome } from '../repl/evaluation.ts';
import type { Freshness, ResultOrigin } from '../results/result.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { serverNote } from './loaded-files.ts';
import type { ReplState } from './repl-state.ts';
import type { Finding } from './staleness.ts';

const FRESH: Freshness = { stale: false };
const STALE: Freshness = { stale: true };
const DEFONCE_HINT = 'A defonce keeps its value. :CljCellEval! redefines it.';

/** How the servers word a name that they do not know. */
const UNRESOLVED = /(Unable to|Could not) resolve|No such (var|namespace)|Unknown alias|ClassNotFound/;
const UNRESOLVED_NAME = /(?:resolve symbol|No such var): (\S+)/;

/** One time that a cell ran on a REPL. */
export class CellRun implements ResultOrigin {
  /** Whether the REPL has been asked for a var that seems not to have run. */
  private hasAsked = false;
  private known: { epoch: number; present: ProjectCell; freshness: Freshness } | undefined;

  constructor(
    readonly state: ReplState,
    readonly file: SourceFile,
    readonly code: Code,
    readonly clock: number,
    private readonly how: {
      /** The error that it ended in; empty for an interrupt. */
      readonly error?: string | undefined;
      readonly tested?: boolean;
      readonly inOrder?: boolean | undefined;
      /** The older version that stayed in force, as a `defonce` does. */
      readonly unchanged?: Version | undefined;
    },
  ) {}

  static errorOf(outcome: Outcome): string | undefined {
    if (outcome.state === 'done') return undefined;
    return outcome.state === 'failed' ? `${outcome.error.type} ${outcome.error.message}` : '';
  }

  get tested(): boolean {
    return this.how.tested === true;
  }

  isSilent(value: string): boolean {
    const { silent, isTest, kind } = this.code.analysis;
    // A tick on a test that was only defined would read as a pass.
    if (isTest) return false;
    return silent || (kind !== 'expression' && (value.startsWith("#'") || this.code.additions.length > 0));
  }

  /** For the result of a cell that never ran, since this run of its `ns` form failed. `text` is that cell's code. */
  standingFor(own: Anchor | undefined, text: string): ResultOrigin {
    return {
      freshness: (cell) => (cell.code === text && own?.cell ? this.freshness(own.cell) : STALE),
      isSilent: () => false,
    };
  }

  freshness(cell: Cell): Freshness {
    const { state } = this;
    if (!state.evaluator.lifetime.alive) return STALE;
    const present = state.cellAt(this.file, cell);
    state.catchUp();
    if (!present || this.mayBeMended(present)) return STALE;
    if (this.known?.epoch !== state.staleness.epoch || this.known.present !== present) {
      beforeCostlyStep();
      const freshness = this.judge(present);
      this.known = { epoch: state.staleness.epoch, present, freshness };
    }
    return this.known.freshness;
  }

  /** An error may come of what the code does not name: a missing `require`, a broken file, or a var that a file which it loads needs. */
  private mayBeMended({ code }: ProjectCell): boolean {
    const { state, clock, how } = this;
    if (!how.error) return false;
    if (code.analysis.kind === 'import' && state.lastSave >= clock) return true;
    const [, missing] = UNRESOLVED_NAME.exec(how.error) ?? [];
    if (missing && !code.analysis.uses.includes(missing)) {
      const since = state.history.current(code.scope.resolve(missing))?.clock ?? 0;
      if (since > clock) return true;
    }

    const importsChanged =
      (state.lastImports.get(code.scope.ns) ?? 0) > clock || code.scope.key !== this.code.scope.key;
    return importsChanged && UNRESOLVED.test(how.error);
  }

  private judge(present: ProjectCell): Freshness {
    const { state, code, clock, file, how, tested } = this;
    const { rules, staleness } = state;
    const isDefinition =
      how.error === undefined && !tested && present.cell.loaded && code.analysis.defines.length > 0;
    const held = isDefinition ? state.history.current(code.defines[0] ?? '') : undefined;
    const isLoadedSince = held?.order !== undefined && held.clock > clock;
    // A hot reload may have put the disk's text over what ran here, or have loaded the edit that was made since.
    const ran = isLoadedSince && held.file === file ? held.code : code;
    if (ran.analysis.fingerprint !== present.code.analysis.fingerprint) return STALE;
    const isKept = isDefinition && rules.isKept(present);
    const kept = (label: string): Freshness => ({
      stale: false,
      kept: label,
      rerunRenews: !code.analysis.once,
    });
    if (!rules.same(ran, present.code)) return isKept ? kept('') : STALE;

    // If a load has since run the same definition, or running it changed nothing, the version in force counts.
    const inForce = isLoadedSince && rules.cellOf(held) === present ? held : how.unchanged;
    if (inForce) {
      const flaw = staleness.flawOf(inForce);
      const cause = flaw && labelOf(flaw, code.scope.ns);
      if (rules.cellOf(inForce) === present && !flaw) return FRESH;
      if (isKept) return kept(cause ?? '');
      return { stale: true, cause, hint: code.analysis.once?.by === 'defonce' ? DEFONCE_HINT : undefined };
    }

    const { cell } = present;
    const afterAll = tested || !cell.loaded;
    const failed = how.error !== undefined;
    const found = staleness.of({ code, clock, file, cell, afterAll, inOrder: how.inOrder, tested, failed });
    if (!found) return FRESH;
    return found.kind === 'stale' && isKept ? kept(labelOf(found.name, code.scope.ns)) : this.explain(found);
  }

  private explain(found: Finding): Freshness {
    const { state, code, file } = this;
    const { name } = found;
    const label = labelOf(name, code.scope.ns);
    if (found.kind === 'kept') return { stale: false, kept: label };
    if (found.kind === 'unrun') {
      if (!this.hasAsked) state.survey.lookFor(name);
      this.hasAsked = true;
      const where =
        found.cell.file === file ? `on line ${found.cell.cell.rows.from + 1}` : `in ${found.cell.file.name}`;
      return {
        stale: false,
        hint: `${label} is defined ${where}, but has not run. <localleader>ed runs what this needs.`,
      };
    }
    const problem = state.index.problemOf(name) ?? state.history.current(name)?.file.problem;
    if (problem) state.workspace.nameOnce(problem);
    return { stale: true, cause: label + serverNote(state, name) };
  }
}
