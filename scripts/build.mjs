// Bundles src/ into rplugin/node/clj-notebook/dist, beside the files that it loads at run time.
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildCharts, CHART_COPIES } from './build-charts.mjs';
import { notices } from './notices.mjs';
import { packRuntime } from './pack-runtime.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const DIST = 'rplugin/node/clj-notebook/dist';
const CLASSPATH = 'src/repl/launch/classpath';
const RUNTIME = 'src/runtime';

function filesIn(folder, prefix) {
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    statSync(`${folder}/${name}`).isFile(),
  );
  return Object.fromEntries(names.map((name) => [prefix + name, `${folder}/${name}`]));
}

/** The files that are copied as they are, by their name in dist. */
const COPIES = {
  'web-tree-sitter.wasm': 'node_modules/web-tree-sitter/web-tree-sitter.wasm',
  'clojure.wasm': 'node_modules/tree-sitter-clojure/tree-sitter-clojure_orchard.wasm',
  ...CHART_COPIES,
  'page.css': 'src/export/page.css',
  ...filesIn(CLASSPATH, 'classpath/'),
};

/** node-client loads the winston logger even when it is given another; that is most of its start-up time. */
const withoutWinston = {
  name: 'without-winston',
  setup(bundler) {
    bundler.onResolve({ filter: /^winston$/ }, ({ path }) => ({ path, namespace: 'empty' }));
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
  },
};

/** Returns the files that were bundled. */
async function bundle(folder) {
  const { metafile } = await build({
    entryPoints: {
      editor: 'src/editor/main.ts',
      cli: 'src/cli/main.ts',
      keeper: 'src/repl/launch/keeper.ts',
      'builtin-server': 'src/repl/launch/builtin-server.ts',
    },
    outdir: folder,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    // What is imported on demand costs nothing until then. Chunks stay beside the files that they load.
    splitting: true,
    chunkNames: '[name]-[hash]',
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
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}

const digest = (file) => createHash('sha1').update(readFileSync(file)).digest('hex');

async function buildInto(folder) {
  mkdirSync(folder, { recursive: true });
  for (const [name, source] of Object.entries(COPIES)) cpSync(source, `${folder}/${name}`);
  const [bundled, charts] = await Promise.all([
    bundle(folder),
    buildCharts(folder),
    packRuntime(RUNTIME, folder),
  ]);
  const inputs = [...bundled, ...charts, ...Object.values({ ...COPIES, ...filesIn(RUNTIME, '') })];
  writeFileSync(`${folder}/NOTICES.txt`, notices(inputs));

  // src/outdated-build.ts compares these with the files on disk. Lua takes the file for the sign of a whole build.
  const digests = inputs.filter((file) => file.startsWith('src/')).map((file) => [file, digest(file)]);
  writeFileSync(`${folder}/sources.json`, JSON.stringify(Object.fromEntries(digests)));
}

// A build that fails must leave the last one in use, so the new one takes its place only when it is whole.
const [fresh, old] = [`${DIST}.new`, `${DIST}.old`];
const tidy = () => {
  for (const folder of [fresh, old]) rmSync(folder, { recursive: true, force: true });
};
tidy();
try {
  await buildInto(fresh);
  if (existsSync(DIST)) renameSync(DIST, old);
  renameSync(fresh, DIST);
} finally {
  tidy();
}
