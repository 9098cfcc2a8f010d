// A JS runtime of the stand-in: a Node process in which nbb plays the compiled code.
import { readFileSync } from 'node:fs';
import { loadFile, loadString } from 'nbb';

process.on('disconnect', () => process.exit());
await loadFile(new URL('runtime.cljs', import.meta.url).pathname);

/** The text of each output file, as it was last compiled. */
let outputs = {};
globalThis.SHADOW_IMPORTED = {};
globalThis.SHADOW_IMPORT = (name) => {
  globalThis.SHADOW_IMPORTED[name] = true;
  globalThis.standIn.run(outputs[name].text, 'cljs.user', outputs[name].name);
};

/** namespaces.cljs reads the objects that a compiler makes. nbb has none, but it has the functions themselves. */
function withOwnFunctions(ns) {
  const source = readFileSync(
    new URL('../../../src/runtime/compiled/namespaces.cljs', import.meta.url),
    'utf8',
  );
  const names = [...source.matchAll(/^\(defn? ([\w?-]+)/gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'learn');
  return `(ns ${ns}) (defn learn! [_]) ${names.map((name) => `(def ${name} clojure.core/${name})`).join(' ')}`;
}

const handlers = {
  // biome-ignore lint/security/noGlobalEval: this is what `:js-eval` does.
  js: (code) => void eval(code),
  notify: (op) => globalThis.standIn.notify(op),
  analysed: () => globalThis.standIn.analysed(),
  load(compiled, names, again) {
    outputs = compiled;
    for (const name of names) if (again || !globalThis.SHADOW_IMPORTED[name]) globalThis.SHADOW_IMPORT(name);
  },
  async declare(code, ns) {
    const own = /^\(ns (clj-notebook\S+\.namespaces)/.exec(code)?.[1];
    await loadString(own ? withOwnFunctions(own) : `(ns ${ns}) ${code.replace(/\(in-ns 'cljs.user\)$/, '')}`);
  },
};

process.on('message', async ({ id, op, args }) => {
  try {
    process.send({ id, value: await handlers[op](...args) });
  } catch (error) {
    process.send({ id, error: error.message });
  }
});
process.send({ id: 0 });
