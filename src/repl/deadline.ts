import { Problem } from '../problem.ts';

export const seconds = (ms: number): string => `${ms / 1000} s`;

/** Rejects with `complaint` if `work` has not settled in time. */
export function deadline<T>(work: Promise<T>, ms: number, complaint: string): Promise<T> {
  let timer: NodeJS.Timeout;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Problem(complaint)), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
