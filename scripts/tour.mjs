import { join } from 'node:path';
import { ROOT, Screen } from './screen.mjs';

const SETUP = [
  "require('clj-notebook').setup({ read_on_open = true })",
  `vim.o.statusline = [[%t %m%=%{v:lua.require'clj-notebook'.status()}  %l:%c]]`,
  "vim.cmd.helptags(vim.fn.fnameescape(vim.fs.joinpath(vim.env.CLJ_NOTEBOOK, 'doc')))",
];

/** Neovim's arguments for a notebook in reading mode. */
export const reading = (file) => ['--cmd', `lua ${SETUP.join('; ')}`, join(ROOT, 'examples', file)];

export const TOUR = reading('tour.clj');

/** Takes the tour's step on recording. */
async function recordStep(screen) {
  await screen.lua("vim.fn.search('^(defn age', 'w'); vim.cmd.CljRecord()");
  await screen.until((text) => text.includes('no calls yet'));
  await screen.lua("vim.fn.search('^(mapv #(age', 'w'); vim.cmd.CljCellEval()");
  await screen.until((text) => text.includes('call 3 of 3'));
  await screen.type('\\dp');
  await screen.until((text) => text.includes('call 2 of 3'));
}

/** Runs all the cells of a notebook, and returns its screen. Rejects if one fails. */
export async function runTour({ args = TOUR, ...size }) {
  const screen = new Screen({ args, ...size });
  await screen.ready;
  const failure = await screen.lua(`
    local left, failure = 0, nil
    for _, cell in ipairs(require('clj-notebook').cells()) do
      left = left + ((cell.kind == 'code' and not cell.rich and not cell.discarded) and 1 or 0)
    end
    vim.api.nvim_create_autocmd('User', { pattern = 'CljEvalDone', callback = function(event)
      left, failure = left - 1, event.data.error
    end })
    vim.cmd.CljCellEval('all')
    local function is_over() return failure ~= nil or left == 0 and not require('clj-notebook').status():find('running') end
    return not vim.wait(60000, is_over) and 'The tour did not finish.' or failure`);
  if (failure) {
    await screen.close();
    throw new Error(failure);
  }
  if (args.some((arg) => arg.endsWith('tour.clj'))) await recordStep(screen);
  await screen.type('G:<Esc>');
  await screen.until(
    (text) =>
      !/For a JVM, use|Recording age/.test(text) && /built-in nbb(, recording age)? +\d\d+:/.test(text),
  );
  await screen.until((text) => !text.includes('drawing...'));
  // The line that the cursor left is drawn a moment later.
  await screen.until((text) => !text.startsWith(';;'));
  return screen;
}
