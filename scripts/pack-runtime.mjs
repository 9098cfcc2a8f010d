// Packs the runtime's Clojure into runtime/*.json, by src/repl/runtime/pack.ts.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** `folder` has the parser's files already. It is not yet dist, where the packer would look for them. */
export async function packRuntime(sources, folder) {
  const outfile = resolve(folder, 'pack.mjs');
  const contents = `export const distFile = (name) => ${JSON.stringify(resolve(folder))} + '/' + name;`;
  const inFolder = {
    name: 'dist-in-folder',
    setup: (bundler) => bundler.onLoad({ filter: /src[\\/]dist\.ts$/ }, () => ({ contents })),
  };
  await build({
    entryPoints: ['src/repl/runtime/pack.ts'],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    plugins: [inFolder],
    logLevel: 'warning',
  });
  const { pack } = await import(pathToFileURL(outfile));
  mkdirSync(`${folder}/runtime`);
  for (const [name, contents] of Object.entries(pack(sources)))
    writeFileSync(`${folder}/runtime/${name}.json`, JSON.stringify(contents));
  rmSync(outfile);
}
