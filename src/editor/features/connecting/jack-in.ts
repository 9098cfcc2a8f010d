import { basename } from 'node:path';
import { Problem } from '../../../problem.ts';
import { type Alias, proposedAliases, readAliases, splitAliases } from '../../../project/aliases.ts';
import { type Project, projectAt, type Tool } from '../../../project/root.ts';
import type { Language } from '../../../repl/evaluator.ts';
import {
  defaultAliases,
  jackInCommand,
  languageOf,
  type ServerCommand,
  showCommand,
  takesAliases,
  toolsFor,
} from '../../../repl/launch/command.ts';
import type { Need } from '../../../repl/project-repl.ts';
import type { Call, Feature } from '../../command.ts';
import type { Editor } from '../../editor.ts';

/** What each project's servers were last started with, for `:CljJackIn!`. */
const lastCommands = new Map<string, readonly ServerCommand[]>();

function remember(command: ServerCommand): ServerCommand {
  const others = lastCommands.get(command.cwd)?.filter(({ language }) => language !== command.language) ?? [];
  lastCommands.set(command.cwd, [command, ...others]);
  return command;
}

/** The other language's server counts only where the project has no tool for this one. */
function lastCommand({ root, tools }: Project, language: Language): ServerCommand | undefined {
  const commands = lastCommands.get(root) ?? [];
  const hasOwnTool = tools.some((tool) => languageOf(tool) === language);
  return commands.find((command) => command.language === language || !hasOwnTool);
}

function configured(
  { config }: Editor,
  project: Project,
  extra: readonly string[] = [],
): ServerCommand | undefined {
  const [program] = config.jack_in_command;
  return program
    ? {
        name: basename(program),
        command: [...config.jack_in_command, ...extra],
        cwd: project.root,
        language: 'clj',
      }
    : undefined;
}

const stateOf = (editor: Editor, project: Project, tool: Tool) =>
  editor.replFor(project).stateOf(languageOf(tool));

/** A tool that cannot be started is reported, and leaves the other choices open. */
function proposal(editor: Editor, project: Project, tool: Tool): ServerCommand[] {
  try {
    return [jackInCommand(project, tool, defaultAliases(project, tool, process.env), process.env)];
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
        : `[${picked.has(alias.name) ? 'x' : ' '}] :${alias.name}${alias.from === 'project' ? '' : ` (${alias.from})`}`;
    const choice = await lua.select<Alias | 'start'>('Aliases', ['start', ...known], label);
    if (choice === undefined) return undefined;
    if (choice === 'start') return [...picked];
    if (!picked.delete(choice.name)) picked.add(choice.name);
  }
}

/** Asks what to start in a project that has no REPL. */
export async function offer(
  editor: Editor,
  project: Project,
  { language, complaints }: Need,
): Promise<ServerCommand | 'builtin' | undefined> {
  const known = configured(editor, project) ?? lastCommand(project, language);
  const tools = toolsFor(project, '', language).filter((tool) => !stateOf(editor, project, tool));
  const commands = known ? [known] : tools.flatMap((tool) => proposal(editor, project, tool));
  const label = (item: ServerCommand | 'builtin') =>
    item === 'builtin' ? 'Use the built-in REPL (ClojureScript)' : `Jack in: ${showCommand(item)}`;
  const prompt = complaints[0] ?? `No REPL runs in ${basename(project.root)}.`;
  const choice = await editor.lua.select<ServerCommand | 'builtin'>(prompt, [...commands, 'builtin'], label);
  return typeof choice === 'object' ? remember(choice) : choice;
}

/** The tools that :CljJackIn may start. Without a bang, it replaces no server. */
function availableTools({ editor, buffer, bang }: Call, project: Project): Tool[] {
  const { repl, target } = buffer;
  const language = repl.languageOf(target);
  const tools = toolsFor(project, target, language);
  if (bang) return tools;

  const wanted: Language[] = editor.config.jack_in_command.length > 0 ? ['clj'] : tools.map(languageOf);
  const states = wanted.map((other) => repl.stateOf(other));
  const state = repl.stateOf(language) ?? (states.includes(undefined) ? undefined : states[0]);
  if (state) throw new Problem(`This project's REPL is ${state}. :CljJackIn! starts a new one.`);
  return tools.filter((tool) => !stateOf(editor, project, tool));
}

async function chooseCommand(
  call: Call,
  project: Project,
  candidates: readonly Tool[],
): Promise<ServerCommand | undefined> {
  const { editor, buffer, args, bang } = call;
  const repeats = bang && args === '';
  const known =
    configured(editor, project, args.split(/\s+/).filter(Boolean)) ??
    (repeats && lastCommand(project, buffer.repl.languageOf(buffer.target)));
  if (known) return known;

  const tools = candidates.filter((tool) => args === '' || (tool !== 'bb' && tool !== 'nbb'));
  const tool =
    tools.length > 1 ? await editor.lua.select('Start which REPL?', tools) : (tools[0] ?? candidates[0]);
  if (!tool) return undefined;

  const aliases = args === '' && takesAliases(tool, process.env) ? readAliases(project, process.env) : [];
  const hasChoice = aliases.some(({ from }) => from !== 'built-in');
  const names = hasChoice ? await pickAliases(editor, project, aliases) : splitAliases(args);
  return names && jackInCommand(project, tool, names, process.env);
}

export const jackIn: Feature = {
  commands: {
    CljJackIn: {
      async run(call) {
        const project = projectAt(call.buffer.project.root);
        const chosen = chooseCommand(call, project, availableTools(call, project)).then((command) => {
          if (!command) throw new Problem('No REPL was started.');
          call.editor.log.note(showCommand(command));
          return remember(command);
        });
        await call.buffer.repl.jackIn(chosen, call.buffer.target);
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
