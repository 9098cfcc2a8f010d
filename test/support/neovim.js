import { execFileSync } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Screen } from '../../scripts/screen.mjs';

/** A folder with these files, removed when the test ends. */
export function folder(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'clj-notebook-test-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return root;
}

/** Whether the Neovim under test has a feature, such as `nvim-0.12`. */
export function neovimHas(feature) {
  const args = ['--clean', '--headless', '--cmd', `lua io.write(vim.fn.has('${feature}'))`, '--cmd', 'quit'];
  return execFileSync(process.env.NVIM_BIN ?? 'nvim', args, { encoding: 'utf8' }) === '1';
}

/** A real Neovim with the plugin, driven by keys and read by its screen. */
class Neovim extends Screen {
  /** The data of each `CljEvalDone`. */
  done = [];

  finishes(count) {
    return expect.poll(() => this.done.length).toBeGreaterThanOrEqual(count);
  }

  /** Waits for text, or a pattern, to be on the screen. */
  sees(wanted) {
    return expect.poll(() => this.text).toMatch(wanted);
  }

  lacks(unwanted) {
    return expect.poll(() => this.text).not.toMatch(unwanted);
  }

  /** Waits for the screen to start with these lines. */
  shows(...lines) {
    return expect.poll(() => this.lines.slice(0, lines.length)).toEqual(lines);
  }

  /** Waits for a message. */
  says(wanted) {
    return expect.poll(() => this.call('execute', 'messages')).toMatch(wanted);
  }

  /** Types keys, and waits for `count` cells to finish. Returns the data of the last event. */
  async evaluates(keys, count = 1) {
    const before = this.done.length;
    await this.type(keys);
    await this.finishes(before + count);
    return this.done.at(-1);
  }

  /** The value of `:CljEval code`, or its error. */
  async value(code) {
    const { value, error } = await this.evaluates(`:CljEval ${code.replaceAll('<', '<lt>')}<CR>`);
    return value ?? error;
  }

  /** Types keys, and returns when Neovim has dealt with them. */
  async does(keys) {
    const marker = await this.lua('typed = (typed or 0); return typed + 1');
    await this.type(`${keys}<Cmd>lua typed = ${marker}<CR>`);
    await expect.poll(() => this.lua('return typed')).toBe(marker);
  }

  /** The buffer, with ‸ before the cursor. */
  marked() {
    return this.lua(`
      local lines, at = vim.api.nvim_buf_get_lines(0, 0, -1, false), vim.api.nvim_win_get_cursor(0)
      lines[at[1]] = lines[at[1]]:sub(1, at[2]) .. '‸' .. lines[at[1]]:sub(at[2] + 1)
      return table.concat(lines, '\\n')`);
  }

  /** Replaces the buffer by text with ‸ for the cursor. */
  load(marked) {
    const before = marked.slice(0, Math.max(0, marked.indexOf('‸'))).split('\n');
    return this.lua(
      `local lines, row, col = ...
      vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
      vim.bo.undolevels = vim.bo.undolevels
      vim.api.nvim_win_set_cursor(0, { row, col })`,
      marked.replace('‸', '').split('\n'),
      before.length,
      Buffer.byteLength(before.at(-1)),
    );
  }

  hostPid() {
    return this.lua("return require('clj-notebook.host').pid()");
  }
}

/** Opens the first of `files` (or the text, as a.clj) in a fresh folder. */
export async function open(files, { root, file, setup, before = [], ...options } = {}) {
  const all = typeof files === 'string' ? { 'a.clj': `${files}\n` } : files;
  const cwd = root ?? folder(all);
  const record =
    "lua vim.api.nvim_create_autocmd('User', { pattern = 'CljEvalDone', callback = function(e) vim.rpcnotify(1, 'done', e.data) end })";
  const commands = [record, ...before, ...(setup ? [`lua require('clj-notebook').setup(${setup})`] : [])];
  const nvim = new Neovim({
    cwd,
    ...options,
    args: [...commands.flatMap((command) => ['--cmd', command]), '--', file ?? Object.keys(all)[0]],
  });
  nvim.root = cwd;
  nvim.client.on('notification', (method, [data]) => method === 'done' && nvim.done.push(data));
  onTestFinished(() => nvim.close());
  await nvim.ready;
  return nvim;
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The processes whose current folder is under `root`. */
export function processesIn(root) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readlinkSync(`/proc/${pid}/cwd`).startsWith(root);
    } catch {
      return false;
    }
  });
}
