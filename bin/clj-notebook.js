#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const bundle = new URL('../rplugin/node/clj-notebook/dist/cli.mjs', import.meta.url);
if (existsSync(bundle)) await import(bundle.href);
else {
  const root = fileURLToPath(new URL('..', import.meta.url));
  console.error(
    `clj-notebook is not built. In ${root}, run: npm ci --omit=dev --ignore-scripts && npm run build`,
  );
  process.exitCode = 2;
}
