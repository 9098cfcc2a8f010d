/** The lines under a picture in prose: its pixels, its size, or why it is not drawn. */
import { harmless, type Line, lineWidth, plainText, wrap } from '../../present/line.ts';
import type { Decoration } from '../../prose/decoration.ts';
import type { DrawFigure, Figure } from '../../rich/charts/figure.ts';
import { COLUMN_PIXELS, columnsFor } from '../../rich/charts/length.ts';
import { findPicture, notDrawn, type PictureFolders, widthOf } from '../../rich/picture-files.ts';

type PictureDecoration = Extract<Decoration, { kind: 'picture' }>;

const MAX_REASON_LINES = 3;

export class ProsePictures {
  /** A figure is drawn once for as long as something holds it. */
  private readonly held = new WeakMap<PictureDecoration, Figure>();

  constructor(
    private readonly drawFigure: DrawFigure,
    private readonly folders: () => PictureFolders,
    /** Called when a picture that was not ready can be painted. */
    private readonly changed: () => void,
  ) {}

  /** The file is looked at each time, so a picture that has changed is drawn anew. */
  lines(picture: PictureDecoration, width: number): Line[] {
    const room = Math.max(4, width - lineWidth(picture.lead));
    return this.drawn(picture, room).map((line) => [...picture.lead, ...line]);
  }

  private drawn(picture: PictureDecoration, room: number): readonly Line[] {
    const { address, attributes } = picture;
    const refused = (reason: string) =>
      wrap([[harmless(notDrawn(address, reason)), 'Note']], room, MAX_REASON_LINES);
    const held = address.startsWith('data:') ? this.held.get(picture) : undefined;
    const found = held ? { figure: held } : findPicture(address, this.folders());
    if ('reason' in found) return refused(found.reason);

    this.held.set(picture, found.figure);
    const columns = columnsFor(widthOf(found.figure, attributes, room * COLUMN_PIXELS), room);
    const { state, lines } = this.drawFigure(found.figure, columns, false, this.changed);
    return state === 'refused' ? refused(lines.map((line) => plainText(line).trim()).join(' ')) : lines;
  }
}
