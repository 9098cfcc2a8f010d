/** Has shadow-cljs compile code for a build, and reads what it says against it. */
import { basename } from 'node:path';
import { Problem } from '../../problem.ts';
import { field, numberOf, quote, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { deadline, seconds } from '../deadline.ts';
import { readCompilerReport } from '../dialects/shadow.ts';
import type { Place, ReplError, Warning } from '../evaluation.ts';
import { opOf, type Relay } from './relay.ts';

export interface CompilerWarning extends Warning {
  readonly kind: string;
}

/** One form, as JavaScript. */
interface Script {
  readonly js: string;
  readonly map: string | undefined;
}

export type CompileResult =
  | { readonly error: ReplError }
  /** `scripts` is left out if the code needs more of the REPL than to be run. */
  | { readonly scripts: readonly Script[] | undefined; readonly warnings: readonly CompilerWarning[] };

/** `file` is that of the code, for a warning that names no other. */
export function readWarning(warning: Form, file: string | undefined): CompilerWarning {
  const message = textOf(field(warning, ':msg')) ?? '';
  const line = numberOf(field(warning, ':line'));
  const column = numberOf(field(warning, ':column'));
  return {
    message,
    kind: field(warning, ':warning')?.text ?? '',
    place: line ? { file: textOf(field(warning, ':file')) ?? file, line, column } : undefined,
  };
}

/** A report names its place in a heading, or before a reader's complaint, and shows the source around it. */
export function readReport(report: string, code: string, file: string | undefined): ReplError {
  const { message } = readCompilerReport(report, code.trim()).error;
  const [heading = '', path, row, column] = /^ ?(?:File|Resource): (.*?):(\d+):(\d+)\n/m.exec(message) ?? [];
  const [mark = '', readerRow, readerColumn] = /\S*\s?\[line (\d+), col (\d+)\] /.exec(message) ?? [];
  const line = Number(row ?? readerRow);
  const place: Place | undefined = line
    ? { file: path ?? file, line, column: Number(column ?? readerColumn) }
    : undefined;
  const text = message
    .replace(heading, '')
    .replace(mark, '')
    .replace(/^null\n| at line \d+ cljs\/user\.cljs$/gm, '')
    .replace(/^ *\d+ \|.*\n?|^-*\^-*\n?/gm, '')
    .trim();
  return { message: path ? `${text} (${basename(path)}:${line})` : text, place };
}

export const inputOf = (code: string, ns: string, file: string | undefined): string =>
  `:input {:code ${quote(code)} :ns ${ns}${file ? ` :filename ${quote(file)}` : ''}}`;

export class ShadowCompiler {
  /** The JavaScript of our own modules, which a restarted runtime needs again. */
  readonly modules = new Map<string, string>();

  constructor(
    private readonly relay: Relay,
    /** Its id on the relay. */
    private readonly worker: number,
    private readonly patience: number,
  ) {}

  /**
   * This is the request that a runtime makes for `:cljs-eval`. Made from here, it lets a form run in spite of a
   * warning without a change to `:ignore-warnings`, which governs hot reloading too, and it gives the source map.
   * `form` is the part of the code that a report would repeat.
   */
  async compile(code: string, ns: string, file: string | undefined, form = code): Promise<CompileResult> {
    const asked = this.relay.call(`:op :cljs-compile :to ${this.worker} ${inputOf(code, ns, file)}`);
    const reply = await deadline(
      asked,
      this.patience,
      `The compiler did not answer in ${seconds(this.patience)}.`,
    );
    if (opOf(reply) === ':cljs-compile-error')
      return { error: readReport(textOf(field(reply, ':report')) ?? '', form, file) };
    if (opOf(reply) !== ':cljs-compile-result') throw new Problem(`The compiler answered ${opOf(reply)}.`);

    const typeOf = (action: Form) => field(action, ':type')?.text;
    const actions = (field(reply, ':actions')?.children ?? []).filter(
      (action) => typeOf(action) !== ':repl/set-ns',
    );
    const isPlain = actions.every((action) => typeOf(action) === ':repl/invoke');
    const scriptOf = (action: Form) => ({
      js: textOf(field(action, ':js')) ?? '',
      map: textOf(field(action, ':source-map-json')),
    });
    return {
      scripts: isPlain ? actions.map(scriptOf) : undefined,
      warnings: actions
        .flatMap((action) => field(action, ':warnings')?.children ?? [])
        .map((warning) => readWarning(warning, file)),
    };
  }
}
