/** Opens a result's image or chart in the system's viewer. */
import { writeFile } from 'node:fs/promises';
import { Problem } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import { describeFigure, pictureOf } from '../../rich/charts/picture.ts';
import type { Lua } from '../lua.ts';
import { figuresOf } from '../paint/rich-results.ts';

export async function openInViewer(lua: Lua, value: PrintedValue | undefined): Promise<void> {
  const figures = value ? await figuresOf(value) : [];
  if (figures.length === 0) throw new Problem('This result has no image or chart.');
  const figure = figures.length > 1 ? await lua.select('Open which?', figures, describeFigure) : figures[0];
  if (!figure) return;

  // An SVG would open in a browser, which would run any script in it.
  const { mime, bytes } = await pictureOf(figure, figure.kind === 'image' ? 'best' : 'png');
  const file = `${await lua.call<string>('navigate', 'temporary_name')}.${mime.replace(/^image\/|\+.*/g, '')}`;
  await writeFile(file, bytes);
  lua.post('navigate', 'open_outside', file);
}
