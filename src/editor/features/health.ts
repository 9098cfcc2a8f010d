import { createRequire } from 'node:module';
import { describeAddress } from '../../repl/transport/address.ts';
import type { Editor } from '../editor.ts';

function hasNbb(): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve('nbb'));
  } catch {
    return false;
  }
}

/** Lines for `:checkhealth`. */
export function health({ repls }: Editor): { level: 'ok' | 'info' | 'error'; text: string }[] {
  const connections = [...repls.values()].flatMap(({ connection, project }) =>
    connection
      ? `${project.root}: ${connection.evaluator.name} on ${describeAddress(connection.address)}`
      : [],
  );
  return [
    { level: 'ok', text: `The plugin runs on Node ${process.versions.node}, and has loaded its parser.` },
    hasNbb()
      ? { level: 'ok', text: 'The built-in REPL is installed.' }
      : {
          level: 'error',
          text: "The built-in REPL is missing. Run npm ci --ignore-scripts in the plugin's folder.",
        },
    ...(connections.length > 0 ? connections : ['No REPL is connected.']).map((text) => ({
      level: 'info' as const,
      text,
    })),
  ];
}
