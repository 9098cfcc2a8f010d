import { Screen } from '../scripts/screen.mjs';

/**
 * Why Conjure cannot be measured fairly from these folders, if it cannot. Without a parser it falls back,
 * silently, on a far slower search.
 */
export async function conjureProblem(folders) {
  const screen = new Screen({ plugin: false });
  await screen.ready;
  const problem = await screen.lua(
    `vim.opt.runtimepath:prepend(...)
    if not vim.api.nvim_get_runtime_file('lua/conjure/main.lua', false)[1] then
      return 'None of the folders given is a Conjure checkout.'
    end
    local ok, why = pcall(vim.treesitter.get_string_parser, '', 'clojure')
    if not ok then
      return 'Conjure needs a folder with a parser/clojure.so that loads. ' .. why
    end`,
    folders,
  );
  await screen.close();
  return problem;
}
