/** Which files have the tests of a namespace, or of a project. */
import { sep } from 'node:path';
import type { Project } from '../project/root.ts';
import { filesUnder, namespaceFile, sourceFolders } from '../project/source-folders.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import { firstTestFiles } from '../running/first-test-files.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { SourceFile } from '../workspace/source-file.ts';

const DEFINES_TESTS = /[(/](deftest-?|defspec|with-test|set-test)\s/;

/** The names that projects give to the test namespace of `shop.price`. The first is by far the most common. */
function testNamespaces(ns: string): string[] {
  const [, parent = '', last = ''] = /^(.*\.)?(.*)$/.exec(ns) ?? [];
  return [`${ns}-test`, `${parent}test-${last}`, `${parent}t-${last}`, ns.replace(/\.|$/, '.test$&')];
}

/** A script that starts a test run as it loads, and may well end the process. */
const STARTS_TESTS = /^\((\S+\/)?(run-tests|run-all-tests|doo-tests|-main|exit)[\s)]/m;

/** Any macro may define tests, so every namespace is loaded. Data and scripts that lie among them are not. */
const mayHaveTests = ({ text, problem }: SourceFile): boolean =>
  (problem !== undefined && text === '') ||
  DEFINES_TESTS.test(text) ||
  (/\(ns\s/.test(text) && !STARTS_TESTS.test(text));

export const projectTestFiles = (state: ReplState, project: Project): SourceFile[] =>
  filesUnder(sourceFolders(project).tests, state.fileTypes)
    .map((path) => state.workspace.at(path))
    .filter(mayHaveTests);

const isUnder = (folders: readonly string[], path: string | undefined): boolean =>
  folders.some((folder) => path?.startsWith(folder + sep));

/** The test files that have come since we connected: on the disk, or in a buffer that is not saved yet. */
export function newTestFiles(state: ReplState, books: readonly LiveNotebook[]): SourceFile[] {
  const folders = sourceFolders(state.project).tests;
  const types = state.fileTypes;
  const open = books.flatMap(({ file }) =>
    file && isUnder(folders, file) && types.some((type) => file.endsWith(type)) ? file : [],
  );
  const old = firstTestFiles(state);
  return [...filesUnder(folders, types), ...open]
    .filter((path) => !old.has(path))
    .map((path) => state.workspace.at(path))
    .filter(mayHaveTests);
}

/** Those of some files that are in a test folder. */
export function inTestFolders(project: Project, files: readonly SourceFile[]): Set<SourceFile> {
  const folders = sourceFolders(project).tests;
  return new Set(files.filter(({ path }) => isUnder(folders, path)));
}

/**
 * For a file that has tests, the file itself. For a source, the test namespace that is named after it, or else
 * the test files that require it. A fiddle stands for its source.
 */
export function testFilesOf(state: ReplState, project: Project, file: SourceFile, ns: string): SourceFile[] {
  const { workspace } = state;
  const source = file.book.source?.();
  const own = source ? workspace.fileOf(source) : file;
  const folders = sourceFolders(project);
  const hasTests = DEFINES_TESTS.test(own.text);
  const isInTestFolder = isUnder(folders.tests, own.path);
  if (ns.endsWith('-test') || (isInTestFolder && hasTests)) return [own];

  const named = testNamespaces(ns).flatMap((name) => namespaceFile(folders.all, name, state.fileTypes) ?? []);
  const found = [...(hasTests ? [own] : []), ...named.map((path) => workspace.at(path))];
  if (found.length > 0) return [...new Set(found)];
  if (isInTestFolder) return [own];

  return projectTestFiles(state, project).filter((other) => {
    const declaration =
      other.text.includes(ns.replace(/^.*\./, '')) && other.book.notebook.firstDeclaration();
    return declaration && state.analyses.ofCell(declaration).imports?.requires.includes(ns);
  });
}
