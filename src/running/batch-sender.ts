/**
 * Sends tasks of one file to a REPL as one batch, and follows the answers. A task may take several
 * forms: the `ns` form that it needs, some housekeeping, and then its own code.
 */
import type { Code } from '../analysis/code.ts';
import { Output } from '../present/output.ts';
import {
  type BatchListener,
  type BatchOptions,
  type FormReport,
  type RunningBatch,
  runOneByOne,
} from '../repl/batch.ts';
import { type EvalRequest, type Listener, type Outcome, SILENT } from '../repl/evaluation.ts';
import { Result } from '../results/result.ts';
import type { CellRun } from '../staleness/cell-run.ts';
import { noteLoads } from '../staleness/loaded-files.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import {
  dropOldImports,
  emptyMultimethods,
  forgetClass,
  freeName,
  keepsMultimethodVars,
  withoutOnce,
} from './housekeeping.ts';
import { inferLoads, record } from './record.ts';
import { sourceOf, type Task } from './task.ts';

/** A task on its way. It may be sent more than once, as when the REPL turns out to lack its namespace. */
export interface PendingTask {
  readonly task: Task;
  source?: EvalRequest;
  result?: Result;
  /** Whether its `ns` form is known to be needed, or has been run for it. */
  declaration?: 'needed' | 'done';
  /** Whether its housekeeping has run, well or not. */
  tidied?: boolean;
}

export interface SenderListener {
  /** The first form of a task is about to run, or a later one. Returns what hears its output. */
  started(pending: PendingTask): Listener;
  finished(pending: PendingTask, outcome: Outcome, report: FormReport): void;
  say(text: string): void;
}

interface OutgoingForm {
  readonly role: 'housekeeping' | 'declaration' | 'own';
  readonly request: EvalRequest;
  readonly pending: PendingTask;
  /** The task whose code it is: the pending task's own, or that of its `ns` form. */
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

export class BatchSender {
  private readonly forms: OutgoingForm[] = [];
  /** The namespaces whose `ns` form is among the forms, or is known to be in force. */
  private readonly declared = new Set<string>();

  constructor(
    private readonly state: ReplState,
    pendingTasks: readonly PendingTask[],
    private readonly listener: SenderListener,
  ) {
    for (const pending of pendingTasks) this.add(pending);
  }

  /** Rejects with a `Problem` when the connection drops. */
  async run(stop: AbortSignal): Promise<void> {
    const { state, forms } = this;
    const batch = startBatch(
      state,
      forms.map(({ request }) => request),
      {
        started: (index) => this.started(forms[index] as OutgoingForm),
        finished: (index, report) => this.finished(forms[index] as OutgoingForm, report),
      },
      [...this.declared],
    );
    const skipDeleted = () => {
      for (const [index, { pending }] of forms.entries())
        if (pending.task.anchor && !pending.task.anchor.cell) batch.skip(index);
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

  private add(pending: PendingTask): void {
    const { task } = pending;
    const { declaration } = task;
    if (declaration && this.needsDeclaration(pending, declaration))
      this.addTask(pending, declaration, 'declaration');
    this.addTask(pending, task, 'own');
    this.declared.add(task.ns);
  }

  private needsDeclaration(
    { declaration: known }: PendingTask,
    { book, ns, source, refusal, anchor }: Task,
  ): boolean {
    if (known) return known === 'needed';
    if (this.declared.has(ns) || refusal || !anchor) return false;
    return this.state.declarations.mustRerun(this.state.workspace.fileOf(book), ns, source.code);
  }

  private addTask(pending: PendingTask, task: Task, role: OutgoingForm['role']): void {
    const { state } = this;
    const source = role === 'own' && pending.source ? pending.source : sourceOf(task);
    if (role === 'own') pending.source = source;
    const ns = task.ns === 'user' ? (state.evaluator.userNs ?? task.ns) : task.ns;
    const form: OutgoingForm = {
      role,
      pending,
      task,
      request: { ...source, ns: task.declares === 'ns' ? undefined : ns },
    };

    for (const request of pending.tidied ? [] : this.housekeeping(form))
      this.forms.push({ role: 'housekeeping', pending, task, request });
    const code = task.redefines === true ? withoutOnce(source.code, this.codeOf(form)) : source.code;
    this.forms.push({ ...form, request: { ...form.request, code } });
  }

  private housekeeping(form: OutgoingForm): EvalRequest[] {
    const { state } = this;
    const { book, ns, source, declares, redefines } = form.task;
    if (declares === 'ns') {
      const held = state.declarations.held(state.workspace.fileOf(book), ns, source.code);
      return held && held.text !== source.code ? dropOldImports(state, ns, held.text, source.code) : [];
    }
    const freeing = freeName(state, ns, source.code);
    if (freeing.length > 0) return freeing;

    const isPotemkins = /^\(\S*def(type|record|interface)\+\s/.test(source.code);
    const code = isPotemkins || source.code.includes('defmulti') ? this.codeOf(form) : undefined;
    if (!code || !(isPotemkins || code.analysis.once?.by === 'defmulti')) return [];

    state.catchUp();
    const held = state.history.current(code.provides[0] ?? '');
    const isTrue = held && !held.unseen && state.rules.same(held.code, code) && !state.staleness.flawOf(held);
    if (!redefines && (!held || isTrue)) return [];
    return isPotemkins ? forgetClass(state, code) : emptyMultimethods(state, code);
  }

  private codeOf(form: OutgoingForm): Code {
    const { book, ns, source, anchor } = form.task;
    form.code ??= this.state.codeIn(this.state.workspace.fileOf(book), ns, source.code, anchor?.cell);
    return form.code;
  }

  private started({ role, pending }: OutgoingForm): Listener {
    const listener = this.listener.started(pending);
    return role === 'housekeeping' ? SILENT : listener;
  }

  private finished(form: OutgoingForm, report: FormReport): void {
    const { role, pending, task } = form;
    const { answer } = report;
    noteLoads(this.state, report.loaded ?? []);
    if (role === 'housekeeping') {
      pending.tidied = true;
      if (answer.state === 'interrupted') this.listener.finished(pending, answer, report);
    } else if (answer.state === 'no-namespace') this.lacksNamespace(pending, report);
    else if (role === 'declaration') this.declarationRan(form, answer, report);
    else {
      const run = this.record(form, pending.source as EvalRequest, answer, report);
      if (pending.result && task.anchor) pending.result.run = run;
      this.listener.finished(pending, answer, report);
    }
  }

  private record(
    form: OutgoingForm,
    source: EvalRequest,
    outcome: Outcome,
    { tests = [] }: FormReport,
  ): CellRun {
    const { state } = this;
    const { pending, task } = form;
    const code = this.codeOf(form);
    const redefined = code.analysis.once?.by === 'defmulti' ? pending.tidied : task.redefines === true;
    if (outcome.state === 'done' && !state.evaluator.runBatch)
      inferLoads(state, state.workspace.fileOf(task.book), code);
    if (redefined && code.analysis.once?.by === 'defmulti' && !keepsMultimethodVars(state))
      for (const name of code.defines) state.noteRemoval(name);
    const run = record(state, task, code, source, outcome, redefined === true);
    for (const name of tests) state.testOrigins.set(name, run);
    return run;
  }

  /** The `ns` form that a task needed has ended. If it did not succeed, the task ends with it. */
  private declarationRan(form: OutgoingForm, outcome: Outcome, report: FormReport): void {
    const { listener } = this;
    const { pending, task } = form;
    const { book, anchor, ns } = task;
    const source = { ...form.request, ns };
    const run = this.record(form, source, outcome, report);
    pending.declaration = 'done';
    pending.tidied = false;
    // The `ns` form gets a result only in place of an old one.
    if (anchor && book.results.has(anchor) && pending.result) {
      const result = Object.assign(new Result(source, new Output()), { run });
      result.finish(outcome, report.ms);
      book.results.set(anchor, result);
    }
    if (outcome.state === 'done') {
      listener.say(anchor ? `Evaluated the ns form of ${ns} first.` : `Created the namespace ${ns}.`);
      return;
    }

    // The task did not run, but it is as stale as its `ns` form is.
    if (pending.result && pending.task.anchor)
      pending.result.run = run.standingFor(anchor, pending.task.source.code);
    if (outcome.state === 'interrupted') listener.finished(pending, outcome, report);
    else {
      const message = `The ns form of ${ns} failed: ${outcome.error.message}`;
      listener.finished(
        pending,
        { state: 'failed', error: { ...outcome.error, type: undefined, message } },
        report,
      );
    }
  }

  private lacksNamespace(pending: PendingTask, report: FormReport): void {
    const { declaration, ns } = pending.task;
    const canDeclare = declaration && !pending.declaration;
    if (canDeclare && !declaration.refusal) {
      pending.declaration = 'needed';
      pending.tidied = false;
      return;
    }
    const message = (canDeclare && declaration.refusal) || `The REPL has no namespace ${ns}.`;
    this.listener.finished(pending, { state: 'failed', error: { message } }, report);
  }
}
