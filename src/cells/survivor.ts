import { LineIndex, type Position } from '../syntax/position.ts';
import { sharedEnds } from '../syntax/shared-ends.ts';
import type { Change } from './notebook.ts';

/** Where a character is after a change, or nothing if the change took it. */
export function survivor({ row, oldLines, newLines }: Change): (at: Position) => Position | undefined {
  const within = (before: string, after: string, top: number) => {
    const { start: prefix, end: suffix } = sharedEnds(before, after);
    const [from, to] = [new LineIndex(before), new LineIndex(after)];
    return (at: Position): Position | undefined => {
      const offset = from.offset({ row: at.row - top, col: at.col });
      if (offset >= prefix && offset < before.length - suffix) return undefined;
      const moved = to.position(offset < prefix ? offset : offset + after.length - before.length);
      return { row: moved.row + top, col: moved.col };
    };
  };
  const growth = newLines.length - oldLines.length;
  const whole = growth === 0 ? undefined : within(oldLines.join('\n'), newLines.join('\n'), row);
  return (at) => {
    if (at.row < row) return at;
    if (at.row >= row + oldLines.length) return { row: at.row + growth, col: at.col };
    // A substitution changes many lines in one go, each for itself.
    return (whole ?? within(oldLines[at.row - row] ?? '', newLines[at.row - row] ?? '', at.row))(at);
  };
}
