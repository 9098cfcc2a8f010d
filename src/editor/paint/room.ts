/**
 * Neovim silently drops the part of an end-of-line text that passes the window's edge, which would turn
 * `=> 134` into `=> 13`. So a result only gets the room that is certain, in every window that shows it.
 */
import { harmless, textWidth } from '../../present/line.ts';
import { type View, wideWindows } from './marks.ts';

/** Where a line of other characters wraps depends on how its tabs and wide characters meet the edge. */
const WRAPS_EVENLY = /^[ -~]*$/;

/** How many cells a line of the buffer takes. Neovim spells out its control characters. */
const codeWidth = (line: string, view: View): number =>
  textWidth(
    line.replace(/[^\t]+/g, (part) => harmless(part)),
    view.tabstop,
  );

/** The cells that are free after a line. There are none after one that wraps in a way that is not known. */
export function roomAfter(line: string, view: View): number {
  const code = codeWidth(line, view);
  const rooms = wideWindows(view).map(({ width, plain, widened }) => {
    const inserted = Math.max(0, ...widened.filter((each) => each.line === line).map(({ cells }) => cells));
    // Inserted text may push a tab on to its next stop.
    if (inserted > 0 && line.includes('\t')) return 0;
    if (code + inserted <= width) return width - code - inserted;
    const isKnown = plain && inserted === 0 && WRAPS_EVENLY.test(line);
    return isKnown ? width - (((code - 1) % width) + 1) : 0;
  });
  return Math.min(...rooms);
}
