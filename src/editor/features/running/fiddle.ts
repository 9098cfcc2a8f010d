/** `:CljFiddle` and `:CljFiddleEval`. A fiddle is a scratch file that runs in the namespace and REPL of its source. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { allCells } from '../../../cells/selection.ts';
import { harmless } from '../../../present/line.ts';
import { Problem } from '../../../problem.ts';
import { type FiddleRole, roleOf } from '../../../project/fiddle.ts';
import { readMappings, SETTINGS, sharedMappings, staysInside } from '../../../project/fiddle-settings.ts';
import { isFile, reasonOf, upward } from '../../../project/files.ts';
import { findProject } from '../../../project/root.ts';
import type { LiveNotebook } from '../../../results/live-notebook.ts';
import { cellTasks } from '../../../running/task.ts';
import type { NotebookBuffer } from '../../buffer.ts';
import type { Call, Context, Effect, Feature } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';
import type { Editor } from '../../editor.ts';

/** The source from which each fiddle was last opened or run. */
const cameFrom = new Map<string, string>();

/** The file that each buffer had when its role was last looked up. */
const placed = new WeakMap<NotebookBuffer, string>();

/** Outside a project, the folder with the settings stands in for the root, or else the current one. */
function rootOf({ cwd }: NotebookBuffer, file: string): string {
  const project = findProject(dirname(file));
  if (project.tools.length > 0 || project.polylith) return project.root;
  const folders = [...upward(dirname(file))];
  return (
    folders.find((folder) => isFile(join(folder, SETTINGS))) ?? (folders.includes(cwd) ? cwd : project.root)
  );
}

function locate({ editor, buffer }: Context): { file: string; root: string; role: FiddleRole } {
  const { file } = buffer.book;
  if (!file) throw new Problem('This buffer has no file, so it has no fiddle.');
  const root = rootOf(buffer, file);
  return {
    file,
    root,
    role: roleOf(file, root, [
      sharedMappings(root),
      readMappings(editor.config.fiddle_paths, root, 'fiddle_paths'),
    ]),
  };
}

const exists = (editor: Editor, file: string): boolean => isFile(file) || editor.bufferOf(file) !== undefined;

function sourceOf(editor: Editor, fiddle: string, sources: readonly string[]): string | undefined {
  const last = cameFrom.get(fiddle);
  return [...(last ? [last] : []), ...sources].find((file) => exists(editor, file));
}

function setSource({ workspace }: Editor, fiddle: LiveNotebook, source: string | undefined): void {
  fiddle.source = source === undefined ? undefined : () => workspace.at(source).book;
  fiddle.onChange?.();
}

/** Has a fiddle use the namespace, connection and session of its source. */
function adopt(editor: Editor, fiddle: NotebookBuffer, source: string | undefined): void {
  if (fiddle.replFile === source) return;
  fiddle.replFile = source;
  setSource(editor, fiddle.book, source);
  fiddle.relocate();
}

function write(fiddle: string, source: string, root: string): void {
  if (!staysInside(root, fiddle))
    throw new Problem(`${relative(root, fiddle)} is refused: it leaves the project.`);
  const template = `;; Fiddle for \`${harmless(relative(root, source))}\`.\n;; With no \`ns\` form, its code runs in the namespace of its source.\n\n(comment\n  )\n`;
  try {
    mkdirSync(dirname(fiddle), { recursive: true });
    writeFileSync(fiddle, template, { flag: 'wx' });
  } catch (error) {
    throw new Problem(`Cannot create ${relative(root, fiddle)}: ${reasonOf(error)}.`);
  }
}

function toggle(call: Call): Effect | Promise<void> {
  const { editor } = call;
  const { file, root, role } = locate(call);
  if (role.kind === 'fiddle') {
    const source = sourceOf(editor, file, role.sources);
    if (source) return { open: source };
    const [expected] = role.sources;
    if (!expected) throw new Problem('This fiddle serves many sources, and was not opened from one.');
    const pattern = role.sources.length > 1 ? expected.replace(/\.\w+$/, '.clj*') : expected;
    throw new Problem(`This fiddle has no source: there is no ${relative(root, pattern)}.`);
  }
  cameFrom.set(role.fiddle, file);
  if (exists(editor, role.fiddle)) return { open: role.fiddle };
  if (!call.bang) return offerToCreate(call, role.fiddle, file, root);
  write(role.fiddle, file, root);
  return { open: role.fiddle };
}

async function offerToCreate({ editor }: Call, fiddle: string, source: string, root: string): Promise<void> {
  if (!(await editor.lua.confirm(`Create ${harmless(relative(root, fiddle))}?`))) return;
  write(fiddle, source, root);
  await editor.lua.call('effects', 'open', fiddle);
}

function evaluate(call: Call): Promise<unknown> {
  const { editor, cursor } = call;
  const { file, root, role } = locate(call);
  if (role.kind === 'fiddle') throw new Problem('This is a fiddle. Run it with :CljCellEval all.');
  cameFrom.set(role.fiddle, file);
  if (!exists(editor, role.fiddle)) return offerToCreate(call, role.fiddle, file, root);
  const open = editor.bufferOf(role.fiddle);
  const fiddle = editor.workspace.at(role.fiddle);
  editor.workspace.look([fiddle]);
  if (fiddle.problem) throw new Problem(fiddle.problem);
  const { book } = fiddle;
  if (open) adopt(editor, open, file);
  else setSource(editor, book, file);
  const tasks = cellTasks(book, allCells(book.notebook));
  if (tasks.length === 0)
    throw new Problem(`${relative(root, role.fiddle)} has nothing to run outside its rich comments.`);
  return dispatch(call, tasks, { lineResult: { row: cursor.row, label: 'fiddle' } });
}

export const fiddles: Feature = {
  commands: { CljFiddle: { run: toggle }, CljFiddleEval: { run: evaluate } },
  prepare(context) {
    const { editor, buffer } = context;
    const { file } = buffer.book;
    if (!file) return;
    // Looking at the disk is for a buffer's first command, and for fiddles.
    if (placed.get(buffer) === file && buffer.replFile === undefined && !cameFrom.has(file)) return;
    placed.set(buffer, file);
    let role: FiddleRole;
    try {
      role = locate(context).role;
    } catch {
      // Bad settings are reported by the fiddle commands, and must not stop any other.
      role = roleOf(file, dirname(file), []);
    }
    adopt(editor, buffer, role.kind === 'fiddle' ? sourceOf(editor, file, role.sources) : undefined);
  },
};
