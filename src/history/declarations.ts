/** Which `ns` form each namespace was last given, and whether that has to run again. */
import type { CellAnalysis } from '../analysis/cell-analysis.ts';
import type { AnalysisCache } from '../analysis/code.ts';
import { importedNames, namespaceOf } from '../analysis/scope.ts';
import { Notebook } from '../cells/notebook.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { History } from './history.ts';

/** One run of an `ns` form. Its text is empty if we never saw it. */
interface NsFormRun {
  readonly clock: number;
  readonly text: string;
  readonly failed: boolean;
}

export class Declarations {
  private readonly byFile = new Map<SourceFile, Map<string, NsFormRun>>();
  /** For each namespace, when anything in it last changed, and when it last got a var that it had not had. */
  private readonly lastChanges = new Map<string, number>();
  private readonly lastNewVars = new Map<string, number>();

  constructor(
    private readonly analyses: AnalysisCache,
    private readonly history: History,
  ) {}

  noteRun(file: SourceFile, ns: string, declaration: NsFormRun): void {
    this.byFile.set(file, (this.byFile.get(file) ?? new Map()).set(ns, declaration));
  }

  /** Notes a change to a namespace, which others may import from. */
  noteChange(ns: string, clock: number, hasNewVar: boolean): void {
    this.lastChanges.set(ns, clock);
    if (hasNewVar) this.lastNewVars.set(ns, clock);
  }

  /** The namespaces whose `ns` form we have run from a file. */
  runFrom(file: SourceFile): Iterable<string> {
    return this.byFile.get(file)?.keys() ?? [];
  }

  /** The one that the REPL last ran, by a load or from us. `present` is the code that the form has now. */
  held(file: SourceFile, ns: string, present: string): NsFormRun | undefined {
    const own = this.byFile.get(file)?.get(ns);
    const load = this.history.ofFile(file).load;
    if (!load || (own && own.clock > load.clock)) return own;
    const { clock, text = '' } = load;
    const then = text.includes(present) ? present : new Notebook(text.split('\n')).firstDeclaration(ns)?.code;
    return { clock, text: then ?? '', failed: false };
  }

  /** Whether an `ns` form has run and has to run again: it failed, was edited, or would bring in something new. */
  mustRerun(file: SourceFile, ns: string, present: string, analysis?: CellAnalysis): boolean {
    const held = this.held(file, ns, present);
    if (!held) return false;
    const { body, imports } = analysis ?? this.analyses.ofText(present);
    if (held.failed || (held.text !== present && this.analyses.ofText(held.text).body !== body)) return true;
    if (!imports) return false;

    const isNewer = (clock = 0) => clock > held.clock;
    // A type is made anew each time that it is defined, but a var only after it has been removed.
    const isRemade = (name: string) => {
      if (!isNewer(this.lastChanges.get(namespaceOf(name)))) return false;
      const isType = !imports.refers.some(([, referred]) => referred === name);
      return this.history.of(name).some(({ clock, version }) => isNewer(clock) && (isType || !version));
    };
    const hasNewVar = (other: string) => isNewer(this.lastNewVars.get(other));
    return imports.refersAll.some(hasNewVar) || importedNames(imports).some(isRemade);
  }
}
