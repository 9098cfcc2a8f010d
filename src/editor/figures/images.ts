// The images that the terminal holds. One is sent when its lines are first asked for, and deleted once no
// mark shows it, so clearing, undoing and closing need to know nothing about images.
import type { Line } from '../../present/line.ts';
import type { Pixels } from '../../rich/charts/job.ts';
import type { Lua } from '../lua.ts';
import { groupOf } from '../paint/marks.ts';
import { deletion, imageColour, imageId, imageStyle, placeholders, transmission } from './kitty.ts';
import type { Display } from './terminal.ts';

const SWEEP_MS = 1000;

interface Held {
  readonly id: number;
  readonly lines: readonly Line[];
  /** The display's `epoch` when it was last sent. If that has changed, the terminal may have lost it. */
  epoch?: number;
  /** Whether it was asked for since the last sweep, in which case its marks may be on their way. */
  isWanted: boolean;
}

export class TerminalImages {
  private readonly held = new Map<Pixels, Held>();
  private sweeper: NodeJS.Timeout | undefined;

  constructor(
    private readonly lua: Lua,
    /** Whether any mark has this highlight group. */
    private readonly isShown: (group: string) => boolean,
  ) {}

  linesOf(pixels: Pixels, { epoch, tmux }: Display): readonly Line[] {
    const image = this.held.get(pixels) ?? this.add(pixels);
    const { id } = image;
    image.isWanted = true;
    if (image.epoch !== epoch) {
      image.epoch = epoch;
      const inTmux = tmux !== undefined;
      this.lua.post('terminal', 'send_image', id, transmission(id, pixels, inTmux), deletion(id, inTmux));
    }
    return image.lines;
  }

  private add(pixels: Pixels): Held {
    const taken = new Set([...this.held.values()].map(({ id }) => id));
    let nth = 0;
    while (taken.has(imageId(nth))) nth++;

    const id = imageId(nth);
    const colour = imageColour(id);
    this.lua.post('figures', 'define', { [groupOf(imageStyle(id))]: { fg: colour, ctermfg: colour } });
    const image = { id, lines: placeholders(id, pixels), isWanted: true };
    this.held.set(pixels, image);
    this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS).unref();
    return image;
  }

  private sweep(): void {
    for (const [pixels, image] of this.held) {
      if (!image.isWanted && !this.isShown(groupOf(imageStyle(image.id)))) {
        this.held.delete(pixels);
        this.lua.post('terminal', 'delete_image', image.id);
      }
      image.isWanted = false;
    }
    if (this.held.size > 0) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }
}
