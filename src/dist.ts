import { createRequire } from 'node:module';

/** The path of a file that the build puts beside the bundle. */
export const distFile = (name: string): string => createRequire(import.meta.url).resolve(`#dist/${name}`);
