import { parseArgs } from 'node:util';
import { messageOf, Problem } from '../problem.ts';
import { type Address, parseAddress } from '../repl/transport/address.ts';

export const USAGE = `Usage:
  clj-notebook cells FILE
  clj-notebook run FILE... [--connect [HOST:]PORT] [--check] [--timeout SECONDS]
  clj-notebook export FILE -o OUT [--run] [--connect [HOST:]PORT] [--timeout SECONDS]

Commands:
  cells    Print the cells of a file as JSON.
  run      Run the cells on the project's running REPL, or else the built-in one.
  export   Write Markdown, HTML or a Jupyter notebook, by the extension of OUT.

Options:
  --connect [HOST:]PORT   Use this REPL.
  --check                 Compare each ";; => value" comment with the value of its cell.
                          Rich cells that have one run too.
  --timeout SECONDS       The longest that one cell may run.
  -o, --output OUT        The .md, .html or .ipynb file to write. It is overwritten.
  --run                   Run the cells, and export their results.
  -h, --help              Print this.
  -v, --version           Print the version.

Exit status: 0 for success, 1 for a failed cell or check, 2 for a wrong call or no REPL.
`;

export interface RunOptions {
  readonly connect: Address | undefined;
  readonly check: boolean;
  /** In ms. */
  readonly timeout: number | undefined;
}

export type Invocation =
  | { readonly command: 'help' | 'version' }
  | { readonly command: 'cells'; readonly file: string }
  | { readonly command: 'run'; readonly files: readonly string[]; readonly options: RunOptions }
  | {
      readonly command: 'export';
      readonly file: string;
      readonly output: string;
      readonly options: RunOptions | undefined;
    };

const OPTIONS = {
  connect: { type: 'string' },
  check: { type: 'boolean' },
  timeout: { type: 'string' },
  output: { type: 'string', short: 'o' },
  run: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const ALLOWED = {
  cells: [],
  run: ['connect', 'check', 'timeout'],
  export: ['output', 'run', 'connect', 'timeout'],
};
/** What a timer can hold. */
const MAX_SECONDS = 2_000_000;

const wrong = (why: string): Problem => new Problem(`${why} See clj-notebook --help.`);

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw wrong(`${messageOf(error).split(/\.(\s|$)/)[0]}.`);
  }
}

export function readArguments(args: string[]): Invocation {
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
    throw wrong(`${command} takes ${command === 'run' ? 'one or more files' : 'one file'}.`);
  if (command === 'cells') return { command, file };

  const seconds = values.timeout === undefined ? undefined : Number(values.timeout);
  if (seconds !== undefined && !(seconds > 0 && seconds <= MAX_SECONDS))
    throw wrong(`--timeout takes a number of seconds above 0, not "${values.timeout}".`);
  const connect = values.connect === undefined ? undefined : parseAddress(values.connect);
  const options = { connect, check: values.check === true, timeout: seconds && seconds * 1000 };
  if (command === 'run') return { command, files, options };
  if (!values.output) throw wrong('export needs -o OUT.');
  if (!values.run && (connect || seconds)) throw wrong('--connect and --timeout go with --run.');
  return { command, file, output: values.output, options: values.run ? options : undefined };
}
