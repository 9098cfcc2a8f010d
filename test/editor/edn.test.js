import { expect, test } from 'vitest';
import { open } from '../support/neovim.js';

test('a cell of an .edn file is read as data, with no REPL, and opens in the inspector', async () => {
  const nvim = await open({ 'config.edn': '{:job (launch) ;; not run\n :db #ig/ref :pg}\n{:a 1 :a 2}\n' });
  await nvim.evaluates('\\eb', 2);
  await nvim.sees(':db #ig/ref :pg}  => {:job (launch), :db #ig/ref :pg}');
  await nvim.sees('{:a 1 :a 2}  ✗ Duplicate key: :a');
  expect(await nvim.lua("return require('clj-notebook').status()")).toBe('');

  await nvim.type(':CljInspect<CR>');
  await nvim.sees(/^\{:job \(launch\), :db #ig\/ref :pg\}$/m);
  await nvim.type('qgg0f(ldw');
  await nvim.sees(/#ig\/ref :pg\} {2}stale/);
});
