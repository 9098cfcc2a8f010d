// The plugin among other plugins, plugin managers and version managers.
import { chmodSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { folder, open } from '../support/neovim.js';

test('ftdetect/ alone gives a script and a fiddle their file type', async () => {
  const nvim = await open(
    { 'a.bb': '(+ 1 2)\n', 'a.fiddle': '1\n', 'recipe.bb': 'SUMMARY = "x"\n' },
    {
      plugin: false,
      env: { PLUGIN: ROOT },
      before: ['filetype on', 'source $PLUGIN/ftdetect/clj-notebook.lua'],
    },
  );
  const types = [];
  for (const name of ['a.bb', 'a.fiddle', 'recipe.bb'])
    types.push(await nvim.lua('vim.cmd.edit(...); return vim.bo.filetype', name));
  expect(types).toEqual(['clojure', 'clojure', 'bitbake']);
});

test("a shim for node is not run in a project that pins another, and lualine's call gets the status", async () => {
  const root = folder({
    'a.clj': '(+ 1 2)\n',
    '.tool-versions': 'nodejs 12\n',
    'shims/node': `#!/bin/sh\n[ -f .tool-versions ] && exit 126\nexec '${process.execPath}' "$@"\n`,
  });
  chmodSync(join(root, 'shims/node'), 0o755);
  const nvim = await open({}, { root, file: 'a.clj', setup: "{ node = 'shims/node' }" });
  expect((await nvim.evaluates('\\er')).value).toBe('3');
  expect(readlinkSync(`/proc/${await nvim.hostPid()}/cwd`)).toBe(ROOT);
  await expect.poll(() => nvim.lua("return require('clj-notebook').status({}, true)")).toBe('built-in nbb');
});

test('health names each key that another plugin has, its owner and our map', async () => {
  const nvim = await open(
    {
      'a.clj': '1\n',
      'vim-brackets/plugin/keys.vim': 'autocmd FileType clojure nnoremap <buffer> ]] j\nxnoremap ic j\n',
      'other-repl/lua/keys.lua':
        "vim.keymap.set('n', '<localleader>ei', function() end, { buffer = true })\n",
    },
    {
      before: ['source vim-brackets/plugin/keys.vim', 'xmap iC <Plug>(clj-inner-cell)'],
      width: 120,
      height: 50,
    },
  );
  await nvim.does(':source other-repl/lua/keys.lua<CR>:checkhealth clj-notebook<CR>');
  const report = (await nvim.call('getline', 1, '$')).filter((line) => /belongs to|:CljInterrupt/.test(line));
  expect(report.map((line) => line.replace(/^\W*/, ''))).toEqual([
    'WARNING `]]` belongs to vim-brackets. Ours is `<Plug>(clj-next-cell)`.',
    'OK `ic` belongs to vim-brackets. Another key has `<Plug>(clj-inner-cell)`.',
    'WARNING `<localleader>ei` belongs to other-repl. Ours is `<Plug>(clj-interrupt)`.',
    'It does not stop a cell; :CljInterrupt does.',
  ]);
});

test("a server gets the editor's environment as it is now, and a notifier gets short lines", async () => {
  const nvim = await open('[js/process.env.JAVA_HOME js/process.env.OLD]', { env: { OLD: 'x' } });
  await expect.poll(() => nvim.hostPid()).toBeTruthy();
  await nvim.does(":let $JAVA_HOME = '/jdk'<CR>:unlet $OLD<CR>");
  expect((await nvim.evaluates('\\er')).value).toBe('["/jdk" nil]');

  await nvim.lua('vim.notify = function(text) vim.g.notified = text end');
  await nvim.type(':CljConnect<CR>');
  await expect
    .poll(() => nvim.lua('return vim.g.notified'))
    .toBe('No .nrepl-port at or above this file.\nGive a port, or start a REPL with :CljJackIn.');
});
