import { constants } from 'node:os';
import { resolve } from 'node:path';
import { version } from '../../package.json';
import { prepareExport } from '../export/export.ts';
import { outdatedBuild } from '../outdated-build.ts';
import { Problem } from '../problem.ts';
import { openNotebook } from '../results/live-notebook.ts';
import { type CommandLine, type RunOptions, readArguments, USAGE } from './arguments.ts';
import { type Input, namedInput, readInputs } from './inputs.ts';
import { Repls } from './repls.ts';
import { Report } from './report.ts';
import { Runs } from './run.ts';

const report = new Report();

async function runAll(
  inputs: readonly Input[],
  options: RunOptions,
  then?: () => Promise<void> | void,
): Promise<void> {
  const repls = new Repls(options, report);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => void repls.abort().then(() => process.exit(128 + constants.signals[signal])));
  }
  try {
    await new Runs(repls, options, report).runAll(inputs);
    report.summary(options.check);
    // Results are stale once their REPL is gone, so an export comes first.
    await then?.();
  } finally {
    await repls.close();
  }
}

async function perform(call: CommandLine): Promise<void> {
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
        readInputs(call.paths, (text) => report.note(text)),
        call.options,
      );
    case 'export': {
      const input = namedInput(call.file);
      const write = prepareExport(input.book, resolve(call.output));
      return call.options ? runAll([input], call.options, write) : write();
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
