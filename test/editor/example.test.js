import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startNrepl } from '../../scripts/jvm.mjs';
import { ROOT } from '../../scripts/screen.mjs';
import { folder, open } from '../support/neovim.js';
import { QUICK_JVM } from '../support/servers.js';

test.each(['the JVM', 'the built-in REPL'])('the steps of the example project work on %s', async (repl) => {
  const root = folder();
  cpSync(join(ROOT, 'examples'), root, { recursive: true });
  if (repl === 'the JVM') {
    const jvm = await startNrepl([join(root, 'shop/src'), join(root, 'shop/test')], QUICK_JVM);
    onTestFinished(() => jvm.stop());
    writeFileSync(join(root, 'shop/.nrepl-port'), String(jvm.port));
  }
  const nvim = await open({}, { root, file: 'tour.clj', width: 170, height: 40 });
  await nvim.type('/price.cljc<CR>gf');
  await nvim.sees('A project is a notebook too');
  await nvim.type('\\tn');
  if (repl !== 'the JVM') {
    await nvim.sees('2: Use the built-in REPL');
    await nvim.type('2<CR>');
  }
  await nvim.says(/^2 passed$/m);
  await nvim.type(':vsplit<CR>\\gf');
  await nvim.sees('A fiddle runs');
  await nvim.type('\\eb');
  await nvim.sees('(total basket)  => 1680');
  await nvim.type('/^ *{:name name<CR>f(\\ex');
  await nvim.sees('(gross net) => 300');

  await nvim.type('<C-w>p/^  20<CR>5<C-a>');
  await nvim.sees('(total basket)  => 1680  stale: vat');
  expect(nvim.text).not.toMatch(/"12.05" +stale/);
  await nvim.type('\\rr');
  await nvim.says('Ran 1 form in price.cljc.');
  await nvim.type(':CljTest stale<CR>');
  await nvim.says('0 passed, 1 failed');
  await nvim.type(':set hidden | cc<CR>');
  await nvim.sees(/✗ 1 failed, 1 passed.*\n.*expected: 240.*\n.*actual: 250/);
  await nvim.sees('(price/label 1205))))  ✓ 1 passed');
});
