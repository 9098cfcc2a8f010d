/**
 * Reads the pictures that prose and markup name. Opening a notebook must not read whatever its author likes, and
 * an export must not carry it off. So only a picture is read, from the project or the notebook's folder.
 */
import { closeSync, openSync, readFileSync, readSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { reasonOf, upward } from '../project/files.ts';
import { findProject } from '../project/root.ts';
import { type Figure, Refusal } from './charts/figure.ts';
import { readImage } from './charts/image.ts';
import { pixelsOf } from './charts/length.ts';
import type { Attributes } from './markdown-nodes.ts';

/** Where a notebook's pictures may be: its folder, and then its project's root. */
export type PictureFolders = readonly string[];

/** `path` is where a file is, once links are resolved. */
export type FoundPicture = { readonly figure: Figure; readonly path?: string } | { readonly reason: string };

const MAX_MEGABYTES = 20;
const HEAD_BYTES = 4096;
const SVG_START =
  /^\s*(?:(?:<\?[^>]*>|<!--(?:(?!-->).)*-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>)\s*)*<svg[\s/>]/is;
const RASTER_START = /^(\x89PNG|GIF8|\xff\xd8|RIFF....WEBP|BM....\0{4})/s;

/** Drawings are remembered by the identity of their figure, so an unchanged file must give the same one. */
const known = new Map<string, { stamp: string; figure: WeakRef<Figure> }>();

export const foldersOf = (file: string): PictureFolders => [dirname(file), findProject(dirname(file)).root];

/** A drive letter is no scheme. */
const isUrl = (address: string): boolean => /^([a-z][a-z\d+.-]+:|[/\\]{2})/i.test(address.trim());

export const isOnTheWeb = (address: string): boolean => isUrl(address) && !/^data:/i.test(address);

const percentDecoded = (text: string): Buffer =>
  Buffer.from(
    Buffer.from(text)
      .toString('latin1')
      .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  );

/** What a `data:` URL holds. */
export function dataIn(address: string): { bytes: Buffer; isSvg: boolean } | undefined {
  const [prefix, type] = /^data:([^,]*),/i.exec(address) ?? [];
  if (prefix === undefined || type === undefined) return undefined;
  const content = address.slice(prefix.length);
  const bytes = /;base64$/i.test(type) ? Buffer.from(content, 'base64') : percentDecoded(content);
  return { bytes, isSvg: /^image\/svg/i.test(type) };
}

function realPath(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

function isInside(path: string, folder: string): boolean {
  const way = relative(realPath(folder) ?? folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** The file that an address names, from the first of the folders that has it. */
function locate(address: string, folders: PictureFolders): string | undefined {
  // A site counts `/a.png` from its own root, which may be any folder above the notebook, such as `src`.
  const above = address.startsWith('/') && folders[0] ? [...upward(folders[0])] : [];
  const roots = above.filter((each) => folders.some((folder) => isInside(realPath(each) ?? each, folder)));
  for (const name of new Set([address, percentDecoded(address.replace(/[?#].*/s, '')).toString()])) {
    for (const path of [
      ...folders.map((folder) => resolve(folder, name)),
      ...roots.map((root) => join(root, name)),
    ]) {
      const found = realPath(path);
      if (found) return found;
    }
  }
  return undefined;
}

/** Whether a viewer that starts from a folder finds a file by a relative address. */
export const isAt = (address: string, folder: string, path: string): boolean =>
  !isAbsolute(address) && locate(address, [folder]) === path;

function headOf(path: string): Buffer {
  const file = openSync(path, 'r');
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.subarray(0, readSync(file, head));
  } finally {
    closeSync(file);
  }
}

function readFigure(path: string): Figure | undefined {
  const head = headOf(path);
  if (SVG_START.test(head.toString())) return { kind: 'svg', text: readFileSync(path, 'utf8') };
  if (!RASTER_START.test(head.toString('latin1'))) return undefined;
  return { kind: 'image', bytes: readImage(readFileSync(path)).bytes };
}

function readFile(path: string): FoundPicture {
  const stats = statSync(path);
  if (!stats.isFile()) return { reason: 'it is no file' };
  if (stats.size > MAX_MEGABYTES * 2 ** 20) return { reason: `it is over ${MAX_MEGABYTES} MB, the limit` };

  const stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
  const last = known.get(path);
  const figure = (last?.stamp === stamp && last.figure.deref()) || readFigure(path);
  if (!figure) return { reason: 'it is not a PNG, JPEG, GIF, WebP, BMP or SVG image' };
  known.set(path, { stamp, figure: new WeakRef(figure) });
  return { figure, path };
}

export function findPicture(address: string, folders: PictureFolders): FoundPicture {
  const data = dataIn(address);
  if (data)
    return {
      figure: data.isSvg ? { kind: 'svg', text: String(data.bytes) } : { kind: 'image', bytes: data.bytes },
    };
  if (isUrl(address)) return { reason: 'nothing is fetched' };

  const path = address.trim() === '' ? undefined : locate(address, folders);
  if (!path) return { reason: 'there is no such file' };
  if (!folders.some((folder) => isInside(path, folder)))
    return { reason: "it is outside the project and the notebook's folder" };
  try {
    return readFile(path);
  } catch (error) {
    return { reason: error instanceof Refusal ? 'it is damaged' : `it cannot be read: ${reasonOf(error)}` };
  }
}

/** The width in pixels that a picture's attributes ask for, where there is so much `room`. */
export function widthOf(
  figure: Figure,
  attributes: Attributes | undefined,
  room: number,
): number | undefined {
  const [width, height] = [pixelsOf(attributes?.values.width, room), pixelsOf(attributes?.values.height)];
  if (width || !height || figure.kind !== 'image') return width;
  try {
    const image = readImage(figure.bytes);
    return (height * image.width) / image.height;
  } catch {
    return undefined;
  }
}

const MAX_ADDRESS = 200;

/** The line that stands for a picture that is not there. */
export function notDrawn(address: string, reason: string): string {
  const name = address.length > MAX_ADDRESS ? `${address.slice(0, MAX_ADDRESS)}...` : address;
  return `${name || 'The picture'} is not drawn: ${reason.replace(/\.$/, '')}.`;
}
