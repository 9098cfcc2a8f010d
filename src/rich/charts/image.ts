// Reads a picture's format and size from its header.
import { type Picture, Refusal } from './figure.ts';

type Header = readonly [mime: Picture['mime'], width: number, height: number];

const END_OF_JPEG = Buffer.from([0xff, 0xd9]);

/** The size stands in the first "start of frame" segment. */
function jpegHeader(data: Buffer): Header {
  for (let at = 2; ; at += 2 + data.readUInt16BE(at + 2)) {
    while (data[at + 1] === 0xff) at++;
    const marker = data.readUInt8(at + 1);
    const isFrame = marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (isFrame) return ['image/jpeg', data.readUInt16BE(at + 7), data.readUInt16BE(at + 5)];
  }
}

function webpHeader(data: Buffer): Header {
  const coding = data.toString('latin1', 12, 16);
  if (coding === 'VP8X') return ['image/webp', data.readUIntLE(24, 3) + 1, data.readUIntLE(27, 3) + 1];
  if (coding === 'VP8 ')
    return ['image/webp', data.readUInt16LE(26) & 0x3fff, data.readUInt16LE(28) & 0x3fff];
  const bits = data.readUInt32LE(21);
  return ['image/webp', (bits & 0x3fff) + 1, ((bits >> 14) & 0x3fff) + 1];
}

function headerOf(data: Buffer): Header | undefined {
  const start = data.toString('latin1', 0, 12);
  if (start.startsWith('\x89PNG')) return ['image/png', data.readUInt32BE(16), data.readUInt32BE(20)];
  if (start.startsWith('GIF8')) return ['image/gif', data.readUInt16LE(6), data.readUInt16LE(8)];
  if (start.startsWith('BM')) return ['image/bmp', data.readInt32LE(18), Math.abs(data.readInt32LE(22))];
  if (start.startsWith('\xff\xd8')) return jpegHeader(data);
  return start.startsWith('RIFF') && start.endsWith('WEBP') ? webpHeader(data) : undefined;
}

/** Whether a file has the end that its format asks for. A browser would show half a picture without a word. */
function isWhole(data: Buffer, mime: Picture['mime']): boolean {
  if (mime === 'image/png') return data.lastIndexOf('IEND') >= 0;
  if (mime === 'image/jpeg') return data.lastIndexOf(END_OF_JPEG) >= 0;
  return mime !== 'image/webp' || data.length >= data.readUInt32LE(4) + 8;
}

export function readImage(bytes: Uint8Array): Picture {
  const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let header: Header | undefined;
  try {
    header = headerOf(data);
  } catch {
    throw new Refusal('This image is cut short.');
  }
  if (!header) throw new Refusal('This is not a PNG, JPEG, GIF, WebP or BMP image.');
  const [mime, width, height] = header;
  if (!isWhole(data, mime)) throw new Refusal('This image is cut short.');
  if (width <= 0 || height <= 0) throw new Refusal('This image has no pixels.');
  return { mime, bytes, width, height };
}

/** Whether the chart process can decode it. */
export const canDecode = ({ mime }: Picture): boolean => mime !== 'image/webp' && mime !== 'image/bmp';
