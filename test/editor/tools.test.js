import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open) => {
  test('docs, definitions, completion and expansion leave *1 alone', async () => {
    const nvim = await open('(ns tools)\n(defn twice\n  "Doubles it."\n  [x] (* 2 x))\n(when 1 (twice 21))');
    await nvim.evaluates('\\eb', 3);
    await nvim.type('ggO<Esc>Gft:CljDoc<CR>');
    await nvim.sees(/tools\/twice.*\n.*\[x\].*\n.*\n.*Doubles it\./);
    await nvim.type(':CljDefinition<CR>');
    await expect.poll(() => nvim.call('line', '.')).toBe(3);
    await nvim.type('<C-t>0:CljExpand<CR>');
    await nvim.sees('(if 1 (do (twice 21)))');
    await nvim.does('qo(twi<C-x><C-o>)<Esc>');
    expect(await nvim.call('getline', '.')).toBe('(twice)');
    await nvim.type(':CljDoc nope<CR>');
    await nvim.says('The REPL does not know nope');
    expect(await nvim.value('*1')).toBe('42');
  });
});

describe('on the JVM only', () => {
  const [[, open]] = repls;

  test('a definition in a jar opens while a cell runs, and leads on', async () => {
    const nvim = await open('(Thread/sleep 60000)\nfrequencies');
    await nvim.type('\\er');
    await nvim.sees('running');
    await nvim.type('j:CljDefinition<CR>');
    await expect.poll(() => nvim.call('getline', '.')).toBe('(defn frequencies');
    await nvim.type('/persistent!<CR>:CljDefinition<CR>');
    await expect.poll(() => nvim.call('getline', '.')).toMatch(/^\(defn persistent!/);
    expect((await nvim.evaluates('<C-t><C-t>\\ei')).state).toBe('interrupted');
    expect(await nvim.marked()).toContain('‸frequencies');
  });

  test("a language server keeps K and 'omnifunc', and answers while no REPL is connected", async () => {
    const nvim = await open('inc');
    await expect.poll(() => nvim.lua('return vim.bo.omnifunc')).toContain('clj-notebook');
    // clojure-lsp itself is not packaged; Neovim's real client talks to this in its place.
    await nvim.lua(`
      local answers = {
        initialize = { capabilities = { hoverProvider = true, completionProvider = {} } },
        ['textDocument/hover'] = { contents = 'From the language server' },
      }
      local function request(method, _, reply)
        vim.schedule(function() reply(nil, answers[method]) end)
        return true, 1
      end
      local function yes() return true end
      vim.lsp.start({ name = 'clojure_lsp', cmd = function() return { request = request, notify = yes, is_closing = function() end, terminate = yes } end })`);
    await expect.poll(() => nvim.lua('return vim.bo.omnifunc')).toBe('v:lua.vim.lsp.omnifunc');
    expect((await nvim.call('maparg', 'K', 'n', false, true)).desc).toMatch(/lsp/);
    await nvim.type(':CljDoc<CR>');
    await nvim.sees('From the language server');
    await nvim.type(':checkhealth clj-notebook<CR>');
    await nvim.sees(/has loaded its parser[\s\S]*clojure-lsp is attached/);
  });
});
