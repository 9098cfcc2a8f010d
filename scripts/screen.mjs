// A Neovim with this plugin and nothing else, and its screen. The tour, the tests, the benchmark and the picture use it.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { attach } from 'neovim';

export const ROOT = fileURLToPath(new URL('..', import.meta.url)).replace(/[\\/]$/, '');

const ignore = () => {};

/** Arguments for a Neovim that loads the plugin whose folder is in $CLJ_NOTEBOOK. */
export const CLEAN = ['--clean', '-n', '--cmd', 'lua vim.opt.runtimepath:prepend(vim.env.CLJ_NOTEBOOK)'];

/** Starts Neovim on a pseudo-terminal of 100 columns, with kitty's environment. The caller plays the terminal. */
export function spawnInKitty(args, { cwd, rows }) {
  const words = [process.env.NVIM_BIN ?? 'nvim', ...CLEAN, ...args].map((word) => `'${word}'`);
  const env = {
    ...process.env,
    CLJ_NOTEBOOK: ROOT,
    TERM: 'xterm-256color',
    KITTY_WINDOW_ID: '1',
    TMUX: undefined,
    SHELL: '/bin/sh',
  };
  return spawn('script', ['-qfc', `stty rows ${rows} cols 100; exec ${words.join(' ')}`, '/dev/null'], {
    cwd,
    env,
  });
}

/** Emits `flush` whenever Neovim has finished drawing. */
export class Screen extends EventEmitter {
  /** Rows of `[text, highlight id]`. */
  grid = [];
  highlights = new Map();
  /** The rows as text, at the last flush. */
  lines = [];

  constructor({
    args = [],
    cwd,
    env,
    width = 80,
    height = 24,
    plugin = ROOT,
    program = process.env.NVIM_BIN ?? 'nvim',
  }) {
    super();
    this.child = spawn(program, ['--embed', ...(plugin ? CLEAN : ['--clean', '-n']), ...args], {
      cwd,
      env: { ...process.env, CLJ_NOTEBOOK: plugin || '', ...env },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.child.stdin.on('error', ignore);
    this.exited = once(this.child, 'exit');
    // node-client silences the console, as a plugin's host must.
    const methods = { ...console };
    this.client = attach({ proc: this.child });
    Object.assign(console, methods);
    this.client.on('notification', (method, events) => {
      if (method !== 'redraw') return;
      for (const [name, ...calls] of events) for (const call of calls) this.#redraw(name, call);
    });
    const drawn = once(this, 'flush');
    this.ready = this.client
      .request('nvim_ui_attach', [width, height, { ext_linegrid: true }])
      .then(() => drawn);
  }

  get text() {
    return this.lines.join('\n');
  }

  type(keys) {
    return this.client.request('nvim_input', [keys]);
  }

  lua(code, ...args) {
    return this.client.request('nvim_exec_lua', [code, args]);
  }

  call(name, ...args) {
    return this.client.request('nvim_call_function', [name, args]);
  }

  /** The attributes with which the first occurrence of some text is drawn. */
  styleOf(text) {
    for (const row of this.grid) {
      const col = row.findIndex((_, at) =>
        row
          .slice(at)
          .map(([char]) => char)
          .join('')
          .startsWith(text),
      );
      if (col >= 0) return this.highlights.get(row[col][1]) ?? {};
    }
  }

  /** Resolves when the screen passes `test`. */
  async until(test, ms = 30_000) {
    const signal = AbortSignal.timeout(ms);
    while (!test(this.text)) {
      await once(this, 'flush', { signal }).catch(() =>
        Promise.reject(new Error(`Waited in vain for ${test} on:\n${this.text}`)),
      );
    }
  }

  async close() {
    this.child.stdin.end();
    const timer = setTimeout(() => this.child.kill('SIGKILL'), 3000);
    await this.exited;
    clearTimeout(timer);
  }

  #redraw(name, call) {
    const blank = (width) => Array.from({ length: width }, () => [' ', 0]);
    if (name === 'grid_resize') this.grid = Array.from({ length: call[2] }, () => blank(call[1]));
    else if (name === 'grid_clear') this.grid = this.grid.map((row) => blank(row.length));
    else if (name === 'hl_attr_define') this.highlights.set(call[0], call[1]);
    else if (name === 'default_colors_set') this.colours = { foreground: call[0], background: call[1] };
    else if (name === 'grid_line') {
      let [, row, col, cells] = call;
      let id = 0;
      for (const [text, given, repeat = 1] of cells) {
        id = given ?? id;
        for (let left = repeat; left > 0; left--) this.grid[row][col++] = [text, id];
      }
    } else if (name === 'grid_scroll') {
      const [, top, bottom, left, right, rows] = call;
      const old = this.grid.map((row) => row.slice(left, right));
      for (let row = top; row < bottom; row++) {
        if (row + rows >= top && row + rows < bottom)
          this.grid[row].splice(left, right - left, ...old[row + rows]);
      }
    } else if (name === 'flush') {
      this.lines = this.grid.map((row) =>
        row
          .map(([text]) => text)
          .join('')
          .trimEnd(),
      );
      this.emit('flush');
    }
  }
}
