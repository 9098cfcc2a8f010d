/**
 * Every command and query, by what the user is doing: `connecting/` to a REPL, `running/` code, `exploring/` values
 * and vars, or working on the `text/` with no REPL.
 */
import type { Feature } from '../command.ts';
import { connections } from './connecting/connect.ts';
import { jackIn } from './connecting/jack-in.ts';
import { inspection } from './exploring/inspect.ts';
import { languageServer } from './exploring/language-server.ts';
import { lookUps } from './exploring/look-ups.ts';
import { tracing } from './exploring/trace.ts';
import { evaluation } from './running/evaluate.ts';
import { fiddles } from './running/fiddle.ts';
import { recording } from './running/record.ts';
import { reloading } from './running/reload.ts';
import { testing } from './running/test.ts';
import { valueWriting } from './running/write-value.ts';
import { editing } from './text/editing.ts';
import { exporting } from './text/export.ts';
import { motions } from './text/motions.ts';
import { reading } from './text/reading.ts';

/** Order matters: `fiddles` and `lookUps` set a buffer's project in `prepare`, and `connections` reads it. */
export const FEATURES: readonly Feature[] = [
  fiddles,
  lookUps,
  connections,
  motions,
  evaluation,
  reloading,
  testing,
  recording,
  jackIn,
  reading,
  editing,
  valueWriting,
  inspection,
  tracing,
  exporting,
  languageServer,
];
