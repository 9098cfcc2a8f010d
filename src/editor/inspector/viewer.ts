/** Opens a result's image or chart in the system's viewer. */
import { Problem } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import { describeFigure } from '../../rich/charts/picture.ts';
import { openFigure } from '../figures/viewer.ts';
import type { Lua } from '../lua.ts';
import { figuresOf } from '../paint/rich-results.ts';

export async function openInViewer(lua: Lua, value: PrintedValue | undefined): Promise<void> {
  const figures = value ? await figuresOf(value) : [];
  if (figures.length === 0) throw new Problem('This result has no image or chart.');
  const figure = figures.length > 1 ? await lua.select('Open which?', figures, describeFigure) : figures[0];
  if (figure) await openFigure(lua, figure);
}
