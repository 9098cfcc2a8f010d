/**
 * A program that ends the process group in its argument once its standard input closes. That
 * happens when the process that started it ends in any way, also by a signal that it cannot catch.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { signalGroup } from './process-group.ts';

const GRACE_MS = 2000;
const group = Number(process.argv[2]);

process.stdin.resume().once('close', async () => {
  let alive = signalGroup(group, 'SIGTERM');
  for (let waited = 0; alive && waited < GRACE_MS; waited += 20) {
    await sleep(20);
    alive = signalGroup(group, 0);
  }
  if (alive) signalGroup(group, 'SIGKILL');
});
