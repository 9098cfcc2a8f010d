import { constants } from 'node:os';
import { resolve } from 'node:path';
import { version } from '../../package.json';
import { type LiveNotebook, openNotebook } from '../evaluation/live-notebook.ts';
import { prepareExport } from '../export/export.ts';
import { outdatedBuild } from '../outdated-build.ts';
import { Problem } from '../problem.ts';
import { type Invocation, type RunOptions, readArguments, USAGE } from './arguments.ts';
import { Report } from './report.ts';
import { Runs } from './run.ts';

const report = new Report();

async function runAll(
  books: readonly (readonly [string, LiveNotebook])[],
  options: RunOptions,
  then?: () => Promise<void> | void,
): Promise<void> {
  const runs = new Runs(options, report);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => void runs.abort().then(() => process.exit(128 + constants.signals[signal])));
  }
  try {
    for (const [name, book] of books) await runs.run(name, book);
    report.summary(options.check);
    // Results are stale once their REPL is gone, so an export comes first.
    await then?.();
  } finally {
    await runs.close();
  }
}

async function perform(call: Invocation): Promise<void> {
  switch (call.command) {
    case 'help':
      return void process.stdout.write(USAGE);
    case 'version':
      return void process.stdout.write(`${version}\n`);
    case 'cells':
      return void process.stdout.write(
        `${JSON.stringify(openNotebook(call.file).notebook.describe(), undefined, 2)}\n`,
      );
    case 'run':
      return runAll(
        call.files.map((name) => [name, openNotebook(name)] as const),
        call.options,
      );
    case 'export': {
      const book = openNotebook(call.file);
      const write = prepareExport(book, resolve(call.output));
      return call.options ? runAll([[call.file, book]], call.options, write) : write();
    }
  }
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => undefined);
const outdated = outdatedBuild();
if (outdated) report.note(outdated);
try {
  await perform(readArguments(process.argv.slice(2)));
  process.exitCode = report.failed ? 1 : 0;
} catch (error) {
  if (!(error instanceof Problem)) throw error;
  report.note(`clj-notebook: ${error.message}`);
  process.exitCode = 2;
}
