// Bundles the process that draws charts. It is built apart, so that the editor and the command line load none of it.
import { build } from 'esbuild';

const FONT = 'node_modules/@expo-google-fonts/arimo';

/** The files that are loaded when a chart or a formula is first drawn, by their name in dist. */
export const CHART_COPIES = {
  'temml.cjs': 'node_modules/temml/dist/temml.cjs',
  'temml.css': 'node_modules/temml/dist/Temml-Local.css',
  'temml.woff2': 'node_modules/temml/dist/Temml.woff2',
  'resvg.wasm': 'node_modules/@resvg/resvg-wasm/index_bg.wasm',
  'arimo-regular.ttf': `${FONT}/400Regular/Arimo_400Regular.ttf`,
  'arimo-bold.ttf': `${FONT}/700Bold/Arimo_700Bold.ttf`,
};

/** Returns the files that were bundled. */
export async function buildCharts(dist) {
  const { metafile } = await build({
    entryPoints: {
      charts: 'src/rich/charts/child/main.ts',
      'charts-watchdog': 'src/rich/charts/child/watchdog.ts',
    },
    outdir: dist,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    minify: true,
    metafile: true,
    format: 'esm',
    // Vega's build for browsers has no code that reads files, and wants no native canvas.
    platform: 'browser',
    external: ['node:*'],
    target: 'node20',
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}
