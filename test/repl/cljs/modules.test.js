// No compiler is here to object, so these check what it would.
import { expect, test } from 'vitest';
import { compiledModule, withoutOurRequires } from '../../../src/repl/cljs/modules.ts';
import { isValue, read } from '../../../src/syntax/form.ts';

/** The symbols of some forms, as a compiler reads them. */
function symbolsIn(forms) {
  return forms.filter(isValue).flatMap(({ kind, text, children }) => {
    if (kind === 'symbol') return [text];
    if (kind !== 'conditional') return symbolsIn(children);
    const at = children.findIndex(
      (child, index) => index % 2 === 0 && [':cljs', ':default'].includes(child.text),
    );
    return at < 0 ? [] : symbolsIn([children[at + 1]]);
  });
}

const ENTRIES = ['batch', 'relay', 'printer', 'tests', 'vars', 'inspect', 'kinds', 'recent'];
const modules = [...new Set(ENTRIES.flatMap((name) => [...compiledModule(name).needs, name]))].map(
  compiledModule,
);

test('no module for a compiler needs nbb, or a function of Clojure that ClojureScript lacks', () => {
  const lacking =
    /^(sci|nbb)[./]|^(the-ns|ns-resolve|ns-imports|requiring-resolve|load-string|eval|var-get|find-var)$/;
  const found = modules.flatMap(({ name, declaration, body }) =>
    symbolsIn(read(declaration + body))
      .filter((symbol) => lacking.test(symbol))
      .map((symbol) => `${name}: ${symbol}`),
  );
  expect(modules.length).toBeGreaterThan(20);
  expect(found).toEqual([]);
});

test('a module that looks at namespaces gets the functions for that, in its one :require', () => {
  const { declaration, needs } = compiledModule('suite');
  expect(declaration).toMatch(/\(:require \[\S+\.namespaces :refer \[[^\]]*ns-interns/);
  expect(declaration.match(/:require/g)).toHaveLength(1);
  expect(needs[0]).toBe('namespaces');
});

test("for ClojureScript's own REPL, which requires only files, no ns form names another module", () => {
  const apart = modules.map(({ declaration }) => withoutOurRequires(declaration));
  const required = apart.flatMap(({ declaration }) => symbolsIn(read(declaration)).slice(2));
  expect(required.filter((symbol) => symbol.startsWith('clj-notebook'))).toEqual([]);

  // `compiler/link` knows these two options.
  const options = apart.flatMap(({ libspecs }) => libspecs.join(' ').match(/:[\w-]+/g) ?? []);
  expect(new Set(options)).toEqual(new Set([':as', ':refer']));
});
