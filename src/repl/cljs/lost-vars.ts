/**
 * The compiler outlives a JS runtime. After a restart it still knows the vars that cells had defined, so it
 * compiles `(inc x)` without a word, and JavaScript answers NaN. This remembers those vars, so that their use
 * can be an error, as it is in any other new REPL.
 */

/** How a `def` at the REPL gives its var: the JavaScript name, and then the symbol. */
const VAR = /new cljs\.core\.Var\(function\(\)\{return ([\w$.]+);\},[^"]*"[^"]*","[^"]*","([^"]+)"/g;

export class LostVars {
  /** By their JavaScript names. */
  private readonly defined = new Map<string, string>();
  private readonly lost = new Map<string, string>();

  restart(): void {
    for (const [js, name] of this.defined) this.lost.set(js, name);
    this.defined.clear();
  }

  /** The vars of earlier runtimes that some compiled code uses, and does not define. A `require` may have brought them back. */
  usedBy(js: string): string[] {
    if (this.lost.size === 0) return [];
    const paths = js.replace(/"(?:[^"\\]+|\\.)*"/g, '').match(/[\w$]+(?:\.[\w$]+)+/g) ?? [];
    const prefixes = paths.flatMap((path) =>
      path.split('.').map((_, at, parts) => parts.slice(0, at + 1).join('.')),
    );
    return [...new Set(prefixes)].flatMap((path) =>
      js.includes(`${path} = `) ? [] : (this.lost.get(path) ?? []),
    );
  }

  /** Notes code that is about to run. A `declare` leaves nothing in JavaScript, and makes its vars fit to use. */
  note(js: string, code: string, ns: string): void {
    for (const [, path = '', name = ''] of js.matchAll(VAR))
      if (js.includes(`${path} = `)) this.defined.set(path, name);
    const declared = /^\(declare\s(.*)\)$/s.exec(code)?.[1]?.split(/[\s,]+/) ?? [];
    for (const [path, name] of declared.length > 0 ? this.lost : [])
      if (declared.some((short) => name === `${ns}/${short}`)) this.lost.delete(path);
  }
}
