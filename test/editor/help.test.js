import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { folder, open } from '../support/neovim.js';

const help = readFileSync(join(ROOT, 'doc/clj-notebook.txt'), 'utf8');

test('every command, map, key, function, option and highlight group is in the help', async () => {
  const nvim = await open('1');
  const names = await nvim.lua(`
    local names = { command = {}, map = {}, key = {}, fn = {}, option = {}, group = {} }
    require('clj-notebook').cells()
    for name in pairs(vim.api.nvim_get_commands({})) do names.command[#names.command + 1] = name:match('^Clj.*') end
    for _, mode in ipairs({ 'n', 'x', 'o', 'i' }) do
      for _, map in ipairs(vim.api.nvim_get_keymap(mode)) do names.map[#names.map + 1] = map.lhs:match('^<Plug>%(clj%-.*') end
    end
    for _, key in ipairs(require('clj-notebook.keymaps').defaults) do table.insert(names.key, { key[2], key[3] }) end
    names.fn = vim.tbl_keys(require('clj-notebook'))
    local function options(defaults)
      for name, value in pairs(defaults) do
        local is_group = type(value) == 'table' and next(value)
        table.insert(names.option, name .. ' = ' .. (is_group and '{' or vim.inspect(value):gsub('"', "'") .. ','))
        if is_group then options(value) end
      end
    end
    options(require('clj-notebook.config').defaults)
    names.group = vim.fn.getcompletion('CljNotebook', 'highlight')
    return names`);
  const wanted = [
    ...names.command.map((name) => `*:${name}*`),
    ...names.map.map((name) => `*${name}*`),
    ...names.key.map(([keys, name]) => `${keys} *<Plug>(clj-${name})*`),
    ...names.fn.map((name) => `*clj-notebook.${name}()*`),
    ...names.option,
    ...names.group.map((name) =>
      name.replace(/Ansi\d+$/, 'Ansi0 to CljNotebookAnsi15').replace(/H\d$/, 'H1 to CljNotebookH6'),
    ),
  ];
  expect(Object.values(names).every((list) => list.length >= 5)).toBe(true);
  expect(wanted.filter((text) => !help.replace(/\t+/g, ' ').includes(text))).toEqual([]);
});

test('each style that is drawn has its highlight group', async () => {
  const nvim = await open('1');
  const styles = [...readFileSync(join(ROOT, 'src/present/style.ts'), 'utf8').matchAll(/'(\w+)'/g)].map(
    ([, name]) => name,
  );
  const groups = await nvim.lua("return vim.tbl_keys(require('clj-notebook.highlights').groups())");
  expect(groups.filter((name) => !/\d/.test(name)).sort()).toEqual(styles.sort());
});

test(':help opens, and its links lead somewhere', async () => {
  const plugin = folder();
  cpSync(join(ROOT, 'doc'), join(plugin, 'doc'), { recursive: true });
  const nvim = await open('1', { plugin });
  const dead = await nvim.lua(
    `vim.cmd.helptags(vim.env.CLJ_NOTEBOOK .. '/doc')
    return vim.tbl_filter(function(tag) return not pcall(vim.cmd.help, tag) end, ...)`,
    [...help.matchAll(/\s\|([^|\s]+)\|/g)].map(([, tag]) => tag),
  );
  expect(dead).toEqual([]);
  await nvim.type(':help clj-notebook<CR>');
  await nvim.sees('A WORKING DAY');

  const pages = new Set(help.match(/\b[a-z-]+\.md\b/g));
  expect(pages.size).toBeGreaterThan(5);
  for (const page of pages) {
    await nvim.does(`:help clj-notebook<CR>/\\V${page}<CR>gf`);
    expect(await nvim.call('expand', '%:p')).toBe(join(plugin, 'doc', page));
  }
});

test('the help is short and fits its width, and the README lists every page', () => {
  const lines = help.split('\n');
  const width = (line) =>
    [...line].reduce((column, char) => (char === '\t' ? column + 8 - (column % 8) : column + 1), 0);
  expect(lines.length).toBeLessThan(660);
  expect(lines.filter((line) => width(line) > 78)).toEqual([]);
  const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
  const pages = readdirSync(join(ROOT, 'doc')).filter((name) => name.includes('.'));
  expect(pages.filter((name) => !readme.includes(`(doc/${name})`))).toEqual([]);
});

test('the tags of earlier releases remain', () => {
  const tags =
    `cells keys vim-sexp conjure eval results stale tests kinds images reading editing repls servers
    fiddles export options limits lua highlights`.split(/\s+/);
  expect(tags.filter((tag) => !help.includes(`*clj-notebook-${tag}*`))).toEqual([]);
});

test("colours follow the scheme, and leave the user's own alone", async () => {
  const nvim = await open('1', { before: ['hi CljNotebookNumber guifg=#123456'] });
  const colour = (name) => nvim.lua('return vim.api.nvim_get_hl(0, { name = ... }).fg', name);
  await nvim.lua("require('clj-notebook').cells()");
  expect(await colour('CljNotebookNumber')).toBe(0x123456);
  const dark = await colour('CljNotebookProse');
  await nvim.does(':set background=light<CR>');
  expect(await colour('CljNotebookProse')).toBe(await colour('Normal'));
  expect(await colour('CljNotebookProse')).not.toBe(dark);
  await nvim.does(':colorscheme desert<CR>');
  expect(await colour('CljNotebookProse')).toBe(await colour('Normal'));
});
