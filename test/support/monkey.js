// What the random runs in a real Neovim share.
import fc from 'fast-check';
import { expect } from 'vitest';

/** `count` of the keys, at random. The same seed and `run` give the same ones. */
export function randomKeys(keys, count, run = 0) {
  const { seed } = fc.readConfigureGlobal();
  return fc.sample(fc.constantFrom(...keys), { numRuns: count, seed: seed + run });
}

/**
 * `ask(method)` asks our language server about the cursor's place, as a completion menu does: through Neovim's
 * client, and with no wait. Each answer goes to `answers`, with the line as it was. A list picks its last item.
 */
export const PRELUDE = `lua
  asked, answers = {}, {}
  function ask(method)
    local client = package.loaded['vim.lsp'] and vim.lsp.get_clients({ name = 'clj-notebook', bufnr = 0 })[1]
    if not client then return end
    local params, line = vim.lsp.util.make_position_params(0, 'utf-16'), vim.api.nvim_get_current_line()
    asked[params] = client
    require('clj-notebook.lsp').invoke(client, 'request', 'textDocument/' .. method, params, function(problem, result)
      asked[params] = nil
      table.insert(answers, { line = line, at = params.position, problem = problem, items = result and result.items })
    end, 0)
  end
  vim.ui.select = function(items, _, done) done(items[#items], #items) end`.replaceAll('\n', ' ');

/** Keys that work in any mode. */
export const ask = (method) => `<Cmd>lua ask('${method}')<CR>`;

/** Waits for every answer of a server that still runs. Each completion must replace just the word before the cursor. */
export async function expectSoundAnswers(nvim) {
  const waiting = 'return vim.iter(asked):any(function(_, client) return not client.rpc.is_closing() end)';
  await expect.poll(() => nvim.lua(waiting)).toBe(false);

  const answers = await nvim.lua('return answers');
  expect(answers.filter(({ problem }) => problem)).toEqual([]);
  for (const { line, at, items = [] } of answers) {
    for (const { label, textEdit } of items) {
      const { start, end } = textEdit.range;
      const typed = line.slice(start.character, end.character);
      expect({ line: start.line, end }, line).toEqual({ line: at.line, end: at });
      expect(typed, line).toMatch(/^[^\s()[\]{}";]+$/);
      expect(label.toLowerCase(), line).toContain(typed.replace(/^(.+[/.]|:+)/, '').toLowerCase());
    }
  }
}

/** Waits for the language server to offer `word`, after the character on which `keys` leave the cursor. */
export async function expectCompletion(nvim, keys, word) {
  const offered = async () => {
    await nvim.does(`a${ask('completion')}<Esc>`);
    return nvim.lua(
      'return vim.tbl_map(function(item) return item.label end, answers[#answers] and answers[#answers].items or {})',
    );
  };
  await nvim.does(`${keys}<Esc>`);
  await nvim.lua('answers = {}');
  await expect.poll(offered, { interval: 100 }).toContain(word);
}

/** There is one editor, so a word of another means that it has lost track of its own recording. */
export async function expectNoFailure(nvim) {
  expect(await nvim.call('execute', 'messages')).not.toMatch(
    /clj-notebook( failed|'s)|E5108|Error executing|stack traceback|another editor/,
  );
}
