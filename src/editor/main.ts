import { renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { attach } from 'neovim';
import { NotebookBuffer } from './buffer.ts';
import type { Config } from './config.ts';
import { type Edit, EditBurst } from './edit-burst.ts';
import { Editor } from './editor.ts';
import { offer } from './features/connecting/jack-in.ts';
import { inspectorAction } from './features/exploring/inspect.ts';
import type { Display } from './figures/terminal.ts';
import { Offers, type OtherServer } from './lsp/offers.ts';
import { Lua } from './lua.ts';
import type { View } from './paint/marks.ts';
import { adoptEnvironment, warnIfOutdated } from './process.ts';
import { answer, type Params, prepare } from './requests.ts';

// The heap would otherwise grow to several times what is live before it is collected.
setFlagsFromString('--heap-growing-percent=20');
// Code that has not run for a while would have to be compiled again, on the next key.
setFlagsFromString('--no-flush-bytecode');

// Standard output is the channel to Neovim.
console.log = console.info = console.debug = console.error;
const ignore = () => undefined;
const logger = { level: 'error', info: ignore, warn: ignore, error: ignore, debug: ignore };
const nvim = attach({ reader: process.stdin, writer: process.stdout, options: { logger: logger as never } });
const editor = new Editor(new Lua(nvim), offer);

const offers = new Offers(editor);
editor.onRefresh(() => offers.settle());

const RECEIPT_MS = 15;
/** How long quitting waits for servers to answer our goodbye. nREPL logs an error if we hang up first. */
const GOODBYE_MS = 500;

/** Neovim looks for the file, so it must appear whole. */
function answerInFile(path: string, result: unknown): void {
  writeFileSync(`${path}.part`, JSON.stringify({ result }));
  renameSync(`${path}.part`, path);
}

/** What `host.lua` sends. */
const NOTIFICATIONS = {
  configure(config: Config) {
    editor.config = config;
    editor.refresh();
  },
  environment: adoptEnvironment,
  open(id: number, tick: number, lines: string[]) {
    const known = editor.buffers.get(id);
    if (known) return known.edit(tick, 0, known.height, lines);
    editor.buffers.set(id, new NotebookBuffer(editor, id, tick, lines));
  },
  close(id: number) {
    editor.buffers.get(id)?.close();
    editor.buffers.delete(id);
    offers.settle();
  },
  rename: (id: number, name: string, cwd: string, typed: string) =>
    editor.buffers.get(id)?.rename(name, cwd, typed),
  disk: () => editor.workspace.look(),
  display: (display: Display) => editor.figures.displayChanged(display),
  edit: ({ buf, tick, from, to, lines, cause }: Edit) =>
    editor.buffers.get(buf)?.edit(tick, from, to, lines, cause),
  view: (id: number, view: View) => editor.buffers.get(id)?.look(view),
  servers(id: number, others: OtherServer[], isAfresh: boolean) {
    const buffer = editor.buffers.get(id);
    // A fiddle, or a file in a jar, uses another file's REPL.
    if (buffer && isAfresh && editor.hasRepls) prepare({ editor, buffer, cursor: { row: 0, col: 0 } });
    offers.othersChanged(id, others, isAfresh);
  },
  page: inspectorAction,
  reply: (id: number, value: unknown) => editor.lua.reply(id, value),
  async request(id: number, method: string, params: Params) {
    let result: unknown;
    try {
      result = answer(editor, method, params);
      if (result instanceof Promise) result = await result;
      if (params.answer_file) answerInFile(params.answer_file, result);
    } catch (error) {
      result = undefined;
      editor.report(error);
    }
    const reply = () => editor.lua.post('host', 'answer', id, result);
    // A bare receipt would wake Neovim just when the REPL needs the processor.
    if (params.waits || result !== undefined) reply();
    else setTimeout(reply, RECEIPT_MS);
  },
};

function handle(method: string, args: unknown[]): void {
  try {
    (NOTIFICATIONS as Record<string, (...args: never[]) => unknown>)[method]?.(...(args as never[]));
  } catch (error) {
    editor.report(error);
  }
}

const edits = new EditBurst((edit) => handle('edit', [edit]));

nvim.on('notification', (method: string, args: unknown[]) => {
  if (method === 'edit') edits.add(args[0] as Edit);
  else {
    edits.flush();
    handle(method, args);
  }
});

let isLeaving = false;

function leave(): void {
  // Neovim both closes the channel and sends a signal.
  if (isLeaving) return;
  isLeaving = true;
  // The keepers see to any server of ours that lingers.
  const goodbyes = [...editor.repls.values()].map((repl) => repl.leave());
  void Promise.race([Promise.all(goodbyes), sleep(GOODBYE_MS)]).then(() =>
    setImmediate(() => process.exit()),
  );
}

warnIfOutdated(editor);

nvim.on('disconnect', leave);
process.stdout.on('error', leave);
process.on('SIGTERM', () => {
  process.exitCode = 143;
  leave();
});
process.on('unhandledRejection', (error) => editor.report(error));
