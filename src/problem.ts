/** An error whose message is written for the user: what happened, and what to do. */
export class Problem extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** `12,000`. `toLocaleString` would first load the locale's data. */
export const withCommas = (amount: number): string => String(amount).replace(/\B(?=(\d{3})+$)/g, ',');

/** `3 lines`, `1 line`, `12,000 lines`. */
export function count(amount: number, noun: string): string {
  return `${withCommas(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}
