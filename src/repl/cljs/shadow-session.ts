/**
 * A session on one build of shadow-cljs. JS runtimes come and go while it lasts. Cells run in one of them until
 * that goes, and each has an evaluator of its own, so that a reloaded page is a new REPL.
 */
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../problem.ts';
import { field, numberOf, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import type { ReplOwner } from '../connect/owner.ts';
import { deadline } from '../deadline.ts';
import { NO_RUNTIME } from '../dialects/shadow.ts';
import type { Evaluator } from '../evaluator.ts';
import type { ConnectionContext } from '../transport/nrepl.ts';
import type { Compiler } from './compiler.ts';
import { CompiledRepl, type LoadFollower } from './evaluator.ts';
import { partOf, patienceOf } from './link.ts';
import type { LoadedOutputs } from './loads.ts';
import { LostVars } from './lost-vars.ts';
import type { Relay, RelayListener } from './relay.ts';
import { readReport, ShadowCompiler } from './shadow-compiler.ts';
import { type ShadowBuild, ShadowLink } from './shadow-link.ts';
import { StackMaps } from './stack.ts';

/** How long after its runtime has gone a cell waits for that to come back, in ms. */
const RESTART_TIME = 3000;
const GONE = 'The JS runtime has gone: it was reloaded or ended, or did not answer shadow-cljs for 20 s.';

interface JsRuntime {
  readonly id: number;
  /** `Chrome #12`, as the runtime's console greets it with its number. */
  readonly label: string;
  /** When it attached, by the server's clock. */
  readonly since: number;
  readonly isWebWorker: boolean;
}

/** Gives nothing for a client that is no runtime, or has opted out of the REPL. */
function readRuntime(client: Form): JsRuntime | undefined {
  const [id, info] = [numberOf(field(client, ':client-id')), field(client, ':client-info')];
  if (!id || field(info, ':type')?.text !== ':runtime' || field(info, ':repl')?.text === 'false')
    return undefined;
  const host = field(info, ':host')?.text.slice(1);
  const kind = textOf(field(info, ':user-agent') ?? field(info, ':desc'))?.split(' ')[0] || host;
  const since = Date.parse(textOf(field(info, ':since')?.children[1]) ?? '');
  return { id, label: `${kind} #${id}`, since, isWebWorker: host === 'browser-worker' };
}

export interface ShadowSetup {
  readonly name: string;
  readonly build: string;
  readonly relay: Relay;
  readonly compiler: Compiler;
  /** Its lifetime is the session's. */
  readonly context: ConnectionContext;
  readonly owner: Pick<ReplOwner, 'say' | 'changed'>;
  /** Takes the evaluator for each runtime, also before that has attached. */
  use(evaluator: Evaluator, repl: CompiledRepl): void;
}

export class ShadowSession implements RelayListener {
  private readonly runtimes = new Map<number, JsRuntime>();
  private current: { readonly link: ShadowLink; readonly repl: CompiledRepl } | undefined;
  private worker: number | undefined;
  private shared: ShadowBuild | undefined;
  /** When our last runtime went, and the highest id that any had by then. */
  private left = { at: 0, lastId: 0 };
  private failure: string | undefined;
  private macroFiles = new Map<string, number>();
  /** Those that the user has been told of. */
  private readonly changedMacros = new Set<string>();

  constructor(private readonly setup: ShadowSetup) {}

  async open(): Promise<void> {
    const { relay, build, compiler, context } = this.setup;
    relay.listener = this;
    const clients = async (op: string, query: string) => {
      const asked = relay.call(`:op :request-clients :notify true :notify-op ${op} :query ${query}`);
      return (
        field(
          await deadline(asked, context.limits.timeout, 'The relay of shadow-cljs did not answer.'),
          ':clients',
        )?.children ?? []
      );
    };
    const [worker] = await clients(':worker', `[:eq :shadow.cljs/worker-for :${build}]`);
    this.worker = numberOf(field(worker, ':client-id'));
    if (!this.worker) throw new Problem(`the relay has no compiler for :${build}`);
    for (const client of await clients(':notify', `[:and [:eq :type :runtime] [:eq :build-id :${build}]]`))
      this.join(client);
    await relay.send(
      `:op :shadow.cljs/subscribe :to 1 :shadow.cljs/topic [:shadow.cljs/worker-output :${build}]`,
    );

    this.macroFiles = await compiler.macroFiles();

    const patience = patienceOf(context.limits);
    this.shared = {
      relay,
      patience,
      compiler: new ShadowCompiler(relay, this.worker, patience),
      maps: new StackMaps(),
      lostVars: new LostVars(),
      namespaces: async () => (await compiler.survey()).namespaces,
      choose: () => this.choose(),
      gone: (id) => this.leave(id),
    };
    this.renew(this.shared);
  }

  get hasRuntime(): boolean {
    return this.runtimes.size > 0;
  }

  frames(from: number, text: string): void {
    if (from === this.current?.link.id) this.current.link.onText?.(text);
  }

  built(report: Form | undefined): void {
    this.failure = report && readReport(textOf(report) ?? '', '', undefined).message;
    this.current?.repl.loads.forgetSurvey();
    this.current?.repl.loads.onRebuild();
    if (!report) this.nameChangedMacros().catch(() => undefined);
  }

  message(message: Form): void {
    const [event, id] = [field(message, ':event-op')?.text, numberOf(field(message, ':client-id'))];
    if (event === ':client-connect') this.join(message);
    if (event !== ':client-disconnect' || id === undefined) return;
    if (id === this.worker)
      this.setup.context.lifetime.end(`shadow-cljs no longer watches :${this.setup.build}.`);
    else this.leave(id);
  }

  /** Macros are Clojure, of which this session has no history. */
  private async nameChangedMacros(): Promise<void> {
    const before = this.macroFiles;
    this.macroFiles = await this.setup.compiler.macroFiles();
    for (const [path, time] of this.macroFiles) {
      if ((before.get(path) ?? time) === time || this.changedMacros.has(path)) continue;
      this.changedMacros.add(path);
      this.setup.owner.say(
        `${basename(path)} has changed. Results that used its macros are not marked stale.`,
      );
    }
  }

  private get ours(): JsRuntime | undefined {
    return this.runtimes.get(this.current?.link.id ?? 0);
  }

  private join(client: Form): void {
    const runtime = readRuntime(client);
    if (!runtime) return;
    this.runtimes.set(runtime.id, runtime);
    this.setup.owner.changed();
    if (this.ours)
      this.setup.owner.say(`${runtime.label} has attached too. Cells still run in ${this.ours.label}.`);
  }

  private leave(id: number): void {
    const lastId = Math.max(...this.runtimes.keys());
    this.runtimes.delete(id);
    this.setup.owner.changed();
    if (!this.shared || id !== this.current?.link.id) return;
    this.left = { at: Date.now(), lastId };
    this.shared.lostVars.restart();
    const old = this.current.repl.client.lifetime;
    this.renew(this.shared);
    old.end(GONE);
  }

  /** The newest, so a reloaded tab stays the one in use. A page goes before its web workers. */
  private async choose(): Promise<number> {
    const { compiler, owner } = this.setup;
    const newest = () =>
      [...this.runtimes.values()].sort((a, b) => +a.isWebWorker - +b.isWebWorker || b.id - a.id)[0];
    while (Date.now() < this.left.at + RESTART_TIME && (newest()?.id ?? 0) <= this.left.lastId)
      await sleep(25);

    const chosen = newest();
    if (chosen && this.runtimes.size > 1)
      owner.say(`Cells run in ${chosen.label}, the newest of ${this.runtimes.size} JS runtimes.`);
    if (chosen) return chosen.id;
    if (!(await compiler.survey()).failing) throw new Problem(NO_RUNTIME);
    throw new Problem(
      `The build has failed, and no JS runtime is attached. ${this.failure ?? 'shadow-cljs has printed why.'}`,
    );
  }

  private renew(shared: ShadowBuild): void {
    const { name, compiler, context, relay } = this.setup;
    const lifetime = partOf(context.lifetime);
    const link = new ShadowLink(shared, lifetime);
    const follower: LoadFollower = {
      opened: async (client, loads) => {
        await client.callEarly('relay/open', relay.id);
        loads.forgetSurvey();
        const survey = await loads.survey();
        const surveyedAt = Date.now();
        shared.maps.outputFolder = survey.outputFolder ?? undefined;
        const loaded = await client.callEarly<LoadedOutputs>(
          'relay/loaded',
          survey.files.map(({ output }) => output),
        );
        const now = survey.now + Date.now() - surveyedAt;
        loads.noteEarlier({ ...survey, now }, loaded, this.ours?.since ?? 0);
      },
    };
    const repl = new CompiledRepl(link, compiler, follower, { ...context, lifetime });
    this.current = { link, repl };
    this.setup.use(
      repl.evaluator(() => (this.ours && this.runtimes.size > 1 ? `${name} in ${this.ours.label}` : name)),
      repl,
    );
  }
}
