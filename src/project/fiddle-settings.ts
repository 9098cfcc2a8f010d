import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { Problem } from '../problem.ts';
import { LineIndex } from '../syntax/position.ts';
import type { Mapping } from './fiddle.ts';
import { isFile, readText, upward } from './files.ts';

export const SETTINGS = join('.vscode', 'settings.json');
const KEY = 'calva.fiddleFilePaths';

/** Whether a path is under the root, once its links are followed. It need not exist. */
export function staysInside(root: string, path: string): boolean {
  const existing = [...upward(path)].find((each) => lstatSync(each, { throwIfNoEntry: false }));
  if (!existing || !existsSync(existing) || !existsSync(root)) return false;
  return relative(realpathSync(root), realpathSync(existing)).split(sep)[0] !== '..';
}

function readMapping(value: unknown, root: string, name: string): Mapping {
  const side = (key: keyof Mapping) => {
    const given = (value as Partial<Record<string, unknown>> | null)?.[key];
    const parts: unknown[] = Array.isArray(given) ? given : [given];
    if (!parts.every((part): part is string => typeof part === 'string' && !part.includes('\0'))) {
      throw new Problem(`${name} needs "${key}" as a path or a list of segments.`);
    }
    const path = join(root, ...parts);
    if (
      /^([/\\]|~[/\\]|[A-Za-z]:)/.test(parts[0] ?? '') ||
      relative(root, path).split(sep)[0] === '..' ||
      !staysInside(root, path)
    ) {
      throw new Problem(`${name} is refused: "${parts.join('/')}" leaves the project.`);
    }
    return relative(root, path).split(sep).filter(Boolean);
  };
  return { source: side('source'), fiddle: side('fiddle') };
}

export function readMappings(value: unknown, root: string, origin: string): Mapping[] {
  if (value === undefined || value === null) return [];
  if (!Array.isArray(value)) throw new Problem(`${origin} must be a list.`);
  return value.map((each, index) => readMapping(each, root, `Mapping ${index + 1} of ${origin}`));
}

/** The mappings that a team shares with Calva. */
export function sharedMappings(root: string): Mapping[] {
  const path = join(root, SETTINGS);
  const text = isFile(path) ? readText(path) : '';
  const errors: ParseError[] = [];
  const settings = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error) {
    const line = new LineIndex(text).position(error.offset).row + 1;
    throw new Problem(`${SETTINGS} is malformed on line ${line}: ${printParseErrorCode(error.error)}.`);
  }
  return readMappings(settings?.[KEY] ?? settings?.calva?.fiddleFilePaths, root, `${KEY} in ${SETTINGS}`);
}
