import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { Decoder, encode } from '../../src/repl/transport/wire.ts';
import { folder, open as openAlone } from '../support/neovim.js';
import { bothRepls, listen } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open) => {
  test('docs, definitions, completion and expansion leave *1 alone', async () => {
    const nvim = await open('(ns tools)\n(defn twice\n  "Doubles it."\n  [x] (* 2 x))\n(when 1 (twice 21))');
    await nvim.evaluates('\\eb', 3);
    await nvim.type('ggO<Esc>Gft:CljDoc<CR>');
    await nvim.sees(/tools\/twice.*\n.*\[x\].*\n.*\n.*Doubles it\./);
    await nvim.type(':CljDoc inc<CR>');
    await nvim.sees(/core\/inc/);
    await nvim.type(':CljDoc dec<CR>');
    await nvim.sees(/core\/dec/);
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

test('the log and the inspector open in a restored session, and from a floating window', async () => {
  const first = await openAlone('[:a :b]');
  await first.evaluates('\\er');
  await first.type(':CljInspect<CR>');
  await first.sees('Result');
  await first.type(':CljLog<CR>');
  await first.sees('; user');
  await first.does('1<C-w>w:mksession<CR>');

  const nvim = await openAlone({}, { root: first.root, file: 'a.clj' });
  await nvim.does(':source Session.vim<CR>');
  await nvim.evaluates('\\er');
  await nvim.type(':CljLog<CR>');
  await nvim.sees('; user');
  await nvim.type(':CljInspect<CR>');
  await nvim.sees('Result');
  expect(await nvim.call('winnr', '$')).toBe(3);

  await nvim.does('1<C-w>w:only<CR>');
  await nvim.lua(
    "vim.api.nvim_open_win(0, true, { relative = 'editor', row = 1, col = 1, width = 30, height = 3 })",
  );
  await nvim.type(':CljLog<CR>');
  await nvim.sees('; user');
  expect(await nvim.call('execute', 'messages')).not.toMatch(/failed|Error/);
});

test('a definition with no line, as Babashka gives it, is found by its name', async () => {
  const root = folder({
    'bb.edn': '{}',
    'a.bb': '(ns a)\n\n(defn own [])\n(lib/fee)\n',
    'src/lib.clj': '(ns lib)\n(declare fee)\n(defn fees [] (fee))\n\n(defn fee [])\n(comment (def fee 1))\n',
  });
  const files = { fee: ['lib', 'src/lib.clj'], own: ['a', 'a.bb'] };
  const port = await listen((socket) => {
    const decoder = new Decoder(2 ** 24, ({ id, op, sym }) => {
      const [ns, file] = files[sym] ?? [];
      const replies = {
        describe: { versions: { 'babashka.nrepl': '0.0.6' }, ops: { lookup: {}, completions: {} } },
        clone: { 'new-session': id },
        eval: { value: 'nil' },
        lookup: ns && { info: { name: sym, ns, file: pathToFileURL(`${root}/${file}`).href } },
      };
      socket.write(encode({ id, ...replies[op], status: ['done'] }));
    });
    socket.on('data', (chunk) => decoder.push(chunk));
  });
  const nvim = await openAlone({}, { root, file: 'a.bb' });
  await nvim.type(`:CljConnect ${port}<CR>`);
  await nvim.says('Connected to Babashka');
  await nvim.type(':CljDefinition own<CR>');
  await expect.poll(() => nvim.marked()).toContain('‸(defn own');
  await nvim.type(':CljDefinition fee<CR>');
  await expect.poll(() => nvim.marked()).toContain('‸(defn fee [])');
});
