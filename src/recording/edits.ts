/** Follows a recorded text into the text that its cell has now. */
import { LineIndex } from '../syntax/position.ts';

/**
 * For each line of `before`, its row in `after`, or undefined if it is gone. Lines are matched without their
 * indentation and closing brackets. The changed ones between two matches pair off in order.
 */
export function matchRows(before: string, after: string): (number | undefined)[] {
  const wording = (text: string) => text.split('\n').map((line) => line.trim().replace(/[)\]}]+$/, ''));
  const [old, now] = [wording(before), wording(after)];
  const rows: (number | undefined)[] = [];
  let next = 0;
  for (const [row, line] of old.entries()) {
    const found = now.indexOf(line, next);
    // A line that was edited may look like a later one, which is not its to take.
    const isTaken = found > next && old.includes(line, row + 1) && !now.includes(line, found + 1);
    if (found < 0 || isTaken) continue;
    for (let from = rows.length; from < row; from++) rows.push(next < found ? next++ : undefined);
    rows.push(found);
    next = found + 1;
  }
  while (rows.length < old.length) rows.push(next < now.length ? next++ : undefined);
  return rows;
}

/** The offset in `before` that an offset in `after` is nearest to. */
export function offsetBefore(before: string, after: string, offset: number): number {
  if (before.startsWith(after.slice(0, offset))) return offset;
  if (before.endsWith(after.slice(offset))) return before.length - (after.length - offset);

  const { row, col } = new LineIndex(after).position(offset);
  const rows = matchRows(before, after);
  const old = Math.max(
    0,
    rows.findLastIndex((now) => now !== undefined && now <= row),
  );
  const length = before.split('\n')[old]?.length ?? 0;
  // For a new line, that is the end of the one above it, inside its closing brackets.
  const end = length - (/[)\]}]*$/.exec(before.split('\n')[old] ?? '')?.[0].length ?? 0);
  return new LineIndex(before).offset({ row: old, col: rows[old] === row ? Math.min(col, length) : end });
}
