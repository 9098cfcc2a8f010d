// The chart process. Only this bundle holds Vega and resvg.
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../problem.ts';
import { Refusal } from '../figure.ts';
import type { ChartJob, ChartResponse, Drawings } from '../job.ts';
import { drawText } from '../text/draw.ts';
import { registerDelimitedFormats } from './delimited.ts';
import { drawFile, drawPixels } from './pictures.ts';

const MAX_MESSAGE = 300;

function draw(job: ChartJob): Promise<Drawings[ChartJob['as']]> {
  if (job.as === 'text') return drawText(job);
  return job.as === 'pixels' ? drawPixels(job) : drawFile(job);
}

async function answer(job: ChartJob): Promise<ChartResponse> {
  try {
    return { drawing: await draw(job) };
  } catch (error) {
    const reason = error instanceof Refusal ? error.message : `Cannot draw this: ${messageOf(error)}`;
    const line = reason.replace(/\s+/g, ' ');
    return { refusal: line.length > MAX_MESSAGE ? `${line.slice(0, MAX_MESSAGE)}...` : line };
  }
}

registerDelimitedFormats();
process.on('message', async (job: ChartJob) => process.send?.(await answer(job)));
process.on('disconnect', () => process.exit());
new Worker(new URL('charts-watchdog.mjs', import.meta.url), { workerData: process.ppid }).unref();
