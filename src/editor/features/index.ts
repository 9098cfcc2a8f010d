import type { Feature } from '../command.ts';
import { connections } from './connect.ts';
import { editing } from './editing.ts';
import { evaluation } from './evaluate.ts';
import { exporting } from './export.ts';
import { fiddles } from './fiddle.ts';
import { inspection } from './inspect.ts';
import { jackIn } from './jack-in.ts';
import { languageServer } from './language-server.ts';
import { motions } from './motions.ts';
import { reading } from './reading.ts';
import { recording } from './record.ts';
import { reloading } from './reload.ts';
import { testing } from './test.ts';
import { tools } from './tools.ts';
import { tracing } from './trace.ts';
import { valueWriting } from './write-value.ts';

/** Order matters: `fiddles` and `tools` set a buffer's project in `prepare`, and `connections` reads it. */
export const FEATURES: readonly Feature[] = [
  fiddles,
  tools,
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
