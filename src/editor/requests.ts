import { Problem } from '../problem.ts';
import { type BytePosition, fromBytes } from '../syntax/position.ts';
import type { Call, Command, Context, Query } from './command.ts';
import type { Editor } from './editor.ts';
import { health } from './features/connecting/health.ts';
import { FEATURES } from './features/index.ts';
import type { View } from './paint/marks.ts';
import { jarLines } from './sources.ts';

const COMMANDS: Record<string, Command> = Object.assign({}, ...FEATURES.map(({ commands }) => commands));
const QUERIES: Record<string, Query> = Object.assign({}, ...FEATURES.map(({ queries }) => queries));

/** They need no project, and must not wait for the disk. */
const MOTIONS = ['step', 'select'];

export interface Params {
  /** Whether Neovim waits for the answer. */
  readonly waits?: boolean;
  /** Where the answer goes too, if Neovim is not listening to the channel while it waits. */
  readonly answer_file?: string;
  readonly buf: number;
  readonly cursor?: BytePosition;
  /** A command brings it along. In a message of its own, it would have a frame painted first. */
  readonly view?: View;
  readonly args?: string;
  readonly command?: string;
  readonly lead?: string;
}

/** Has the features settle which project and source a buffer belongs to. */
export function prepare(context: Context): void {
  for (const feature of FEATURES) feature.prepare?.(context);
}

/** What Neovim gets back for a request. Only a query may keep it waiting for a promise. */
export function answer(editor: Editor, method: string, params: Params): unknown {
  if (method === 'health') return health(editor);
  if (method === 'jar') return jarLines(params.args ?? '');
  const buffer = editor.buffers.get(params.buf);
  if (!buffer) throw new Problem('This buffer is not a notebook.');
  if (params.view) buffer.look(params.view);
  const cursor = fromBytes(buffer.book.notebook.lines, params.cursor ?? [0, 0]);
  const context = { ...params, args: params.args?.trim(), editor, buffer, cursor };
  if (method === 'arguments') {
    return COMMANDS[params.command ?? '']
      ?.complete?.(context as never)
      .filter((word) => word.startsWith(params.lead ?? ''));
  }
  const command = COMMANDS[method];
  if (!MOTIONS.includes(method)) prepare(context);
  if (!command) return QUERIES[method]?.(context as never);
  const effect = command.run(context as unknown as Call);
  if (!(effect instanceof Promise)) return effect;
  effect.catch((error) => editor.report(error));
  return undefined;
}
