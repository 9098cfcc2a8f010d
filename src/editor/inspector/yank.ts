/** Yanks the whole of a value, or says why it cannot. A part of one is never yanked. */

import { isElided } from '../../editing/write-value.ts';
import type { SectionPart } from '../../present/inspector/sections.ts';
import { count, messageOf, Problem } from '../../problem.ts';
import { printWhole } from '../../repl/values/live-value.ts';
import { CUT } from '../../syntax/data.ts';
import type { Effect } from '../command.ts';
import type { Lua } from '../lua.ts';

const MAX_YANK = 10_000_000;

/** An effect at once if the printed text will do, so that a `p` right after it finds the value. */
export function yank(lua: Lua, { shown, live }: SectionPart, isStale = false): Effect | Promise<void> {
  const done = (text: string): Effect => {
    lua.say(`Yanked ${count(text.length, 'character')}${isStale ? ' of a stale result' : ''}.`);
    return { yank: { lines: text.split('\n'), linewise: false } };
  };
  const isPrinted = 'cut' in shown;
  const isCut = isPrinted ? shown.cut : shown.text.includes(CUT);
  const isWhole = !isCut && !isElided(shown.text);
  const canAsk = live?.runtime.lifetime.alive;
  // A def prints as its var, and the REPL has the value.
  if (isWhole && (!canAsk || (isPrinted && !shown.text.startsWith("#'")))) return done(shown.text);
  if (!live || !canAsk)
    throw new Problem(
      'Only a part of this value was printed, and no REPL holds the rest. Nothing is yanked.',
    );

  return printWhole(live, MAX_YANK).then(
    ({ text, cut }) => {
      if (cut)
        throw new Problem(`This value is over ${count(MAX_YANK, 'character')} long. Nothing is yanked.`);
      lua.post('effects', 'apply', done(text));
    },
    (error) => {
      throw new Problem(`${messageOf(error)} Nothing is yanked.`);
    },
  );
}
