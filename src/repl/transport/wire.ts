import bencode from 'bencode';
import { count, Problem } from '../../problem.ts';

export type Value = string | number | readonly Value[] | Message;
export interface Message {
  readonly [key: string]: Value | undefined;
}

/** A longer string is taken for a fault of the server, not waited for. */
const MAX_STRING = 512 * 1024 * 1024;
const MAX_DEPTH = 100;
const MAX_DIGITS = 20;
/** How many strings of the longest kept size one message may hold. */
const MAX_LONG_STRINGS = 4;

const DICTIONARY = 'd'.charCodeAt(0);
const LIST = 'l'.charCodeAt(0);
const INTEGER = 'i'.charCodeAt(0);
const END = 'e'.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const ZERO = '0'.charCodeAt(0);

export const encode = (message: Message): Uint8Array => bencode.encode(message);

function withText(value: unknown): Value {
  if (value instanceof Uint8Array)
    return Buffer.from(value.buffer, value.byteOffset, value.length).toString();
  if (Array.isArray(value)) return value.map(withText);
  if (typeof value === 'object' && value) {
    const message = value as Record<string, unknown>;
    for (const key of Object.keys(message)) message[key] = withText(message[key]);
  }
  return value as Value;
}

/**
 * Finds where messages end in a stream of bytes, looking at each byte at most once; the `bencode`
 * package decodes only whole messages. Of a very long string it keeps the first `keep` bytes.
 */
export class Decoder {
  private parts: Buffer[] = [];
  private size = 0;
  private depth = 0;
  private state: 'value' | 'integer' | 'length' | 'string' | 'surplus' = 'value';
  private digits = 0;
  private length = 0;
  private surplus = 0;

  constructor(
    private readonly keep: number,
    private readonly received: (message: Message) => void,
  ) {}

  /** Throws a `Problem` when the bytes are not nREPL messages. */
  push(chunk: Buffer): void {
    let start = 0;
    let at = 0;
    while (at < chunk.length) {
      if (this.state === 'string' || this.state === 'surplus') {
        const taken = Math.min(this.length, chunk.length - at);
        if (this.state === 'surplus') {
          this.add(chunk.subarray(start, at));
          start = at + taken;
        }
        at += taken;
        this.length -= taken;
        if (this.length > 0) continue;
        this.state = this.surplus > 0 ? 'surplus' : 'value';
        [this.length, this.surplus] = [this.surplus, 0];
        continue;
      }
      this.step(chunk[at++] as number);
      if (this.surplus > 0) {
        this.add(chunk.subarray(start, at));
        start = at;
        this.shortenLength();
      } else if (this.depth === 0) {
        this.add(chunk.subarray(start, at));
        start = at;
        this.finish();
      }
    }
    this.add(chunk.subarray(start));
  }

  private add(part: Buffer): void {
    if (part.length === 0) return;
    this.parts.push(part);
    this.size += part.length;
    const most = Math.max(MAX_LONG_STRINGS * this.keep, 16 * 1024 * 1024);
    if (this.size > most) throw new Problem(`it sent a message of more than ${count(most, 'byte')}`);
  }

  private shortenLength(): void {
    const head = Buffer.concat(this.parts);
    this.parts = [head.subarray(0, -this.digits - 1), Buffer.from(`${this.keep}:`)];
  }

  private finish(): void {
    const bytes = this.parts.length === 1 ? (this.parts[0] as Buffer) : Buffer.concat(this.parts);
    this.parts = [];
    this.size = 0;
    let message: Message;
    try {
      message = withText(bencode.decode(bytes)) as Message;
    } catch {
      throw new Problem('it sent a malformed nREPL message');
    }
    this.received(message);
  }

  private step(byte: number): void {
    const digit = byte - ZERO;
    const isDigit = digit >= 0 && digit <= 9;
    let fits = true;
    if (this.state === 'integer') {
      if (byte === END) this.state = 'value';
      fits = this.digits++ <= MAX_DIGITS;
    } else if (this.state === 'length' && byte === COLON) {
      if (this.length > MAX_STRING)
        throw new Problem(`it announced a string of ${count(this.length, 'byte')}`);
      this.surplus = Math.max(0, this.length - this.keep);
      this.length -= this.surplus;
      this.state = this.length > 0 ? 'string' : 'value';
    } else if (this.state === 'length') {
      this.length = this.length * 10 + digit;
      fits = isDigit && this.digits++ < MAX_DIGITS;
    } else if (byte === DICTIONARY || (byte === LIST && this.depth > 0)) {
      fits = this.depth++ < MAX_DEPTH;
    } else if (byte === END) {
      fits = this.depth-- > 0;
    } else {
      this.state = byte === INTEGER ? 'integer' : 'length';
      [this.digits, this.length] = [1, digit];
      fits = this.depth > 0 && (isDigit || byte === INTEGER);
    }
    if (!fits) throw new Problem('it sent bytes that are not nREPL');
  }
}

export const textIn = (message: Message | undefined, key: string): string | undefined => {
  const value = message?.[key];
  return typeof value === 'string' ? value : undefined;
};

export const asMessage = (value: Value | undefined): Message | undefined =>
  typeof value === 'object' && !Array.isArray(value) ? (value as Message) : undefined;

export const hasStatus = (message: Message, status: string): boolean =>
  Array.isArray(message.status) && message.status.includes(status);
