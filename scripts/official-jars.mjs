// `node scripts/official-jars.mjs PREFIX FOLDER` fills FOLDER with clojure.jar and nrepl.jar, with no Maven
// registry. They come out of the Clojure CLI and Leiningen that conda-forge installed in PREFIX.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';

const [prefix, folder] = process.argv.slice(2);

/** A package may hold an older jar beside its own. */
function newestJar(tool) {
  const jars = join(prefix, 'lib', tool, 'libexec');
  const names = readdirSync(jars).filter((name) => name.startsWith(tool));
  return join(jars, names.sort(new Intl.Collator('en', { numeric: true }).compare).at(-1));
}

mkdirSync(folder, { recursive: true });
copyFileSync(newestJar('clojure'), join(folder, 'clojure.jar'));

// As in nREPL's own jar, the only classes are those written in Java. Its native agent stops threads from JDK 20.
const entries = unzipSync(readFileSync(newestJar('leiningen')), {
  filter: ({ name }) => /^(nrepl\/|libnrepl-|META-INF\/maven\/nrepl\/)/.test(name),
});
const isCompiledClojure = (name) =>
  name.endsWith('.class') && !entries[name.replace(/(\$.*)?\.class$/, '.java')];
const nrepl = Object.entries(entries).filter(([name]) => !isCompiledClojure(name));
writeFileSync(join(folder, 'nrepl.jar'), zipSync(Object.fromEntries(nrepl)));
