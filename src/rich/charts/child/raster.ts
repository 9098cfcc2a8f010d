// SVG to PNG, by resvg. Its WebAssembly build can reach no file and no URL.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { initWasm, Resvg } from '@resvg/resvg-wasm';
import { messageOf } from '../../../problem.ts';
import { Refusal } from '../figure.ts';
import type { Size } from '../job.ts';
import { FAMILY, faces } from './font.ts';

// V8 would spend seconds of other threads' time on optimising resvg, and save each chart a few milliseconds.
// With this budget it does so only after long use, as for a huge picture.
setFlagsFromString('--wasm-tiering-budget=1000000000');

let started: Promise<void> | undefined;

async function withSvg<T>(
  svg: string,
  zoom: number,
  background: string | undefined,
  use: (parsed: InstanceType<typeof Resvg>) => T,
): Promise<T> {
  started ??= initWasm(readFileSync(new URL('resvg.wasm', import.meta.url)));
  await started;

  let parsed: InstanceType<typeof Resvg>;
  try {
    parsed = new Resvg(svg, {
      font: { fontBuffers: faces().map(({ bytes }) => bytes), defaultFontFamily: FAMILY },
      fitTo: { mode: 'zoom', value: zoom },
      ...(background && { background }),
    });
  } catch (error) {
    throw new Refusal(
      `This SVG is wrong: ${messageOf(error).replace('SVG data parsing failed cause ', '')}.`,
    );
  }
  const result = use(parsed);
  parsed.free();
  return result;
}

export const sizeOfSvg = (svg: string): Promise<Size> =>
  withSvg(svg, 1, undefined, ({ width, height }) => ({ width, height }));

export const rasterise = (svg: string, zoom = 1, background?: string): Promise<Uint8Array> =>
  withSvg(svg, zoom, background, (parsed) => {
    const image = parsed.render();
    const [png, isBlank] = [image.asPng(), image.pixels.every((byte) => byte === 0)];
    image.free();
    // resvg leaves out an image that it cannot decode, and says nothing.
    if (isBlank) throw new Refusal('This picture is damaged, or wholly transparent.');
    return png;
  });
