// Completion by the language server, with 10,000 vars in the buffer's own namespace, which is the worst place for them.
import { edit, evaluate, median, notebook, quantile, sample, scratch, sleep } from './rig.mjs';

const VARS = `(doseq [verb ["get" "make" "parse" "read" "save" "send" "find" "map" "reduce" "update"]
        noun ["user" "order" "item" "price" "stock" "mail" "page" "row" "key" "file"]
        n (range 100)]
  (intern 'completing (symbol (str verb "-" noun "-" n)) n))`;

/** Each is asked for after every one of its characters, as a menu does. */
const WORDS = ['reduce-or', 'map-st', 'price', 'str/jo', ':req', '.toUp', 'completing/sa'];
const PREFIXES = WORDS.flatMap((word) => [...word].map((_, index) => word.slice(0, index + 1)));

/** Gives the ms from an edit until Neovim's client has the items, and how many those are. */
const ASK = `
  local line = '(let [local 1] (' .. ...
  local start, items, took = vim.uv.hrtime()
  vim.api.nvim_buf_set_lines(0, -2, -1, false, { line .. '))' })
  local position = { line = vim.fn.line('$') - 1, character = #line }
  local params = { textDocument = vim.lsp.util.make_text_document_params(), position = position }
  vim.lsp.buf_request(0, 'textDocument/completion', params, function(_, result)
    items, took = #result.items, (vim.uv.hrtime() - start) / 1e6
  end)
  assert(vim.wait(10000, function() return took ~= nil end, 1), 'no answer')
  return { took, items }`;

async function typing(screen) {
  const answers = await sample(
    5 * PREFIXES.length,
    async (index) => {
      await sleep(60);
      return screen.lua(ASK, PREFIXES[index % PREFIXES.length]);
    },
    PREFIXES.length,
  );
  if (median(answers.map(([, items]) => items)) === 0) throw new Error('Nothing was offered.');
  const times = answers.map(([took]) => took);
  return { usual: median(times), worst: quantile(times, 0.95) };
}

/** Rows of `{ name, first, usual, worst }`, in ms. `first` loads the look-ups into the REPL, as entering Insert mode does. */
export async function* completion(contender, jvmPort) {
  for (const [repl, port] of [['JVM', jvmPort], ['Built-in REPL']]) {
    const text = `(ns completing (:require [clojure.string :as str]))\n${VARS}\n${notebook(1000).replace('(ns bench)', '')}\n()\n`;
    const screen = await edit(contender, scratch(text, port));
    try {
      await evaluate(screen, '1,2CljCellEval', 2);
      await screen.lua('assert(vim.wait(10000, function() return #vim.lsp.get_clients() > 0 end))');
      const [first] = await screen.lua(ASK, 'r');
      yield { name: `${repl}, idle`, first, ...(await typing(screen)) };

      await screen.type(':CljEval (loop [] (recur))<CR>');
      await screen.until((shown) => shown.includes('running'));
      yield { name: `${repl}, while a cell computes`, ...(await typing(screen)) };
      await evaluate(screen, 'CljInterrupt');
    } finally {
      await screen.close();
    }
  }
}
