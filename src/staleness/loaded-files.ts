/** Notes the files that a REPL has loaded by itself, as by `require`. */
import { inSlices } from '../analysis/slices.ts';
import { Load } from '../history/load.ts';
import { MAX_SOURCE_FILES } from '../project/source-folders.ts';
import type { LoadedFile } from '../repl/batch.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { ReplState } from './repl-state.ts';

/** Libraries that come as folders. Like jars, they never change. */
const LIBRARY = /[\\/](\.gitlibs|node_modules|\.nbb[\\/]\.cache)[\\/]/;

const warming = new WeakMap<ReplState, Promise<void>>();

/** Reads loaded files before they can change, and then indexes them, so that no later command has to wait. */
function warm(state: ReplState, loads: readonly Load[]): void {
  const eachOf = (step: (load: Load) => unknown) => {
    let done = 0;
    return inSlices(() => {
      for (; done < loads.length && state.evaluator.lifetime.alive; done++) step(loads[done] as Load);
    });
  };
  const read = eachOf((load) => load.text);
  warming.set(
    state,
    Promise.all([read, warming.get(state)]).then(() => eachOf((load) => load.blocks)),
  );
}

/** `readAfter` is the earliest time at which the REPL may have read the file. */
function noteLoad(
  state: ReplState,
  file: SourceFile,
  ns: string,
  clock: number,
  readAfter: number,
  copy?: LoadedFile['copy'],
): Load {
  const isOtherCopy =
    copy !== undefined && (copy.text === undefined || copy.text !== file.savedSince(Number.MAX_VALUE));
  const load = new Load(
    file,
    ns,
    clock,
    state.index,
    () => (copy ? copy.text : file.savedSince(readAfter)),
    isOtherCopy,
  );
  file.noteServerText(isOtherCopy ? copy.text : undefined);
  state.index.add(file, ns);
  state.history.loaded(load);
  state.survey.note(load);
  return load;
}

/** A file that was loaded for a namespace whose `ns` form is in another was brought in by that one's `load`. */
function noteIfPart({ index, workspace }: ReplState, { file, ns }: Load): void {
  const others = [...index.filesOf(ns)].filter((other) => other !== file);
  const home = others.find((other) => index.isHome(other, ns));
  if (!home || file.partOf || file.isFiddle || file.book.notebook.firstDeclaration()) return;
  file.partOf = home;
  workspace.changed(file);
}

/** Notes a file that the REPL must have loaded at some time, with the text that the disk has now. */
export function noteOldLoad(state: ReplState, ns: string, file: SourceFile): void {
  warm(state, [noteLoad(state, file, ns, 0, Date.now())]);
}

/** Notes files that the REPL has just loaded. */
export function noteLoads(state: ReplState, loaded: readonly LoadedFile[]): void {
  const { index, workspace } = state;
  const files = loaded.filter(({ path }) => !LIBRARY.test(path));
  if (files.length === 0) return;
  state.whileLoading(
    files.filter(({ hot }) => !hot).map(({ ns }) => ns),
    () => {
      const [clock, now] = [state.tick(), Date.now()];
      const loads = files.flatMap(({ ns, path, age, copy }) => {
        if (index.files.size >= MAX_SOURCE_FILES) {
          index.unfollowed.add(ns);
          return [];
        }
        const file = workspace.at(path);
        workspace.look([file]);
        state.declarations.noteChange(ns, clock, true);
        return noteLoad(state, file, ns, clock, now - age, copy);
      });
      for (const load of loads) noteIfPart(state, load);
      warm(state, loads);
    },
  );
}

/** For a label: what to say after a name that is out of date because the server has another copy of its file. */
export function serverNote({ history, index, rules }: ReplState, name: string): string {
  const held = history.current(name);
  const file = held?.file ?? index.definers(name)[0]?.file;
  const load = file && history.ofFile(file).load;
  if (!load?.isOtherCopy || (held && (held.clock !== load.clock || rules.cellOf(held)))) return '';
  if (!held) return ' is not on the server';
  return load.text === undefined ? ' may differ on the server' : ' differs on the server';
}
