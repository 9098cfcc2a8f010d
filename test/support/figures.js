import { deflateSync, inflateSync } from 'node:zlib';
import { TABLEAU } from '../../src/rich/charts/colour.ts';

export const DARK = { foreground: 0xeeeeee, background: 0x111111, series: TABLEAU };

export const vegaLite = (spec) => ({ kind: 'vega-lite', spec });

export const RAIN = {
  title: 'Rain',
  data: {
    values: [
      { month: 'Jan', mm: 40 },
      { month: 'Feb', mm: 10 },
      { month: 'Mar', mm: 25 },
    ],
  },
  height: 64,
  mark: 'bar',
  encoding: { x: { field: 'month', sort: null }, y: { field: 'mm', type: 'quantitative' } },
};

function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

const word = (number) => Buffer.from(number.toString(16).padStart(8, '0'), 'hex');

function chunk(name, data) {
  const body = Buffer.concat([Buffer.from(name), data]);
  return Buffer.concat([word(data.length), body, word(crc32(body))]);
}

/** A PNG whose pixels are what `colourAt(x, y)` gives, as 0xRRGGBB. */
export function png(width, height, colourAt) {
  const stride = 1 + width * 3;
  const rows = Buffer.alloc(height * stride);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) rows.writeUIntBE(colourAt(x, y), y * stride + 1 + x * 3, 3);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', Buffer.concat([word(width), word(height), Buffer.from([8, 2, 0, 0, 0])])),
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

/** The size and the pixels, as 0xRRGGBBAA, of a PNG from the chart process. Throws if a checksum is wrong. */
export function readPng(bytes) {
  const file = Buffer.from(bytes);
  const parts = [];
  for (let at = 8; at < file.length; at += 12 + file.readUInt32BE(at)) {
    const body = file.subarray(at + 4, at + 8 + file.readUInt32BE(at));
    if (crc32(body) !== file.readUInt32BE(at + 4 + body.length)) throw new Error('A chunk is damaged');
    if (body.toString('latin1', 0, 4) === 'IDAT') parts.push(body.subarray(4));
  }

  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  const [data, stride, pixels] = [inflateSync(Buffer.concat(parts)), 1 + width * 4, []];
  for (let start = 0; start < data.length; start += stride) {
    // resvg gives each byte as its difference from that of the pixel to the left.
    if (data[start] !== 1) throw new Error(`Unexpected filter ${data[start]}`);
    for (let at = start + 5; at < start + stride; at++) data[at] += data[at - 4];
    for (let at = start + 1; at < start + stride; at += 4) pixels.push(data.readUInt32BE(at));
  }
  return { width, height, pixels };
}
