// Bundles src/ into rplugin/node/clj-notebook/dist, beside the files that it loads at run time.
import { copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const dist = 'rplugin/node/clj-notebook/dist';
mkdirSync(dist, { recursive: true });

copyFileSync('node_modules/web-tree-sitter/web-tree-sitter.wasm', `${dist}/web-tree-sitter.wasm`);
copyFileSync('node_modules/tree-sitter-clojure/tree-sitter-clojure_orchard.wasm', `${dist}/clojure.wasm`);
copyFileSync('src/export/page.css', `${dist}/page.css`);
for (const name of readdirSync('src/repl/runtime/clojure'))
  copyFileSync(`src/repl/runtime/clojure/${name}`, `${dist}/${name}`);

/** node-client loads the winston logger even when it is given another; that is most of its start-up time. */
const withoutWinston = {
  name: 'without-winston',
  setup(bundler) {
    bundler.onResolve({ filter: /^winston$/ }, ({ path }) => ({ path, namespace: 'empty' }));
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
  },
};

await build({
  entryPoints: {
    editor: 'src/editor/main.ts',
    cli: 'src/cli/main.ts',
    keeper: 'src/repl/launch/keeper.ts',
    'builtin-server': 'src/repl/launch/builtin-server.ts',
  },
  outdir: dist,
  outExtension: { '.js': '.mjs' },
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // jsonc-parser's CommonJS build hides its requires from a bundler.
  mainFields: ['module', 'main'],
  external: ['nbb'],
  plugins: [withoutWinston],
  // node-client is CommonJS, and requires Node's own modules.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
