import { createRequire } from 'node:module';
import { outdatedBuild } from '../../../outdated-build.ts';
import { describeAddress } from '../../../repl/transport/address.ts';
import type { Editor } from '../../editor.ts';

function hasNbb(): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve('nbb'));
  } catch {
    return false;
  }
}

/** Lines for `:checkhealth`. */
export async function health({
  repls,
  figures,
}: Editor): Promise<{ level: 'ok' | 'info' | 'warn' | 'error'; text: string }[]> {
  const connections = [...repls.values()].flatMap(({ connections, project }) =>
    connections.map(
      ({ evaluator, address }) =>
        `${project.root}: ${evaluator.name} on ${describeAddress(address)}${evaluator.runtime ? '' : ', without the runtime'}`,
    ),
  );
  const outdated = outdatedBuild();
  return [
    { level: 'ok', text: `The plugin runs on Node ${process.versions.node}, and has loaded its parser.` },
    ...(outdated ? [{ level: 'error' as const, text: outdated }] : []),
    hasNbb()
      ? { level: 'ok', text: 'The built-in REPL is installed.' }
      : { level: 'error', text: 'The built-in REPL is missing. Run :CljBuild.' },
    await figures.health(),
    ...(connections.length > 0 ? connections : ['No REPL is connected.']).map((text) => ({
      level: 'info' as const,
      text,
    })),
  ];
}
