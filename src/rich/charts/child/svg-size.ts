// Gives an SVG the size that it would have on a page. resvg knows no page: it takes `100%` of a `viewBox` of
// `0 0 1 1` for one pixel, and reads no size from a style.
import { pixelsOf } from '../length.ts';

/** That of a browser, for an SVG that says nothing of its height. */
const USUAL_HEIGHT = 150;

const attribute = (name: string) => new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)')`);

/** Its opening tag with a size in pixels. `room` is the width that there is. */
export function withPixelSize(tag: string, room: number): string {
  const given = (name: string) => attribute(name).exec(tag)?.slice(1).join('');
  const styled = (name: string) =>
    new RegExp(`(?:^|;)\\s*${name}\\s*:([^;]*)`).exec(given('style') ?? '')?.[1];
  const side = (name: string, whole?: number) =>
    pixelsOf(styled(name), whole) ?? pixelsOf(given(name), whole);

  const [, , boxWidth = 0, boxHeight = 0] = (given('viewBox') ?? '')
    .trim()
    .split(/[\s,]+/)
    .map(Number);
  const shape = boxWidth > 0 && boxHeight > 0 ? boxWidth / boxHeight : undefined;
  const ownHeight = styled('height')?.trim() === 'auto' ? undefined : side('height');
  const wanted = side('width', room) ?? (ownHeight && shape ? ownHeight * shape : room);
  const width = Math.min(wanted, pixelsOf(styled('max-width')) ?? wanted);
  const height = ownHeight ?? (shape ? width / shape : USUAL_HEIGHT);
  // With no size and no `viewBox`, resvg measures what is drawn, which cuts nothing off.
  if (!shape && !ownHeight && !side('width', room)) return tag;

  const rest = tag.slice('<svg'.length).replace(attribute('width'), '').replace(attribute('height'), '');
  return `<svg width="${width}" height="${height}"${rest}`;
}
