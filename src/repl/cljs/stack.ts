/** Turns the stack of a JavaScript error into frames with the names and lines of the ClojureScript source. */
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { basename, join } from 'node:path';
import type { Frame } from '../evaluation.ts';
import { demunge } from '../runtime/throwable.ts';

/** How many forms keep their source maps. A frame in an older one has no line. */
const MOST_FORMS = 5000;
/** `at name (url:1:2)` and `at url:1:2` in V8, and `name@url:1:2` in Firefox and Safari. */
const ROW = /^\s+at (?:(.*?) \()?(.*?):(\d+):(\d+)\)?$|^([^@\s]*)@(.*?):(\d+):(\d+)$/;
const DEFINED = /^\((?:\S+\/)?def\S*\s+(?:\^[:\w]\S*\s+)*([^\s^([{]+)/;
/** How the JavaScript of our own modules is named. */
export const OUR_SCRIPT = 'clj-notebook-runtime';

interface Origin {
  /** The var that the code there defines, if we know it. */
  readonly owner?: string | undefined;
  readonly ns: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
}

interface CompiledForm {
  readonly ns: string;
  readonly file: string | undefined;
  readonly map: string | undefined;
  readonly code: string;
}

function lineIn(json: string | undefined, line: number, column: number): { line?: number; source?: string } {
  try {
    const map = JSON.parse(json ?? '');
    // shadow-cljs wraps a file's map in an index map of one section.
    const [section = { offset: { line: 0 }, map }] = map.sections ?? [];
    const row = line - 1 - section.offset.line;
    const entry = new SourceMap(section.map as SourceMapPayload).findEntry(row, column - 1) as SourceMapping;
    return { line: entry.originalLine + 1 || undefined, source: entry.originalSource };
  } catch {
    return {};
  }
}

function textOf(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** `Object.app$main$total [as total]` and `app.main.total` are `total`. A function with no name is `fn`. */
function functionName(written: string, ns: string, owner: string | undefined): string {
  const name = demunge(
    written.replace(/^(new|async) | \[as .*$|\.(eval\b|cljs\$core\$IFn\$).*$/g, ''),
  ).replace(/[$/]/g, '.');
  const at = name.indexOf(`${ns}.`);
  if (at >= 0) return name.slice(at + ns.length + 1).replace(/\.-\..*/, '/fn');
  if (!owner) return 'fn';
  // One arity of a function is a method of it.
  return written.includes('cljs$core$IFn$') ? owner : `${owner}/fn`;
}

export class StackMaps {
  /** Where the build's own source maps are. */
  outputFolder: string | undefined;
  private readonly forms = new Map<string, CompiledForm>();
  private lastForm = 0;
  /** A JS runtime outlives a session, and other editors name their forms there too. */
  private readonly prefix = `clj-notebook-form-${Math.random().toString(36).slice(2, 8)}`;

  /** Returns the name to give its JavaScript. */
  add(form: CompiledForm): string {
    const name = `${this.prefix}-${++this.lastForm}`;
    this.forms.set(name, form);
    this.forms.delete(`${this.prefix}-${this.lastForm - MOST_FORMS}`);
    return name;
  }

  /** Innermost first, and down to where we called the user's code. */
  frames(stack: string): Frame[] {
    const rows = stack.split('\n').flatMap((row) => {
      const found = ROW.exec(row);
      if (!found) return [];
      const [name = '', url = '', line, column] = found[2] === undefined ? found.slice(5) : found.slice(1);
      return { name, url, line: Number(line), column: Number(column) };
    });
    const ours = rows.findIndex(({ name, url }) => url.includes(OUR_SCRIPT) || name.includes('clj_notebook'));
    const frames = rows.slice(0, ours < 0 ? undefined : ours).map(({ name, url, line, column }) => {
      const { owner, ...origin } = this.originOf(url, line, column);
      return {
        ...origin,
        name: origin.ns ? `${origin.ns}/${functionName(name, origin.ns, owner)}` : name || 'fn',
      };
    });
    // A function of several arities is on the stack twice, as itself and as the arity.
    return frames.filter(
      ({ name, line }, at) => name !== frames[at - 1]?.name || line !== frames[at - 1]?.line,
    );
  }

  private originOf(url: string, line: number, column: number): Origin {
    const script = basename(url.replace(/\?.*/, ''));
    const form = this.forms.get(script);
    if (form)
      return {
        ns: form.ns,
        file: form.file,
        owner: DEFINED.exec(form.code)?.[1],
        line: lineIn(form.map, line, column).line,
      };

    // Node has mapped the frame already, if the project has source-map-support.
    const [, stem] = /[\\/]cljs-runtime[\\/](.*)\.clj[sc]$/.exec(url) ?? [];
    if (stem) return { ns: demunge(stem.replace(/[\\/]/g, '.')), file: script, line };

    if (!url.includes('cljs-runtime') || !script.endsWith('.js'))
      return { ns: undefined, file: undefined, line: undefined };
    const ns = demunge(script.slice(0, -'.js'.length));
    // ClojureScript's own maps are large, and its frames are of little interest.
    if (/^(cljs|clojure|goog|shadow)\./.test(ns)) return { ns, file: undefined, line: undefined };
    const found = lineIn(this.outputFolder && textOf(join(this.outputFolder, `${script}.map`)), line, column);
    return { ns, file: found.source && basename(found.source), line: found.line };
  }
}
