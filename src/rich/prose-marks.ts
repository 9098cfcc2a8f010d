/** How Markdown looks in the editor: the same in reading mode as in a value. */
import type { Nodes } from 'mdast';
import type { Span } from '../present/line.ts';
import type { Style } from '../present/style.ts';

/** One mark for each heading level, so that levels differ also without colour. */
const HEADING_MARKS = ['█ ', '▌ ', '▎ ', '· ', '·· ', '··· '];
const BULLETS = ['•', '◦', '▪'];

export const headingMark = (depth: number): string => HEADING_MARKS[depth - 1] ?? '';
export const bulletAt = (depth: number): string => BULLETS[depth % BULLETS.length] ?? '';

export const PICTURE_MARK: Span = ['▣ ', 'Bullet'];
export const SUMMARY_MARK: Span = ['▾ ', 'Bullet'];

export const INLINE_STYLES = {
  strong: 'Strong',
  emphasis: 'Emphasis',
  delete: 'Strike',
  link: 'Link',
} as const satisfies Partial<Record<Nodes['type'], Style>>;
