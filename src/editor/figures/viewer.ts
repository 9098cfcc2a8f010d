/** Opens a figure in the system's viewer. */
import { writeFile } from 'node:fs/promises';
import type { Figure } from '../../rich/charts/figure.ts';
import { pictureOf } from '../../rich/charts/picture.ts';
import type { Lua } from '../lua.ts';

/** It opens a copy, whose name says what it is: the system picks the program by that name. */
export async function openFigure(lua: Lua, figure: Figure): Promise<void> {
  // An SVG would open in a browser, which would run any script in it.
  const { mime, bytes } = await pictureOf(figure, figure.kind === 'image' ? 'best' : 'png');
  const file = `${await lua.call<string>('navigate', 'temporary_name')}.${mime.replace(/^image\/|\+.*/g, '')}`;
  await writeFile(file, bytes);
  lua.post('navigate', 'open_outside', file);
}
