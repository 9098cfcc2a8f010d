import { basename } from 'node:path';
import type { Code } from '../analysis/code.ts';
import { isKeyword, namespaceOf, shortName } from '../analysis/scope.ts';
import { beforeCostlyStep } from '../analysis/slices.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Version } from '../history/history.ts';
import type { Outcome } from '../repl/evaluation.ts';
import type { Freshness, ResultOrigin } from '../results/result.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { ReplState } from './repl-state.ts';
import type { StaleCause } from './staleness.ts';

const FRESH: Freshness = { stale: false };
const STALE: Freshness = { stale: true };

/** How the servers word a name that they do not know. */
const UNRESOLVED = /(Unable to|Could not) resolve|No such (var|namespace)|Unknown alias|ClassNotFound/;

/** `price/vat` for `shop.price/vat`, and `vat` within that namespace. A method is named with its dispatch value. */
export function labelOf(name: string, ownNs?: string): string {
  const [ns, short] = [namespaceOf(name), shortName(name)];
  if (short.startsWith('[fixtures]')) return 'fixtures';
  if (short.startsWith('[extend]')) return short.replace('[extend]', 'extend');
  if (isKeyword(name)) return name.replace(/ .*/, '');
  return ns === ownNs ? short : `${ns.replace(/^.*\./, '')}/${short}`;
}

/** One time that a cell ran on a REPL. */
export class CellRun implements ResultOrigin {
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
      readonly kept?: Version | undefined;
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

  /** An error may come of a missing `require`, or of a broken file, and what mends those is no definition. */
  private mayBeMended({ code }: ProjectCell): boolean {
    const { state, clock, how } = this;
    if (!how.error) return false;
    if (code.analysis.kind === 'import' && state.lastSave >= clock) return true;
    const importsChanged =
      (state.lastImports.get(code.scope.ns) ?? 0) > clock || code.scope.key !== this.code.scope.key;
    return importsChanged && UNRESOLVED.test(how.error);
  }

  private judge(present: ProjectCell): Freshness {
    const { state, code, clock, file, how } = this;
    const isEdited = code.analysis.fingerprint !== present.code.analysis.fingerprint;
    if (isEdited || !state.versions.same(code, present.code)) return STALE;
    if (how.kept) {
      const isTrue = state.versions.cellOf(how.kept) === present && !state.staleness.ofVersion(how.kept);
      const isDefonce = code.analysis.once?.by === 'defonce';
      if (isTrue) return FRESH;
      return isDefonce
        ? { stale: true, hint: 'A defonce keeps its value. :CljCellEval! redefines it.' }
        : STALE;
    }

    const { cell } = present;
    const { tested } = this;
    const afterAll = tested || !cell.loaded;
    const cause = state.staleness.of({
      code,
      clock,
      file,
      cell,
      afterAll,
      inOrder: how.inOrder,
      tested,
      failed: how.error !== undefined,
    });
    return cause ? this.explain(cause) : FRESH;
  }

  private explain({ name, unrun }: StaleCause): Freshness {
    const { state, code, file } = this;
    const label = labelOf(name, code.scope.ns);
    if (unrun) {
      const line = unrun.cell.rows.from + 1;
      const where =
        unrun.file === file ? `on line ${line}` : `in ${basename(unrun.file.path ?? 'another buffer')}`;
      return {
        stale: false,
        hint: `${label} is defined ${where}, but has not run. <localleader>ed runs what this needs.`,
      };
    }
    const problem = state.index.problemOf(name) ?? state.history.current(name)?.file.problem;
    if (problem) state.workspace.nameOnce(problem);
    return { stale: true, cause: label };
  }
}
