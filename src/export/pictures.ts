/** The figures of an export, drawn beforehand so that each format can be written in one pass. */
import { type FigureBlock, figuresIn, type RichBlock } from '../rich/block.ts';
import { type Figure, type Picture, Refusal } from '../rich/charts/figure.ts';
import { pictureOf } from '../rich/charts/picture.ts';

export class Pictures {
  private readonly drawn = new Map<Figure, Picture | Refusal>();

  async draw(block: RichBlock): Promise<void> {
    for (const { figure } of figuresIn(block)) {
      try {
        this.drawn.set(figure, await pictureOf(figure));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.drawn.set(figure, error);
      }
    }
  }

  /** The picture of a figure, or the blocks that say why it has none and give its data. */
  of({ figure, data }: FigureBlock): Picture | RichBlock[] {
    const found = this.drawn.get(figure) ?? new Refusal('It is not drawn.');
    if (!(found instanceof Refusal)) return found;
    return [{ kind: 'text', text: found.message }, ...(data ? [data] : [])];
  }
}

export const base64Of = ({ bytes }: Picture): string => Buffer.from(bytes).toString('base64');
