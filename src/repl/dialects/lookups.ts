import { read } from '../../syntax/form.ts';
import { findFault } from '../../syntax/recovery.ts';
import { type Lookups, NAME_KINDS, type NameKind, type Signature } from '../lookups.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { asMessage, type Message, textIn } from '../transport/wire.ts';

const numberIn = (message: Message, key: string): number | undefined => Number(message[key]) || undefined;

/** nREPL says `special-form`, `static-method` and `static-field`. */
const kindOf = (type = ''): NameKind | undefined =>
  NAME_KINDS.find((kind) => kind === type.replace(/^static-|-form$/, ''));

/** The JVM sends a list of vectors, and nbb a vector on each line. */
function signaturesIn(arglists = ''): Signature[] {
  return (findFault(arglists) ? [] : read(arglists))
    .flatMap((form) => (form.kind === 'list' ? form.children : [form]))
    .filter(({ kind }) => kind === 'vector')
    .map(({ children }) => ({ params: children.map(({ text }) => text) }));
}

/** Look-ups by the ops that nREPL has had since 0.8, if the server offers them. */
export function nreplLookups(session: NreplSession, ops: Message): Lookups | undefined {
  if (!ops.lookup || !ops.completions) return undefined;
  return {
    async describe(sym, { ns }) {
      const reply = await session.ask({ op: 'lookup', sym, ns });
      // nbb and older Babashkas answer at the top level.
      const info = asMessage(reply.info) ?? reply;
      const name = textIn(info, 'name');
      if (!name) return undefined;
      return {
        name,
        ns: textIn(info, 'ns'),
        signatures: signaturesIn(textIn(info, 'arglists-str') || textIn(info, 'arglists')),
        doc: textIn(info, 'doc'),
        file: textIn(info, 'file'),
        line: numberIn(info, 'line'),
        column: numberIn(info, 'column'),
      };
    },
    async complete(prefix, { ns }) {
      const ask = async (ns: string) => (await session.ask({ op: 'completions', prefix, ns })).completions;
      // nREPL 1.0 fails on a namespace that it lacks.
      const completions = (await ask(ns)) ?? (await ask('user'));
      return (Array.isArray(completions) ? completions : []).map(asMessage).flatMap((item) => {
        const word = textIn(item, 'candidate');
        return word ? { word, kind: kindOf(textIn(item, 'type')), origin: textIn(item, 'ns') } : [];
      });
    },
  };
}
