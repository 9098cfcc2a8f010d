/**
 * Decides which buffers have our language server, and what it offers in each. It is there while the buffer's
 * REPL can look names up. Neovim asks every server that offers a thing, and shows all their answers, so ours
 * offers only completion where another server has the rest.
 */
import type { NotebookBuffer } from '../buffer.ts';
import type { Editor } from '../editor.ts';
import { evaluatorOf } from './names.ts';

/** Another language server of a buffer, as `lsp.lua` describes it. */
export interface OtherServer {
  readonly completion: boolean;
  readonly hover: boolean;
  readonly signatureHelp: boolean;
  readonly definition: boolean;
  /** The characters after which it is asked for completions. */
  readonly triggers: readonly string[];
}

const TRIGGERS = ['/', '.', ':'];

const others = new WeakMap<NotebookBuffer, readonly OtherServer[]>();

export const isOfferedElsewhere = (
  buffer: NotebookBuffer,
  what: Exclude<keyof OtherServer, 'triggers'>,
): boolean => others.get(buffer)?.some((server) => server[what]) ?? false;

/** The protocol's `ServerCapabilities`. Edits reach us by our own channel. */
function capabilitiesFor(buffer: NotebookBuffer) {
  // We leave out what the others list, so we must not be asked without them.
  const completing = others.get(buffer)?.filter(({ completion }) => completion) ?? [];
  const triggerCharacters = TRIGGERS.filter((char) =>
    completing.every(({ triggers }) => triggers.includes(char)),
  );
  return {
    textDocumentSync: { openClose: false, change: 0 },
    completionProvider: { resolveProvider: true, triggerCharacters },
    hoverProvider: !isOfferedElsewhere(buffer, 'hover'),
    definitionProvider: !isOfferedElsewhere(buffer, 'definition'),
    ...(!isOfferedElsewhere(buffer, 'signatureHelp') && {
      signatureHelpProvider: { triggerCharacters: [' '] },
    }),
  };
}

export class Offers {
  /** What Neovim was last told. */
  private sent = '[]';

  constructor(private readonly editor: Editor) {}

  /** `isAfresh` says that the buffer was read again, which detaches its servers. */
  othersChanged(id: number, servers: readonly OtherServer[], isAfresh: boolean): void {
    const buffer = this.editor.buffers.get(id);
    if (buffer) others.set(buffer, servers);
    if (isAfresh && this.sent !== '[]') this.sent = '';
    this.settle();
  }

  settle(): void {
    const { config, hasRepls, buffers, lua } = this.editor;
    const served =
      config.lsp && hasRepls ? [...buffers.values()].filter((each) => evaluatorOf(each)?.lookups) : [];
    const offers = served.map((buffer) => ({ buf: buffer.id, capabilities: capabilitiesFor(buffer) }));
    if (JSON.stringify(offers) === this.sent) return;
    this.sent = JSON.stringify(offers);
    lua.post('lsp.server', 'serve', offers);
  }
}
