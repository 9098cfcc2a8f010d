/**
 * Sends tasks of one file to a REPL as one batch, and follows the answers. A task may take several
 * forms: the `ns` form that it needs, some housekeeping, and then its own code.
 */
import type { Code } from '../analysis/code.ts';
import { Output } from '../present/output.ts';
import type { Project } from '../project/root.ts';
import {
  type BatchListener,
  type BatchOptions,
  type FormReport,
  type RunningBatch,
  runOneByOne,
} from '../repl/batch.ts';
import { type EvalRequest, type Listener, type Outcome, SILENT } from '../repl/evaluation.ts';
import { Result } from '../results/result.ts';
import type { Run } from '../staleness/cell-run.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { dropOldImports, emptyMultimethods, keepsMultimethodVars, withoutOnce } from './housekeeping.ts';
import { inferLoads, record } from './record.ts';
import { sourceOf, type Task } from './task.ts';

/** A task on its way. It may be sent more than once, as when the REPL turns out to lack its namespace. */
export interface Attempt {
  readonly task: Task;
  source?: EvalRequest;
  result?: Result;
  /** Whether its `ns` form is known to be needed, or has been run for it. */
  declaration?: 'needed' | 'done';
  /** Whether its housekeeping has run, well or not. */
  tidied?: boolean;
}

export interface SendingListener {
  /** The first form of a task is about to run, or a later one. Returns what hears its output. */
  started(attempt: Attempt): Listener;
  finished(attempt: Attempt, outcome: Outcome, report: FormReport): void;
  say(text: string): void;
}

interface Form {
  readonly role: 'housekeeping' | 'declaration' | 'own';
  readonly request: EvalRequest;
  readonly attempt: Attempt;
  /** The task whose code it is: the attempt's own, or that of its `ns` form. */
  readonly task: Task;
  code?: Code;
}

export function startBatch(
  { evaluator, completed, touchedNamespaces }: ReplState,
  requests: readonly EvalRequest[],
  listener: BatchListener,
  watched: readonly string[] = [],
): RunningBatch {
  if (!evaluator.runBatch) return runOneByOne(evaluator.user, requests, listener);
  const options: BatchOptions = {
    complete: completed.splice(0),
    endAfterLoading: [...touchedNamespaces, ...watched],
  };
  return evaluator.runBatch(requests, listener, options);
}

export class Sending {
  private readonly forms: Form[] = [];
  /** The namespaces whose `ns` form is among the forms, or is known to be in force. */
  private readonly declared = new Set<string>();

  constructor(
    private readonly state: ReplState,
    private readonly project: Project,
    attempts: readonly Attempt[],
    private readonly listener: SendingListener,
  ) {
    for (const attempt of attempts) this.add(attempt);
  }

  /** Rejects with a `Problem` when the connection drops. */
  async run(stop: AbortSignal): Promise<void> {
    const { state, forms } = this;
    const batch = startBatch(
      state,
      forms.map(({ request }) => request),
      {
        started: (index) => this.started(forms[index] as Form),
        finished: (index, report) => this.finished(forms[index] as Form, report),
      },
      [...this.declared],
    );
    const skipDeleted = () => {
      for (const [index, { attempt }] of forms.entries())
        if (attempt.task.anchor && !attempt.task.anchor.cell) batch.skip(index);
    };
    const halt = () => batch.stop();
    const unwatch = state.workspace.onChange(skipDeleted);
    stop.addEventListener('abort', halt);
    // The server is at work meanwhile.
    setImmediate(() => forms[0] && this.codeOf(forms[0]));
    try {
      await batch.ended;
    } finally {
      unwatch();
      stop.removeEventListener('abort', halt);
    }
  }

  private add(attempt: Attempt): void {
    const { task } = attempt;
    const { declaration } = task;
    if (declaration && this.needsDeclaration(attempt, declaration))
      this.addTask(attempt, declaration, 'declaration');
    this.addTask(attempt, task, 'own');
    this.declared.add(task.ns);
  }

  private needsDeclaration(
    { declaration: known }: Attempt,
    { book, ns, source, refusal, anchor }: Task,
  ): boolean {
    if (known) return known === 'needed';
    if (this.declared.has(ns) || refusal || !anchor) return false;
    return this.state.declarations.mustRerun(this.state.workspace.fileOf(book), ns, source.code);
  }

  private addTask(attempt: Attempt, task: Task, role: Form['role']): void {
    const { state } = this;
    const source = role === 'own' && attempt.source ? attempt.source : sourceOf(task);
    if (role === 'own') attempt.source = source;
    const ns = task.ns === 'user' ? (state.evaluator.userNs ?? task.ns) : task.ns;
    const form: Form = {
      role,
      attempt,
      task,
      request: { ...source, ns: task.declares === 'ns' ? undefined : ns },
    };

    for (const request of attempt.tidied ? [] : this.housekeeping(form))
      this.forms.push({ role: 'housekeeping', attempt, task, request });
    const code = task.redefines ? withoutOnce(source.code, this.codeOf(form)) : source.code;
    this.forms.push({ ...form, request: { ...form.request, code } });
  }

  private housekeeping(form: Form): EvalRequest[] {
    const { state } = this;
    const { book, ns, source, declares, redefines } = form.task;
    if (declares === 'ns') {
      const held = state.declarations.held(state.workspace.fileOf(book), ns, source.code);
      return held && held.text !== source.code ? dropOldImports(state, ns, held.text, source.code) : [];
    }
    const code = source.code.includes('defmulti') ? this.codeOf(form) : undefined;
    if (code?.analysis.once?.by !== 'defmulti') return [];

    state.catchUp();
    const held = state.history.current(code.provides[0] ?? '');
    const isTrue =
      held && !held.unseen && state.versions.same(held.code, code) && !state.staleness.ofVersion(held);
    return redefines || (held && !isTrue) ? emptyMultimethods(state, code) : [];
  }

  private codeOf(form: Form): Code {
    const { book, ns, source, anchor } = form.task;
    form.code ??= this.state.codeIn(this.state.workspace.fileOf(book), ns, source.code, anchor?.cell);
    return form.code;
  }

  private started({ role, attempt }: Form): Listener {
    const listener = this.listener.started(attempt);
    return role === 'housekeeping' ? SILENT : listener;
  }

  private finished(form: Form, report: FormReport): void {
    const { role, attempt, task } = form;
    const { answer } = report;
    this.state.noteLoads(report.loaded ?? []);
    if (role === 'housekeeping') {
      attempt.tidied = true;
      if (answer.state === 'interrupted') this.listener.finished(attempt, answer, report);
    } else if (answer.state === 'no-namespace') this.lacksNamespace(attempt, report);
    else if (role === 'declaration') this.declarationRan(form, answer, report);
    else {
      const run = this.record(form, attempt.source as EvalRequest, answer, report);
      if (attempt.result && task.anchor) attempt.result.run = run;
      this.listener.finished(attempt, answer, report);
    }
  }

  private record(form: Form, source: EvalRequest, outcome: Outcome, { tests = [] }: FormReport): Run {
    const { state } = this;
    const { attempt, task } = form;
    const code = this.codeOf(form);
    const redefined = code.analysis.once?.by === 'defmulti' ? attempt.tidied : task.redefines;
    if (outcome.state === 'done' && !state.evaluator.runBatch)
      inferLoads(state, this.project, state.workspace.fileOf(task.book), code);
    if (redefined && code.analysis.once?.by === 'defmulti' && !keepsMultimethodVars(state))
      for (const name of code.defines) state.noteRemoval(name);
    const run = record(state, task, code, source, outcome, redefined === true);
    for (const name of tests) state.testOrigins.set(name, run);
    return run;
  }

  /** The `ns` form that a task needed has ended. If it did not succeed, the task ends with it. */
  private declarationRan(form: Form, outcome: Outcome, report: FormReport): void {
    const { listener } = this;
    const { attempt, task } = form;
    const { book, anchor, ns } = task;
    const source = { ...form.request, ns };
    const run = this.record(form, source, outcome, report);
    attempt.declaration = 'done';
    attempt.tidied = false;
    // The `ns` form gets a result only in place of an old one.
    if (anchor && book.results.has(anchor) && attempt.result) {
      const result = Object.assign(new Result(source, new Output()), { run });
      result.finish(outcome, report.ms);
      book.results.set(anchor, result);
    }
    if (outcome.state === 'done') {
      listener.say(anchor ? `Evaluated the ns form of ${ns} first.` : `Created the namespace ${ns}.`);
      return;
    }

    // The task did not run, but it is as stale as its `ns` form is.
    if (attempt.result && attempt.task.anchor)
      attempt.result.run = run.standingFor(anchor, attempt.task.source.code);
    if (outcome.state === 'interrupted') listener.finished(attempt, outcome, report);
    else {
      const message = `The ns form of ${ns} failed: ${outcome.error.message}`;
      listener.finished(
        attempt,
        { state: 'failed', error: { ...outcome.error, type: undefined, message } },
        report,
      );
    }
  }

  private lacksNamespace(attempt: Attempt, report: FormReport): void {
    const { declaration, ns } = attempt.task;
    const canDeclare = declaration && !attempt.declaration;
    if (canDeclare && !declaration.refusal) {
      attempt.declaration = 'needed';
      attempt.tidied = false;
      return;
    }
    const message = (canDeclare && declaration.refusal) || `The REPL has no namespace ${ns}.`;
    this.listener.finished(attempt, { state: 'failed', error: { message } }, report);
  }
}
