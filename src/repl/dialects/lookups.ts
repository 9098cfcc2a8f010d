import type { Lookups } from '../evaluator.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { asMessage, type Message, textIn } from '../transport/wire.ts';

const numberIn = (message: Message, key: string): number | undefined => Number(message[key]) || undefined;

/** Look-ups by the ops that nREPL has had since 0.8, if the server offers them. */
export function nreplLookups(session: NreplSession, ops: Message): Lookups | undefined {
  if (!ops.lookup || !ops.completions) return undefined;
  return {
    async lookup(sym, ns) {
      const reply = await session.ask({ op: 'lookup', sym, ns });
      // nbb and older Babashkas answer at the top level.
      const info = asMessage(reply.info) ?? reply;
      const name = textIn(info, 'name');
      if (!name) return undefined;
      return {
        name,
        ns: textIn(info, 'ns'),
        arglists: textIn(info, 'arglists-str') || textIn(info, 'arglists') || undefined,
        doc: textIn(info, 'doc'),
        file: textIn(info, 'file'),
        line: numberIn(info, 'line'),
        column: numberIn(info, 'column'),
      };
    },
    async complete(prefix, ns) {
      const { completions } = await session.ask({ op: 'completions', prefix, ns });
      return (Array.isArray(completions) ? completions : []).map(asMessage).flatMap((item) => {
        const word = textIn(item, 'candidate');
        return word ? { word, kind: textIn(item, 'type'), ns: textIn(item, 'ns') } : [];
      });
    },
  };
}
