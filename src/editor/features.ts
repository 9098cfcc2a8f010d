import type { Feature } from './command.ts';
import { connections } from './connect.ts';
import { evaluation } from './evaluate.ts';
import { jackIn } from './jack-in.ts';
import { motions } from './motions.ts';

export const FEATURES: readonly Feature[] = [connections, motions, evaluation, jackIn];
