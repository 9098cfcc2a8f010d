import type { Dialect } from './dialect.ts';

/** Its server ignores `ns` and `line` and prints without a bound, so all goes through the runtime namespace. */
export const nbb: Dialect = {
  name: 'nbb',
  language: 'cljs',
  platform: 'nbb',
  features: [':org.babashka/nbb', ':cljs'],
  toolingCode: {},
};
