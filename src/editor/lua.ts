import type { NeovimClient } from 'neovim';

const CALL = "local module, name = ...; return require('clj-notebook.' .. module)[name](select(3, ...))";

/** As `CALL`, but shows any error itself, since a notification has no reply that could carry it. */
const POST = `local ok, problem = pcall(function(...) ${CALL} end, ...)
if not ok then require('clj-notebook.message').warn(tostring(problem)) end`;

/** Calls functions of the Lua modules. Arguments travel as data, never as code. */
export class Lua {
  private lastQuestion = 0;
  private readonly questions = new Map<number, (answer: unknown) => void>();

  constructor(private readonly nvim: NeovimClient) {}

  call<T>(module: string, name: string, ...args: unknown[]): Promise<T> {
    return this.nvim.request('nvim_exec_lua', [CALL, [module, name, ...args]]);
  }

  /** As `call`, when nothing depends on the outcome. */
  post(module: string, name: string, ...args: unknown[]): void {
    this.nvim.notify('nvim_exec_lua', [POST, [module, name, ...args]]);
  }

  say(text: string): void {
    this.post('message', 'say', text);
  }

  warn(text: string): void {
    this.post('message', 'warn', text);
  }

  /** Calls a function that answers later, by a `reply` with the id that it gets as its first argument. */
  ask<T>(module: string, name: string, ...args: unknown[]): Promise<T | undefined> {
    const id = ++this.lastQuestion;
    this.post(module, name, id, ...args);
    return new Promise((resolve) =>
      this.questions.set(id, (answer) => resolve((answer ?? undefined) as T | undefined)),
    );
  }

  reply(id: number, answer: unknown): void {
    this.questions.get(id)?.(answer);
    this.questions.delete(id);
  }

  async select<T>(
    prompt: string,
    items: readonly T[],
    label: (item: T) => string = String,
  ): Promise<T | undefined> {
    return items[((await this.ask<number>('prompt', 'select', prompt, items.map(label))) ?? 0) - 1];
  }

  input(prompt: string, offered = ''): Promise<string | undefined> {
    return this.ask('prompt', 'input', prompt, offered);
  }

  async confirm(prompt: string): Promise<boolean> {
    return (await this.ask('prompt', 'confirm', prompt)) === true;
  }
}
