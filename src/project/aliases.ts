import { homedir } from 'node:os';
import { join } from 'node:path';
import { Problem } from '../problem.ts';
import { entries, field, textOf } from '../syntax/data.ts';
import type { Form } from '../syntax/form.ts';
import { readEdn } from './edn.ts';
import type { Project } from './root.ts';

export interface Alias {
  /** The alias's name, without its colon. */
  readonly name: string;
  readonly from: 'project' | 'user' | 'built-in';
  readonly mainOpts?: readonly string[] | undefined;
  /** Whether its dependencies take the place of the project's. */
  readonly replacesDeps?: boolean;
  readonly hasNrepl?: boolean;
}

/** The Clojure CLI has this one in its own deps.edn. */
const BUILT_IN: readonly Alias[] = [{ name: 'test', from: 'built-in' }];

export type Environment = Readonly<Record<string, string | undefined>>;

export function userDepsFile(env: Environment): string {
  const folder =
    env.CLJ_CONFIG ||
    (env.XDG_CONFIG_HOME ? join(env.XDG_CONFIG_HOME, 'clojure') : join(env.HOME || homedir(), '.clojure'));
  return join(folder, 'deps.edn');
}

const hasNrepl = (deps: Form | undefined): boolean =>
  Boolean(field(deps, 'nrepl/nrepl') ?? field(deps, 'nrepl'));

function aliasesIn(path: string, from: Alias['from']): Alias[] {
  return entries(field(readEdn(path), ':aliases'))
    .filter(([key, value]) => key.kind === 'keyword' && value?.kind === 'map')
    .map(([key, value]) => ({
      name: key.text.slice(1),
      from,
      mainOpts: field(value, ':main-opts')?.children.map((option) => textOf(option) ?? ''),
      replacesDeps: [':replace-deps', ':deps'].some((name) => field(value, name)),
      hasNrepl: [':replace-deps', ':deps', ':extra-deps'].some((name) => hasNrepl(field(value, name))),
    }));
}

/** The project's aliases, then those of the user and of the CLI that they do not replace. */
export function readAliases({ root }: Project, env: Environment): Alias[] {
  const all = [
    ...aliasesIn(join(root, 'deps.edn'), 'project'),
    ...aliasesIn(userDepsFile(env), 'user'),
    ...BUILT_IN,
  ];
  return all.filter((alias) => all.find(({ name }) => name === alias.name) === alias);
}

/** Whether a deps.edn has chosen a version of nREPL, when these aliases are used. */
export function pinsNrepl({ root }: Project, aliases: readonly Alias[], env: Environment): boolean {
  const own = aliases.some(({ replacesDeps }) => replacesDeps) ? [] : [join(root, 'deps.edn')];
  const files = [...own, userDepsFile(env)];
  return (
    aliases.some((alias) => alias.hasNrepl) || files.some((file) => hasNrepl(field(readEdn(file), ':deps')))
  );
}

/** `:dev:test`, `dev test` and `:dev, :test` all name two. */
export const splitAliases = (text: string): string[] => text.split(/[\s:,]+/).filter(Boolean);

export function findAliases(names: readonly string[], known: readonly Alias[]): Alias[] {
  return names.map((name) => {
    const alias = known.find((candidate) => candidate.name === name);
    if (alias) return alias;
    const choices = known.map((candidate) => `:${candidate.name}`).join(' ');
    throw new Problem(
      `No alias :${name} in the project's or your deps.edn.${choices && ` There are: ${choices}`}`,
    );
  });
}

/** What a Polylith workspace is developed with. Other projects get none unasked. */
export function proposedAliases(project: Project, known: readonly Alias[]): string[] {
  if (!project.polylith) return [];
  const settings =
    readEdn(join(project.root, 'workspace.edn')) ??
    field(readEdn(join(project.root, 'deps.edn')), ':polylith');
  const profile = textOf(field(settings, ':default-profile-name')) ?? 'default';
  return ['dev', 'test', `+${profile}`].filter((wanted) => known.some(({ name }) => name === wanted));
}
