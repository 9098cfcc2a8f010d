/** The figures of an export, drawn beforehand so that each format can be written in one pass. */
import type { Image, Nodes, RootContent } from 'mdast';
import { everyNode } from '../prose/nodes.ts';
import { type FigureBlock, figuresIn, type RichBlock } from '../rich/block.ts';
import { type Figure, type Picture, Refusal } from '../rich/charts/figure.ts';
import { pictureOf } from '../rich/charts/picture.ts';
import { findPicture, isOnTheWeb, notDrawn, type PictureFolders } from '../rich/picture-files.ts';
import { emphasis, text } from './nodes.ts';

/** A picture of prose, with its file and the address by which the prose names it. */
export interface ProsePicture {
  readonly picture: Picture;
  readonly path: string;
  readonly address: string;
}

export class Pictures {
  private readonly drawn = new Map<Figure, Picture | Refusal>();
  private readonly inProse = new Map<Image, ProsePicture | string>();

  async draw(block: RichBlock): Promise<void> {
    for (const { figure } of figuresIn(block)) await this.drawFigure(figure);
  }

  private async drawFigure(figure: Figure): Promise<Picture | Refusal> {
    const refused = (error: unknown) => (error instanceof Refusal ? error : Promise.reject(error));
    const drawn = this.drawn.get(figure) ?? (await pictureOf(figure).catch(refused));
    this.drawn.set(figure, drawn);
    return drawn;
  }

  /** Reads the files that prose names. An address on the web, or a sound `data:` URL, stays as it is. */
  async read(nodes: readonly RootContent[], folders: PictureFolders): Promise<void> {
    for (const node of everyNode(nodes)) {
      if (node.type !== 'image' || isOnTheWeb(node.url)) continue;
      const found = findPicture(node.url, folders);
      if ('reason' in found) {
        this.inProse.set(node, found.reason);
        continue;
      }
      const picture = await this.drawFigure(found.figure);
      if (picture instanceof Refusal) this.inProse.set(node, picture.message);
      else if (found.path) this.inProse.set(node, { picture, path: found.path, address: node.url });
    }
  }

  /** Prose with each picture at the address that a format gives it. One that is not there is a link, and says why. */
  placed(nodes: readonly RootContent[], addressOf: (picture: ProsePicture) => string): RootContent[] {
    const place = (node: Nodes): Nodes[] => {
      if ('children' in node) return [{ ...node, children: node.children.flatMap(place) } as Nodes];
      const found = node.type === 'image' && this.inProse.get(node);
      if (!found) return [node];
      if (typeof found !== 'string') return [{ ...node, url: addressOf(found) }];
      return [
        { type: 'link', url: node.url, title: node.title, children: [text(node.alt || 'image')] },
        text(' '),
        emphasis(`(${notDrawn(node.url, found)})`),
      ];
    };
    return nodes.flatMap(place) as RootContent[];
  }

  /** What the picture of a figure leaves out, if it has one. */
  omissionsOf(block: FigureBlock): string | undefined {
    return Array.isArray(this.of(block)) ? undefined : block.omissions;
  }

  /** The picture of a figure, or the blocks that say why it has none and give its data. */
  of({ figure, data }: FigureBlock): Picture | RichBlock[] {
    const found = this.drawn.get(figure) ?? new Refusal('It is not drawn.');
    if (!(found instanceof Refusal)) return found;
    return [{ kind: 'text', text: found.message }, ...(data ? [data] : [])];
  }
}

export const base64Of = ({ bytes }: Picture): string => Buffer.from(bytes).toString('base64');

export const dataUrlOf = (picture: Picture): string => `data:${picture.mime};base64,${base64Of(picture)}`;
