import { basename } from 'node:path';
import { Problem } from '../../problem.ts';
import { type Alias, proposedAliases, readAliases, splitAliases } from '../../project/aliases.ts';
import { type Project, projectAt, type Tool } from '../../project/root.ts';
import { jackInCommand, type ServerCommand, showCommand, takesAliases } from '../../repl/launch/command.ts';
import type { Call, Feature } from '../command.ts';
import type { Editor } from '../editor.ts';

/** What each project was last started with, for `:CljJackIn!`. */
const lastCommands = new Map<string, ServerCommand>();

function configured(
  { config }: Editor,
  project: Project,
  extra: readonly string[] = [],
): ServerCommand | undefined {
  const [program] = config.jack_in_command;
  return program
    ? { name: basename(program), command: [...config.jack_in_command, ...extra], cwd: project.root }
    : undefined;
}

const aliasesOf = (project: Project, tool: Tool): Alias[] =>
  takesAliases(tool, process.env) ? readAliases(project, process.env) : [];

/** A tool that cannot be started is reported, and leaves the other choices open. */
function proposal(editor: Editor, project: Project, tool: Tool): ServerCommand[] {
  try {
    return [jackInCommand(project, tool, proposedAliases(project, aliasesOf(project, tool)), process.env)];
  } catch (error) {
    editor.report(error);
    return [];
  }
}

/** Lets the user tick aliases, one at each showing of the list. Gives nothing if that is cancelled. */
async function pickAliases(
  { lua }: Editor,
  project: Project,
  known: readonly Alias[],
): Promise<string[] | undefined> {
  const picked = new Set(proposedAliases(project, known));
  for (;;) {
    const start = picked.size > 0 ? `Start with :${[...picked].join(':')}` : 'Start with no alias';
    const label = (alias: Alias | 'start') =>
      alias === 'start'
        ? start
        : `[${picked.has(alias.name) ? 'x' : ' '}] :${alias.name}${alias.from === 'user' ? ' (user)' : ''}`;
    const choice = await lua.select<Alias | 'start'>('Aliases', ['start', ...known], label);
    if (choice === undefined) return undefined;
    if (choice === 'start') return [...picked];
    if (!picked.delete(choice.name)) picked.add(choice.name);
  }
}

function remember(command: ServerCommand): ServerCommand {
  lastCommands.set(command.cwd, command);
  return command;
}

/** Asks what to start in a project that has no REPL. */
export async function offer(
  editor: Editor,
  project: Project,
): Promise<ServerCommand | 'builtin' | undefined> {
  const known = configured(editor, project) ?? lastCommands.get(project.root);
  const commands = known ? [known] : project.tools.flatMap((tool) => proposal(editor, project, tool));
  const label = (item: ServerCommand | 'builtin') =>
    item === 'builtin' ? 'Use the built-in REPL (ClojureScript)' : `Jack in: ${showCommand(item)}`;
  const choice = await editor.lua.select<ServerCommand | 'builtin'>(
    `No REPL runs in ${basename(project.root)}.`,
    [...commands, 'builtin'],
    label,
  );
  return typeof choice === 'object' ? remember(choice) : choice;
}

async function chooseCommand({ editor, buffer, args, bang }: Call): Promise<ServerCommand | undefined> {
  const project = projectAt(buffer.project.root);
  const known =
    configured(editor, project, args.split(/\s+/).filter(Boolean)) ??
    (bang && args === '' && lastCommands.get(project.root));
  if (known) return known;
  const loose: Tool = buffer.target.endsWith('.bb')
    ? 'bb'
    : buffer.target.endsWith('.cljs')
      ? 'nbb'
      : 'clojure';
  const candidates = project.tools.length > 0 ? project.tools : [loose];
  const tools =
    args === '' || candidates.length === 1
      ? candidates
      : candidates.filter((tool) => tool !== 'bb' && tool !== 'nbb');
  const tool =
    tools.length > 1 ? await editor.lua.select('Start which REPL?', tools) : (tools[0] ?? candidates[0]);
  if (!tool) return undefined;
  const aliases = args === '' ? aliasesOf(project, tool) : [];
  const names = aliases.length > 0 ? await pickAliases(editor, project, aliases) : splitAliases(args);
  return names && jackInCommand(project, tool, names, process.env);
}

export const jackIn: Feature = {
  commands: {
    CljJackIn: {
      async run(call) {
        const { repl } = call.buffer;
        const isUp = repl.connection && repl.connection.origin !== 'builtin';
        if (!call.bang && (isUp || repl.progress?.doing.startsWith('starting '))) {
          throw new Problem(
            `This project's REPL is ${isUp ? 'connected' : 'starting'}. :CljJackIn! starts a new one.`,
          );
        }
        const chosen = chooseCommand(call).then((command) => {
          if (!command) throw new Problem('No REPL was started.');
          call.editor.log.note(showCommand(command));
          return remember(command);
        });
        await repl.jackIn(chosen);
      },
      complete({ buffer, lead }) {
        // In `:dev:te`, only the last alias is being typed.
        const typed = lead.slice(0, Math.max(0, lead.lastIndexOf(':')));
        const colon = lead === '' || lead.includes(':') ? ':' : '';
        const fresh = readAliases(buffer.project, process.env).filter(
          ({ name }) => !splitAliases(typed).includes(name),
        );
        return fresh.map(({ name }) => typed + colon + name);
      },
    },
  },
};
