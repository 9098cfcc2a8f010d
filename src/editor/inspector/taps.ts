/** The inspector's list of the values that `tap>` was given, newest first. It follows new ones while it is open. */

import { paragraph, type Section } from '../../present/inspector/sections.ts';
import { cut, harmless, type Line } from '../../present/line.ts';
import { abridge } from '../../present/values/layout.ts';
import { shownShapeOf } from '../../present/values/shape.ts';
import type { Runtime, Tap } from '../../repl/evaluation.ts';
import { type InspectorContents, partFor } from './contents.ts';

/** A flood of taps redraws the list no more often than this. */
const REDRAW_MS = 150;

const clock = ({ time }: Tap): string => new Date(time).toTimeString().slice(0, 8);

function tapLine(tap: Tap, width: number): Line {
  const time = `${clock(tap)}  `;
  const room = Math.max(8, width - time.length);
  const shape = shownShapeOf(tap.value, 20 * room);
  const text = () =>
    cut([[harmless(tap.value.text.slice(0, 4 * room).replace(/\s*\n\s*/g, ' ')), 'Value']], room);
  return [[time, 'Note'], ...(shape.kind === 'raw' ? text() : abridge(shape.form, room))];
}

export function tapContents(runtime: Runtime): InspectorContents {
  const drawn = new WeakMap<Tap, { width: number; line: Line }>();
  const lineOf = (tap: Tap, width: number): Line => {
    const known = drawn.get(tap);
    const line = known?.width === width ? known.line : tapLine(tap, width);
    drawn.set(tap, { width, line });
    return line;
  };
  let timer: NodeJS.Timeout | undefined;
  let unsubscribe: (() => void) | undefined;

  return {
    sections(width): Section[] {
      const taps = runtime.taps.toReversed();
      if (taps.length === 0)
        return [paragraph('Nothing yet. What (tap> x) is given shows here.', 'Note', width)];
      const partAt: Section['partAt'] = ({ row }) => {
        const tap = taps[row];
        return tap && partFor(tap.value, [clock(tap)]);
      };
      return [{ lines: taps.map((tap) => lineOf(tap, width)), partAt }];
    },
    watch(changed) {
      let added = 0;
      unsubscribe = runtime.onTap(() => {
        if (added++ > 0) return;
        timer = setTimeout(() => {
          changed(added);
          added = 0;
        }, REDRAW_MS);
      });
    },
    release() {
      clearTimeout(timer);
      unsubscribe?.();
    },
  };
}
