/** What an update ran, kept and removed: a line each in the log, and a summary for the user. */
import { labelOf } from '../analysis/scope.ts';
import type { Plan } from '../planning/plan.ts';
import { count } from '../problem.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

/** `a`, `a and b`, `a, b, c and 4 more`. */
function listOf(items: readonly string[]): string {
  const shown = items.length > 4 ? [...items.slice(0, 3), `${items.length - 3} more`] : items;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

const labels = (names: Iterable<string>): string => listOf([...new Set(names)].map((name) => labelOf(name)));
const sentences = (...some: (string | false)[]): string => some.filter(Boolean).join(' ');
const firstName = ({ code }: ProjectCell): string => code.provides[0] ?? '';

/** `price/vat`, or the start of a form that defines nothing. */
export function describeCell({ cell, code }: ProjectCell): string {
  const [name] = code.provides;
  if (name !== undefined) return labelOf(name);
  const [line = '', more] = cell.code.split('\n', 2);
  return more === undefined && line.length <= 40 ? line : `${line.slice(0, 40)}...`;
}

export class UpdateReport {
  readonly removed = new Set<string>();
  /** Deleted, but not to be taken back, as the extension of a library's protocol is. */
  readonly irremovable = new Set<string>();
  private readonly ranIn: SourceFile[] = [];
  /** What the user should look at, a sentence each. */
  readonly warnings: string[] = [];
  private stuck: readonly string[] = [];
  private deleted: readonly string[] = [];
  /** The forms that were kept for a reason that the user has not been told, and how many were kept in all. */
  private newlyKept: readonly string[] = [];
  private keptCount = 0;

  constructor(
    private readonly state: ReplState,
    private readonly log: (text: string) => void,
  ) {}

  noteRuns(runs: readonly (readonly [cell: ProjectCell, reason: string])[]): void {
    for (const [cell, reason] of runs) {
      this.ranIn.push(cell.file);
      this.logCell('Ran', cell, reason);
    }
  }

  noteRemoval(name: string, isRemoved: boolean): void {
    (isRemoved ? this.removed : this.irremovable).add(name);
    this.log(`${isRemoved ? 'Removed' : 'Could not remove'} ${labelOf(name)}: deleted`);
  }

  /** Notes what the last plan has left as it was. */
  noteLeft({ kept, stuck, deleted }: Plan): void {
    const { history, toldKept } = this.state;
    for (const [cell, reason] of kept) this.logCell('Kept', cell, `holds state; ${reason}`);
    for (const cell of stuck) this.logCell('Kept', cell, 'a defonce; edited');
    const isNews = ([cell, reason]: [ProjectCell, string]) => {
      const held = history.current(firstName(cell));
      if (!held || toldKept.get(held) === reason) return false;
      toldKept.set(held, reason);
      return true;
    };
    this.newlyKept = [...kept].filter(isNews).map(([cell]) => firstName(cell));
    this.keptCount = kept.size;
    this.stuck = [...stuck].map(firstName);
    this.deleted = [...deleted.keys()].filter(
      (name) => !this.removed.has(name) && !this.irremovable.has(name),
    );
  }

  noteUninstrumented(names: readonly string[]): void {
    if (names.length > 0) this.warnings.push(`No longer instrumented: ${labels(names)}.`);
  }

  noteOldInstances(found: readonly (readonly [holder: string, type: string])[]): void {
    const types = listOf([...new Set(found.map(([, type]) => type))]);
    if (found.length > 0)
      this.warnings.push(
        `Instances of the old ${types} are still in ${labels(found.map(([holder]) => holder))}.`,
      );
  }

  /** Whether the user should look at the summary, and not just be told. */
  get hasWarning(): boolean {
    return this.warnings.length > 0;
  }

  /** What it did outside a file, and what it could not do. Empty if there is nothing to tell. */
  summary(except?: SourceFile): string {
    const files = this.ranIn.filter((file) => file !== except);
    return sentences(
      files.length > 0 &&
        `Ran ${count(files.length, 'form')} in ${listOf([...new Set(files)].map(({ name }) => name))}.`,
      this.removed.size > 0 && `Removed ${labels(this.removed)}.`,
      this.caveat(),
    );
  }

  /** In what the REPL still differs from the text. State that is kept is named only once for each reason. */
  caveat(): string {
    return sentences(
      this.newlyKept.length > 0 && `Kept the state of ${labels(this.newlyKept)}.`,
      this.deleted.length > 0 &&
        `The REPL still has ${labels(this.deleted)}. :CljReload removes what is deleted.`,
      this.irremovable.size > 0 && `The REPL keeps ${labels(this.irremovable)} until it restarts.`,
      this.stuck.length > 0 && `Kept the old ${labels(this.stuck)}: :CljCellEval! redefines a defonce.`,
      ...this.warnings,
    );
  }

  /** What to say of a reload that has nothing else to tell. */
  get upToDate(): string {
    return `The REPL is up to date${this.keptCount > 0 ? `, but for ${count(this.keptCount, 'kept form')}` : ''}.`;
  }

  get isIdle(): boolean {
    return this.summary() === '';
  }

  private logCell(verb: string, found: ProjectCell, reason: string): void {
    this.log(`${verb} ${describeCell(found)} (${found.file.name}:${found.cell.rows.from + 1}): ${reason}`);
  }
}
