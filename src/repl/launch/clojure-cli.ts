/**
 * The arguments with which the official Clojure CLI starts an nREPL. Two of its rules shape them:
 * `-Sdeps` is merged last, so it overrides the project, and among aliases the last `:main-opts` wins.
 */
import { Problem } from '../../problem.ts';
import { type Alias, type Environment, findAliases, pinsNrepl, readAliases } from '../../project/aliases.ts';
import type { Project } from '../../project/root.ts';
import { quote } from '../../syntax/data.ts';

export const NREPL_VERSION = '1.7.0';
export const NREPL_MAIN = ['-m', 'nrepl.cmdline'];
const OUR_ALIAS = 'clj-notebook/nrepl';

/** Options with which nrepl.cmdline opens no port. */
const NO_PORT = [
  [['-s', '--socket'], 'starts nREPL on a Unix socket, and the plugin needs a port'],
  [['-c', '--connect'], 'starts an nREPL client, not a server'],
] as const;

const startsNrepl = ({ mainOpts }: Alias): boolean => mainOpts?.includes('nrepl.cmdline') ?? false;

function checkOpensPort({ name, mainOpts = [] }: Alias): void {
  for (const [flags, what] of NO_PORT) {
    const flag = flags.find((candidate) => mainOpts.includes(candidate));
    if (flag) throw new Problem(`The alias :${name} ${what} (${flag}). Jack in without it.`);
  }
}

/** Our alias goes last, unless a chosen one starts nREPL itself. */
export function clojureCliArguments(project: Project, names: readonly string[], env: Environment): string[] {
  const aliases = findAliases(names, readAliases(project, env));
  const own = aliases.findLast(startsNrepl);
  if (own) checkOpensPort(own);

  const nrepl = `:deps {nrepl/nrepl {:mvn/version "${NREPL_VERSION}"}}`;
  const main = `:aliases {:${OUR_ALIAS} {:main-opts [${NREPL_MAIN.map(quote).join(' ')}]}}`;
  const additions = [...(pinsNrepl(project, aliases, env) ? [] : [nrepl]), ...(own ? [] : [main])];
  const order = [...aliases.filter((alias) => alias !== own).map(({ name }) => name), own?.name ?? OUR_ALIAS];
  return ['-Sdeps', `{${additions.join(' ')}}`, `-M:${order.join(':')}`];
}
