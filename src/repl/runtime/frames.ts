/**
 * The runtime namespace answers on a session's ordinary output, which every kind of server has. A
 * frame is a record separator, a JSON array and a newline. A server may split it anywhere.
 */

/** `target` is the number that we gave the form or the call that it is about. */
export type RuntimeFrame = readonly [kind: string, target: number | null, data?: unknown];

const START = '\u001e';
/** Room for a rich value of 20 MB, with every character escaped. */
const LONGEST = 128 * 1024 * 1024;

export class FrameReader {
  private frame: string | undefined;

  /** A frame that is cut or malformed is dropped, so its request ends with no answer, which is an error. */
  constructor(
    private readonly onFrame: (frame: RuntimeFrame) => void,
    private readonly onText: (text: string) => void,
  ) {}

  push(chunk: string): void {
    for (const [index, part] of chunk.split(START).entries()) {
      if (index > 0) this.frame = '';
      const end = this.frame === undefined ? -1 : part.indexOf('\n');
      const rest = this.frame === undefined ? part : end < 0 ? '' : part.slice(end + 1);
      if (this.frame !== undefined && this.frame.length <= LONGEST)
        this.frame += end < 0 ? part : part.slice(0, end);
      if (end >= 0) this.finish(this.frame ?? '');
      if (rest) this.onText(rest);
    }
  }

  private finish(text: string): void {
    this.frame = undefined;
    let frame: unknown;
    try {
      frame = JSON.parse(text);
    } catch {
      return;
    }
    if (Array.isArray(frame)) this.onFrame(frame as unknown as RuntimeFrame);
  }
}
