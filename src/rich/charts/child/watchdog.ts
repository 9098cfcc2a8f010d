// A thread of the chart process. It ends the process if the parent dies while a spec keeps the main thread busy.
import { workerData as parent } from 'node:worker_threads';

setInterval(() => {
  try {
    process.kill(parent, 0);
  } catch {
    process.kill(process.pid, 'SIGKILL');
  }
}, 500);
