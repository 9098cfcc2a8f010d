/**
 * For the build: packs the Clojure of `src/runtime/` into the files that modules.ts reads.
 *
 * A server that has just started reads code slowly, and the user is waiting for a first value. So the JVM and nbb
 * get it without comments, docstrings and the branches for other platforms.
 */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { withoutConditionals } from '../../analysis/conditionals.ts';
import { canonical, type Form, head, isValue, read } from '../../syntax/form.ts';
import type { Modules, Platform } from './modules.ts';

const WRITTEN_AS = 'clj-notebook.runtime';
/** Of several files for one module, the first type counts. */
const FILE_TYPES: Readonly<Record<Platform, readonly string[]>> = {
  jvm: ['clj', 'cljc'],
  bb: ['cljc', 'clj'],
  nbb: ['cljs', 'cljc'],
  compiled: ['compiled.cljs', 'cljs', 'cljc'],
};

function withoutDocstring(form: Form): Form {
  if (head(form) === 'do') return { ...form, children: form.children.map(withoutDocstring) };
  const hasOne = /^(ns|defn-?|defmacro)$/.test(head(form) ?? '') && form.children[2]?.kind === 'string';
  return hasOne ? { ...form, children: form.children.toSpliced(2, 1) } : form;
}

const condense = (text: string, features: readonly string[]): string =>
  read(text)
    .filter(isValue)
    .flatMap((form) => withoutConditionals(form, features))
    .map((form) => canonical(withoutDocstring(form)))
    .join('\n');

/** The contents of each file. `prefix` is what the namespaces of the modules start with. */
export function pack(folder: string): Record<Platform, Modules> & { prefix: string } {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) =>
    /\.clj[cs]?$/.test(path),
  );
  const files = new Map(
    paths.sort().map((path) => [basename(path), readFileSync(join(folder, path), 'utf8')]),
  );
  const hash = createHash('sha1')
    .update([...files].join())
    .digest('hex');
  const prefix = `${WRITTEN_AS}-${hash.slice(0, 8)}`;
  const names = new Set([...files.keys()].map((file) => file.replace(/\..*/, '')));

  const modulesFor = (platform: Platform, features?: readonly string[]) =>
    Object.fromEntries(
      [...names].flatMap((name) => {
        const text = FILE_TYPES[platform].map((type) => files.get(`${name}.${type}`)).find(Boolean);
        if (text === undefined) return [];
        return [[name, (features ? condense(text, features) : text).replaceAll(WRITTEN_AS, prefix)]];
      }),
    );
  return {
    prefix,
    jvm: modulesFor('jvm', [':clj']),
    nbb: modulesFor('nbb', [':org.babashka/nbb', ':cljs']),
    bb: modulesFor('bb'),
    compiled: modulesFor('compiled'),
  };
}
