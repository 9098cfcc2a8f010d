import { parseArgs } from 'node:util';
import { messageOf, Problem } from '../problem.ts';
import { splitAliases } from '../project/aliases.ts';
import { type Address, parseAddress } from '../repl/transport/address.ts';
import { ALWAYS_WITHOUT, type Selectors, selectorsOf } from '../testing/selectors.ts';

export const USAGE = `Usage:
  clj-notebook cells FILE
  clj-notebook run PATH... [REPL] [--check] [--only KEY] [--without KEY] [--timeout SECONDS]
  clj-notebook export FILE -o OUT [--run] [REPL] [--timeout SECONDS]

Commands:
  cells    Print the cells of a file as JSON.
  run      Run the cells on the project's running REPL, or else the built-in one.
           A PATH is a file, or a folder that stands for its Clojure files.
  export   Write Markdown, HTML or a Jupyter notebook, by the extension of OUT.

REPL is one of:
  --connect [HOST:]PORT   Use this REPL.
  --jack-in[=ALIASES]     Start the project's REPL, and end it afterwards.

Options:
  --check                 Compare each ";; => value" comment with the value of its cell.
                          Rich cells that have one run too.
  --only KEY              Run only the tests that have this metadata, or whose namespace has.
  --without KEY           Leave those out. Both may be given several times.
  --timeout SECONDS       The longest that one cell may run.
  --start-timeout SECONDS The longest that --jack-in waits for the REPL. The default is 120.
  -o, --output OUT        The .md, .html or .ipynb file to write. It is overwritten.
  --run                   Run the cells, and export their results.
  -h, --help              Print this.
  -v, --version           Print the version.

Exit status: 0 for success, 1 for a failed cell or check, 2 for a wrong call or no REPL.
`;

export interface JackIn {
  readonly aliases: readonly string[];
  /** How long the server may take to listen, in ms. */
  readonly timeout: number;
}

export interface RunOptions {
  readonly jackIn: JackIn | undefined;
  readonly connect: Address | undefined;
  readonly check: boolean;
  readonly selectors: Selectors;
  /** In ms. */
  readonly timeout: number | undefined;
}

export type CommandLine =
  | { readonly command: 'help' | 'version' }
  | { readonly command: 'cells'; readonly file: string }
  | { readonly command: 'run'; readonly paths: readonly string[]; readonly options: RunOptions }
  | {
      readonly command: 'export';
      readonly file: string;
      readonly output: string;
      readonly options: RunOptions | undefined;
    };

const OPTIONS = {
  connect: { type: 'string' },
  'jack-in': { type: 'string' },
  'start-timeout': { type: 'string' },
  check: { type: 'boolean' },
  only: { type: 'string', multiple: true },
  without: { type: 'string', multiple: true },
  timeout: { type: 'string' },
  output: { type: 'string', short: 'o' },
  run: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const FOR_RUNNING = ['connect', 'jack-in', 'timeout', 'start-timeout'];
const ALLOWED = {
  cells: [],
  run: ['check', 'only', 'without', ...FOR_RUNNING],
  export: ['output', 'run', ...FOR_RUNNING],
};
/** What a timer can hold. */
const MAX_SECONDS = 2_000_000;
const START_TIMEOUT_MS = 120_000;

const wrong = (why: string): Problem => new Problem(`${why} See clj-notebook --help.`);

function parse(words: string[]) {
  // The parser has no option whose value may be left out.
  const args = words.map((word) => (word === '--jack-in' ? '--jack-in=' : word));
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw wrong(`${messageOf(error).split(/\.(\s|$)/)[0]}.`);
  }
}

type Values = ReturnType<typeof parse>['values'];

function milliseconds(values: Values, option: 'timeout' | 'start-timeout'): number | undefined {
  if (values[option] === undefined) return undefined;
  const seconds = Number(values[option]);
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds * 1000;
  throw wrong(`--${option} takes a number of seconds above 0, not "${values[option]}".`);
}

function readJackIn(values: Values, paths: readonly string[]): JackIn | undefined {
  const timeout = milliseconds(values, 'start-timeout');
  if (values['jack-in'] === undefined) {
    if (timeout) throw wrong('--start-timeout goes with --jack-in.');
    return undefined;
  }
  if (values.connect !== undefined) throw wrong('Give --connect or --jack-in, not both.');
  const strayed = paths.find((path) => path.startsWith(':'));
  if (strayed) throw wrong(`Aliases follow an equals sign: --jack-in=${strayed}.`);
  return { aliases: splitAliases(values['jack-in']), timeout: timeout ?? START_TIMEOUT_MS };
}

export function readArguments(args: string[]): CommandLine {
  const {
    values,
    positionals: [command, ...files],
  } = parse(args);
  if (values.help || values.version) return { command: values.help ? 'help' : 'version' };
  if (command !== 'cells' && command !== 'run' && command !== 'export')
    throw wrong(command ? `Unknown command "${command}".` : 'No command.');
  const foreign = Object.keys(values).find((name) => !(ALLOWED[command] as string[]).includes(name));
  if (foreign) throw wrong(`${command} has no option --${foreign}.`);
  const [file] = files;
  if (file === undefined || (command !== 'run' && files.length > 1))
    throw wrong(`${command} takes ${command === 'run' ? 'one or more files or folders' : 'one file'}.`);
  if (command === 'cells') return { command, file };

  const options = {
    connect: values.connect === undefined ? undefined : parseAddress(values.connect),
    jackIn: readJackIn(values, files),
    check: values.check === true,
    selectors: selectorsOf(values.only ?? [], values.without ?? [], ALWAYS_WITHOUT),
    timeout: milliseconds(values, 'timeout'),
  };
  if (command === 'run') return { command, paths: files, options };
  if (!values.output) throw wrong('export needs -o OUT.');
  const needsRun = FOR_RUNNING.find((name) => name in values);
  if (needsRun && !values.run) throw wrong(`--${needsRun} goes with --run.`);
  return { command, file, output: values.output, options: values.run ? options : undefined };
}
