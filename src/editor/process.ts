/** Keeps this process in step with what changes around it: the editor's environment, and the plugin's files. */
import { outdatedBuild } from '../outdated-build.ts';
import type { Editor } from './editor.ts';

/** Late enough not to delay the first screen. */
const CHECK_AFTER_MS = 500;

/** Makes the editor's environment ours, and so that of the servers that we start. */
export function adoptEnvironment(environment: Readonly<Record<string, string>>): void {
  for (const name of Object.keys(process.env))
    if (!Object.hasOwn(environment, name)) delete process.env[name];
  Object.assign(process.env, environment);
}

export function warnIfOutdated(editor: Editor): void {
  setTimeout(() => {
    const warning = outdatedBuild();
    if (warning) editor.warn(warning);
  }, CHECK_AFTER_MS).unref();
}
