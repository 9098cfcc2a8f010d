/** One JS runtime of a shadow-cljs build, by way of the relay. relay.cljs is the other end. */
import { basename } from 'node:path';
import { Problem } from '../../problem.ts';
import { field, quote, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { findFault } from '../../syntax/recovery.ts';
import { deadline, seconds } from '../deadline.ts';
import type { EvalRequest, ReplError } from '../evaluation.ts';
import type { Lifetime } from '../lifetime.ts';
import { qualified } from '../runtime/modules.ts';
import {
  type Compiled,
  type JsLink,
  padded,
  type SessionName,
  Unsupported,
  USER_NS,
  undeclaredIn,
} from './link.ts';
import type { LostVars } from './lost-vars.ts';
import { type CompiledModule, compiledModule } from './modules.ts';
import { opOf, type Relay } from './relay.ts';
import { inputOf, readReport, readWarning, type ShadowCompiler } from './shadow-compiler.ts';
import { OUR_SCRIPT, type StackMaps } from './stack.ts';

/** What the runtimes of one session share. */
export interface ShadowBuild {
  readonly relay: Relay;
  readonly compiler: ShadowCompiler;
  readonly maps: StackMaps;
  readonly lostVars: LostVars;
  readonly patience: number;
  /** The namespaces that the compiler knows now. */
  namespaces(): Promise<readonly string[]>;
  /** Waits for a runtime, and gives its id on the relay. */
  choose(): Promise<number>;
  /** The relay knows no runtime with this id. */
  gone(id: number): void;
}

/** Code with one of these warnings cannot work. Clojure would not compile it either. */
const FATAL = new Set([':undeclared-ns', ':undeclared-protocol-symbol']);

/** All clients share the compiler's current namespace, and nothing compiles once the file of that is saved. */
const BACK_HOME = `(in-ns '${USER_NS})`;

/** It asks a browser's console to name the application's line, and not that of our wrapper around `console.log`. */
const IGNORED = Buffer.from(
  JSON.stringify({ version: 3, sources: [OUR_SCRIPT], names: [], mappings: 'AAAA', ignoreList: [0] }),
).toString('base64');

/** A direct `eval` sees the `require` that Node's runtime lends, and takes a name for stack traces. */
const evaluating = (js: string, name: string): string => `eval(${quote(`${js}\n//# sourceURL=${name}`)})`;

export class ShadowLink implements JsLink {
  readonly transport = 'relay';
  readonly maps: StackMaps;
  /** The runtime's id on the relay, once there is one. */
  id: number | undefined;
  onText: ((text: string) => void) | undefined;
  private readonly prepared: Record<SessionName, string[]> = { user: [], tooling: [] };

  constructor(
    private readonly build: ShadowBuild,
    private readonly lifetime: Lifetime,
  ) {
    this.maps = build.maps;
  }

  async attach(onText: (text: string) => void): Promise<void> {
    this.id ??= await this.build.choose();
    this.onText = onText;
  }

  async loadModule(module: CompiledModule): Promise<void> {
    const { compiler } = this.build;
    // The compiler forgets all when its configuration is edited.
    const known = await this.build.namespaces();
    for (const need of module.needs.map(compiledModule))
      if (!known.includes(need.ns)) await this.compileModule(need);
    if (compiler.modules.has(module.name) && known.includes(module.ns)) await this.declareModule(module);
    else compiler.modules.set(module.name, await this.compileModule(module));

    // Another editor may have loaded it, and be using it.
    const mark = `globalThis[${quote(`${module.ns}/loaded`)}]`;
    const js = `${compiler.modules.get(module.name)}\n//# sourceMappingURL=data:application/json;base64,${IGNORED}`;
    const complaint = await this.runScript(`${mark} || (${evaluating(js, OUR_SCRIPT)}, ${mark} = true)`);
    if (complaint !== undefined) throw new Unsupported(`${module.name}: ${complaint}`);
  }

  private async declareModule({ name, declaration }: CompiledModule): Promise<void> {
    const error = await this.declare({ code: declaration });
    if (error) throw new Unsupported(`${name}: ${error.message}`);
  }

  private async compileModule(module: CompiledModule): Promise<string> {
    await this.declareModule(module);
    const compiled = await this.build.compiler.compile(module.body, module.ns, undefined);
    if ('error' in compiled) throw new Unsupported(`${module.name}: ${compiled.error.message}`);
    return (compiled.scripts ?? []).map(({ js }) => js).join(';\n');
  }

  async declare(request: EvalRequest): Promise<ReplError | undefined> {
    const { ns = USER_NS, file } = request;
    const code = `${padded(request)}\n${BACK_HOME}`;
    const { patience } = this.build;
    const asked = this.call(`:op :cljs-eval ${inputOf(code, ns, file)}`);
    const reply = await deadline(
      asked,
      patience * 4,
      `The compiler did not answer in ${seconds(patience * 4)}.`,
    );
    const op = opOf(reply);
    if (op === ':eval-result-ref') return undefined;
    if (op === ':eval-compile-error')
      return readReport(textOf(field(reply, ':report')) ?? '', request.code, file);
    if (op === ':eval-compile-warnings') return refusalFor(field(reply, ':warnings')?.children ?? [], file);
    if (op !== ':eval-runtime-error') return { message: `The JS runtime answered ${op}.` };

    const text = await this.call(
      `:op :obj-request :request-op :ex-str :oid ${field(reply, ':ex-oid')?.text}`,
    );
    return {
      message: (textOf(field(text, ':result')) ?? 'It threw while it loaded.')
        .replace(/^\s*Execution error.*\n/, '')
        .trim(),
    };
  }

  async compile(request: EvalRequest): Promise<Compiled> {
    const { code, ns = USER_NS, file } = request;
    const { compiler, lostVars } = this.build;
    // A var gets the file of the compiler's current namespace, whatever namespace it is made in.
    const isDefining = code.includes('def') && !findFault(code);
    const text = isDefining ? `(in-ns '${ns})${padded(request)}\n${BACK_HOME}` : padded(request);
    const compiled = await compiler.compile(text, ns, file, code);
    if ('error' in compiled) return { state: 'failed', error: compiled.error };
    const { scripts } = compiled;
    if (!scripts) return { state: 'declaration' };
    if (scripts.length === 0) return { state: 'empty' };

    const fatal = compiled.warnings.find(({ kind }) => FATAL.has(kind));
    if (fatal) return { state: 'failed', error: { message: fatal.message, place: fatal.place } };
    const js = scripts.map((script) => script.js).join('\n');
    const { warnings, doubts } = undeclaredIn(compiled.warnings);
    for (const name of lostVars.usedBy(js))
      doubts.set(name, { message: `${name} is not defined: the JS runtime has restarted since it was.` });
    return {
      state: 'ready',
      warnings,
      doubts,
      prepare: (session) => {
        lostVars.note(js, code, ns);
        const runs = scripts.map((script) =>
          evaluating(script.js, this.maps.add({ ns, file, code, map: script.map })),
        );
        const named = `\n//# sourceURL=${OUR_SCRIPT}`;
        this.prepared[session].push(
          this.entry(
            'prepare',
            quote(code),
            `eval(${quote(`(function () { return (${runs.join(', ')}); })${named}`)})`,
          ),
        );
      },
    };
  }

  serve(session: SessionName, ticket: number, pieces: readonly string[]): Promise<void> {
    const { relay, patience } = this.build;
    const serving = this.entry('serve', relay.id, quote(session), ticket, patience, ...pieces);
    return this.tell([...this.prepared[session].splice(0), serving].join(', '));
  }

  answerLoad(name: string, complaint: string | undefined): Promise<void> {
    return this.tell(this.entry('loaded', quote(name), complaint === undefined ? 'null' : quote(complaint)));
  }

  interrupt(): Promise<void> {
    return this.tell(this.entry('interrupt'));
  }

  private entry(name: string, ...values: (string | number)[]): string {
    return `globalThis[${quote(qualified('relay'))}].${name}(${values.join(', ')})`;
  }

  private async tell(js: string): Promise<void> {
    const complaint = await this.runScript(js);
    if (complaint !== undefined) throw new Problem(`The JS runtime refused a request: ${complaint}`);
  }

  /** Gives the message of what it threw. It gives the runtime no value, which shadow-cljs would keep. */
  private async runScript(js: string): Promise<string | undefined> {
    const reply = await this.call(`:op :js-eval :code ${quote(`(${js}, null)`)}`);
    return opOf(reply) === ':eval-result-ref' ? undefined : (textOf(field(reply, ':e')) ?? opOf(reply));
  }

  private async call(entries: string): Promise<Form> {
    const { id = 0, lifetime } = this;
    const reply = await lifetime.guard(this.build.relay.call(`:to ${id} ${entries}`));
    if (opOf(reply) !== ':client-not-found') return reply;
    this.build.gone(id);
    throw new Problem(lifetime.reason);
  }
}

/** shadow-cljs loads no file that has a warning. */
function refusalFor(warnings: readonly Form[], file: string | undefined): ReplError {
  const lines = warnings
    .map((warning) => readWarning(warning, file))
    .map(({ message, place }) => ({
      place,
      text: place?.file ? `${message} (${basename(place.file)}:${place.line})` : message,
    }));
  return {
    message: [...lines.map(({ text }) => text), 'shadow-cljs loads no code that has a warning.'].join('\n'),
    place: lines[0]?.place,
  };
}
