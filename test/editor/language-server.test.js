// The language server inside the editor, as Neovim's own client shows it, and 'omnifunc'.
import { describe, expect, test } from 'vitest';
import { neovimHas, open as openAlone } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const IS_RECENT = neovimHas('nvim-0.12');

const SHOP = `(ns shop (:require [clojure.string :as text]))
(defn gross
  "Adds *tax* to [net]."
  [net rate] (* net rate))
(intern 'shop (with-meta 'ground {:doc "Only the REPL has it."}) 1)
{:grams 1}
`;
const OPTIONS = { height: 30, before: ['set completeopt=menuone,noselect,popup shortmess+=c'] };

const servers = (nvim) =>
  nvim.lua(`return vim.tbl_map(function(client) return client.name end,
    package.loaded['vim.lsp'] and vim.lsp.get_clients({ bufnr = 0 }) or {})`);

/** A notebook that has run, with the look-ups loaded into its REPL. */
async function shop(open, options) {
  const nvim = await open(SHOP, { ...OPTIONS, ...options });
  await nvim.evaluates('\\eb', 4);
  await nvim.type(':CljDoc inc<CR>');
  await nvim.sees('core/inc');
  await nvim.does(':CljClear!<CR>G');
  return nvim;
}

const menuOf = (nvim) =>
  nvim.lua(
    "return vim.tbl_map(function(item) return item.word end, vim.fn.complete_info({ 'items' }).items)",
  );

/** Types on the last line, and opens the menu of Neovim's client. */
async function completes(nvim, text, words) {
  await nvim.type(`<Esc>GS${text}<C-x><C-o>`);
  await expect.poll(async () => (await menuOf(nvim)).slice(0, words.length)).toEqual(words);
  await nvim.sees(new RegExp(`${words[0].replace(/\W/g, '\\$&')} +[A-Za-z]`));
}

/** What our server answers at the cursor. */
const labels = (nvim) =>
  nvim.lua(`
    local id = vim.lsp.get_clients({ name = 'clj-notebook', bufnr = 0 })[1].id
    local answers = vim.lsp.buf_request_sync(0, 'textDocument/completion', vim.lsp.util.make_position_params(0, 'utf-16'), 20000)
    return vim.tbl_map(function(item) return item.label end, answers[id].result.items)`);

/** clojure-lsp is not packaged. Neovim's real client talks to this in its place, which offers what it does. */
const SECOND_SERVER = `
  local at = { line = 0, character = 1 }
  local answers = {
    initialize = { capabilities = { hoverProvider = true, definitionProvider = true, signatureHelpProvider = {},
      completionProvider = { triggerCharacters = { ':', '/' } } } },
    ['textDocument/hover'] = { contents = 'Their hover' },
    ['textDocument/signatureHelp'] = { signatures = { { label = '(their signature)' } } },
    ['textDocument/definition'] = { uri = vim.uri_from_bufnr(0), range = { start = at, ['end'] = at } },
    ['textDocument/completion'] = { { label = 'gross', kind = 3 }, { label = 'grove', kind = 3 } },
  }
  second = vim.lsp.start({ name = 'clojure_lsp', cmd = function(dispatchers)
    local closed = false
    return {
      request = function(method, _, reply)
        vim.schedule(function() reply(nil, vim.deepcopy(answers[method])) end)
        return true, 1
      end,
      notify = function() return true end,
      is_closing = function() return closed end,
      terminate = function() closed = true; dispatchers.on_exit(0, 0) end,
    }
  end })`;

const hovering = (nvim) =>
  nvim.lua(`return vim.tbl_map(function(client) return client.name end,
    vim.lsp.get_clients({ bufnr = 0, method = 'textDocument/hover' }))`);

describe.each(repls)('on %s', (_, open) => {
  test('alone, it completes, and gives hover, signatures and definitions', async () => {
    const nvim = await shop(open);
    expect(await servers(nvim)).toEqual(['clj-notebook']);
    await nvim.does(':setlocal omnifunc=v:lua.vim.lsp.omnifunc<CR>');

    await completes(nvim, '(fn [grade] "é😀" (gr', ['grade', 'gross', 'ground', 'group-by']);
    await nvim.type('<C-n><C-n><C-n>');
    if (IS_RECENT) await nvim.sees('Only the REPL has it.');
    await nvim.does('<C-y><Esc>');
    expect(await nvim.call('getline', '.')).toBe('(fn [grade] "é😀" (ground');
    await completes(nvim, '(text/up', ['text/upper-case']);
    await completes(nvim, '(tex', ['text']);
    await completes(nvim, '(:gram', [':grams']);
    await completes(nvim, '(.toUpp', ['.toUpperCase']);
    for (const text of [';; gr‸ ', '1 ; gr‸ ', '"gr‸"', '(f 1‸)']) {
      await nvim.does('<Esc>');
      await nvim.load(SHOP + text);
      expect(await labels(nvim), text).toEqual([]);
    }

    await nvim.load(`${SHOP}(gro‸ss 1 2)`);
    await nvim.type('K');
    await nvim.sees(/shop\/gross.*\n.*\[net rate\][\s\S]*Adds \*tax\* to \[net\]\.[\s\S]*$/);
    await nvim.does(
      'f2:hi LspSignatureActiveParameter guifg=#123456<CR>:lua vim.lsp.buf.signature_help()<CR>',
    );
    await nvim.sees('(gross net rate)');
    const marked = () =>
      nvim.grid.flat().filter(([, id]) => nvim.highlights.get(id)?.foreground === 0x123456);
    await expect
      .poll(() =>
        marked()
          .map(([char]) => char)
          .join(''),
      )
      .toBe('rate');
    await nvim.type('0l:lua vim.lsp.buf.definition()<CR>');
    await expect.poll(() => nvim.marked()).toContain('‸(defn gross');

    await nvim.load(`${SHOP}(fn [name] na‸me)`);
    await nvim.type('K');
    await nvim.says('No information available');
  });

  test('beside a second server, it adds only the completions which that lacks', async () => {
    const nvim = await shop(open);
    await nvim.lua(SECOND_SERVER);
    await expect.poll(() => hovering(nvim)).toEqual(['clojure_lsp']);
    await expect.poll(async () => (await servers(nvim)).sort()).toEqual(['clj-notebook', 'clojure_lsp']);

    await nvim.type('S(gro<C-x><C-o>');
    await expect
      .poll(async () => (await menuOf(nvim)).filter((word) => /^gro/.test(word)).sort())
      .toEqual(['gross', 'ground', 'group-by', 'grove']);
    await nvim.sees('ground');
    await nvim.type('<C-e>ss 1)<Esc>0lK');
    await nvim.sees('Their hover');
    expect(nvim.text).not.toMatch(/shop\/gross|clj-notebook/);
    await nvim.type('f1:lua vim.lsp.buf.signature_help()<CR>');
    await nvim.sees('(their signature)');
    expect(nvim.text).not.toMatch(/\(gross net|1\/2/);
    await nvim.type('0l:lua vim.lsp.buf.definition()<CR>');
    await expect.poll(() => nvim.marked()).toContain('(‸ns shop');
    expect(await nvim.call('winnr', '$')).toBe(1);
    expect(await nvim.call('execute', 'messages')).not.toMatch(/No information|Error/);

    await nvim.lua('vim.lsp.get_client_by_id(second).rpc.terminate()');
    await expect.poll(() => hovering(nvim)).toEqual(['clj-notebook']);
  });

  test("'omnifunc' has prefix matches first, runs no callback, and works with lsp = false", async () => {
    const nvim = await shop(open, { setup: '{ lsp = false }' });
    await completes(nvim, '(red', ['reduce', 'reduce-kv']);
    expect(await menuOf(nvim)).toContain('ensure-reduced');
    await nvim.type('<C-n>');
    await nvim.sees('[f val coll]');
    await nvim.does('<Esc>:set completeopt=menu<CR>');
    for (const [typed, expected] of [
      ['(red', '(reduce'],
      ['(js/ontroller', '(js/ontroller'],
      [';; gro', ';; gro'],
    ]) {
      await nvim.does(`S${typed}<C-x><C-o><Esc>`);
      expect(await nvim.call('getline', '.')).toBe(expected);
    }

    await nvim.load(`${SHOP}(groun‸)`);
    const answer = await nvim.lua(`
      local ran = false
      vim.schedule(function() ran = true end)
      local omnifunc = require('clj-notebook').omnifunc
      return { omnifunc(1, ''), omnifunc(0, 'groun')[1].word, ran }`);
    expect(answer).toEqual([1, 'ground', false]);
    expect(await servers(nvim)).toEqual([]);
  });
});

describe('on the JVM only', () => {
  const [[, open, jvm]] = repls;

  test('a paused server is neither waited for nor dropped', async () => {
    const nvim = await shop(open, { setup: '{ timeout_ms = 1500 }' });
    await nvim.load(`${SHOP}(fn [grade] (gr‸))`);
    process.kill(jvm.pid, 'SIGSTOP');
    try {
      expect(await labels(nvim)).toEqual(['grade']);
      // Three times the limit, after two of which an interrupt would have been given up.
      for (const times of [1, 2, 3]) {
        await nvim.type(':CljDoc inc<CR>');
        await nvim.says(new RegExp(`(did not answer[^]*){${times}}`));
      }
    } finally {
      process.kill(jvm.pid, 'SIGCONT');
    }
    await expect.poll(() => labels(nvim)).toContain('ground');
    expect(await nvim.call('execute', 'messages')).not.toContain('Dropped');
  });

  test("it answers while a cell runs, knows Java's members, and leads into a jar", async () => {
    const nvim = await shop(open);
    await nvim.type('S(Thread/sleep 60000)<Esc>\\ero<Esc>');
    await nvim.sees('running');
    await completes(nvim, '(Math/ab', ['Math/abs']);
    await nvim.type('<C-e>s<Esc>\\K');
    await nvim.sees(/java.lang.Math\/abs.*\n.*\[double\] → double/);
    await nvim.type('SString/.length<Esc>\\K');
    await nvim.sees('[^String this] → int');
    await nvim.type('S(fn [^java.io.File f] (.getAbs f))<Esc>Fsa<C-x><C-o>');
    await expect.poll(() => menuOf(nvim)).toEqual(['.getAbsoluteFile', '.getAbsolutePath']);
    await nvim.type('<Esc>Sfrequencies<Esc>:lua vim.lsp.buf.definition()<CR>');
    await expect.poll(() => nvim.call('getline', '.')).toBe('(defn frequencies');
    await expect.poll(() => servers(nvim)).toEqual(['clj-notebook']);
    await nvim.evaluates('\\ei');
  });

  test("with runtime = false, nREPL's own ops serve", async () => {
    const nvim = await shop(open, { setup: '{ runtime = false }' });
    await nvim.does(':setlocal omnifunc=v:lua.vim.lsp.omnifunc<CR>');
    await completes(nvim, '(fn [grade] (gr', ['grade', 'gross', 'ground']);
    await nvim.type('<C-e>oss 1 <Cmd>lua vim.lsp.buf.signature_help()<CR>');
    await nvim.sees('(gross net rate)');
    await nvim.type('<Esc>\\vt');
    await nvim.says('Listing taps needs the runtime');
    await nvim.value('(+ 40 2)');
    expect((await nvim.evaluates('\\v1')).value).toBe('42');
  });
});

test('it is there from the first connection to the last, also after :edit, and never counts as another server', async () => {
  const nvim = await openAlone({ 'a.clj': 'inc\n', 'b.clj': 'dec\n' });
  await nvim.lua("require('clj-notebook').cells()");
  expect(await nvim.lua("return package.loaded['vim.lsp'] ~= nil")).toBe(false);
  await nvim.evaluates('\\er');
  for (const keys of ['', ':edit<CR>', ':edit b.clj<CR>']) {
    await nvim.does(keys);
    await expect.poll(() => servers(nvim)).toEqual(['clj-notebook']);
    expect(await nvim.lua('return vim.bo.omnifunc')).toContain('clj-notebook');
  }
  expect(await nvim.lua("return require('clj-notebook.lsp').fall_back(vim.fn.bufnr(), 'hover')")).toBe(false);
  expect(await nvim.call('maparg', 'K', 'n')).not.toBe('');
  await nvim.does(':set filetype=text<CR>');
  await expect.poll(() => servers(nvim)).toEqual([]);
  await expect.poll(() => nvim.call('maparg', 'K', 'n')).toBe('');

  await nvim.does(':buffer a.clj<CR>:CljDisconnect<CR>');
  await expect.poll(() => nvim.lua('return #vim.lsp.get_clients()')).toBe(0);
  await expect.poll(() => nvim.lua('return vim.bo.tagfunc')).toBe('');
  await expect.poll(() => nvim.call('maparg', 'K', 'n')).toBe('');
  await nvim.evaluates('\\er');
  await expect.poll(() => servers(nvim)).toEqual(['clj-notebook']);
  process.kill(await nvim.hostPid(), 'SIGKILL');
  await expect.poll(() => servers(nvim)).toEqual([]);
});

test('while a cell keeps the built-in REPL from answering, what it said before is offered', async () => {
  const nvim = await shop(openAlone);
  await nvim.load(`${SHOP}(gro‸)`);
  await expect.poll(() => labels(nvim)).toContain('ground');
  await nvim.type(':CljEval (loop [] (recur))<CR>');
  await nvim.sees('running');
  await nvim.load(`${SHOP}(fn [grout] (grou‸))`);
  expect((await labels(nvim)).slice(0, 3)).toEqual(['grout', 'ground', 'group-by']);
});

test.runIf(IS_RECENT)("'autocomplete' opens the menu in code only, and locks no plugin out", async () => {
  const nvim = await shop(openAlone);
  await nvim.lua(`
    vim.o.autocomplete, vim.bo.complete = true, 'o'
    local other = vim.api.nvim_create_buf(false, true)
    refusals = 0
    vim.uv.new_timer():start(1, 1, vim.schedule_wrap(function()
      if not pcall(vim.api.nvim_buf_set_lines, other, 0, -1, false, { 'x' }) then refusals = refusals + 1 end
    end))`);
  await nvim.type('S(gr');
  // An answer that comes too late for one key is there for the next.
  await expect.poll(async () => (await nvim.type('<BS>r')) && menuOf(nvim)).toContain('ground');
  await nvim.does('<Esc>S;; gr');
  expect(await menuOf(nvim)).toEqual([]);
  expect(await nvim.lua('return refusals')).toBe(0);
});
