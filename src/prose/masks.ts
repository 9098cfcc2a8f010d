/**
 * Keeps the Markdown parser out of the stretches that `scan.ts` found. All but the first character of each is
 * overwritten, so offsets stay true, and an extension of the parser makes one node of it.
 */
import type { Literal, Nodes, RootContent } from 'mdast';
import { fromMarkdown, type Options } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import type { Construct, Extension, State } from 'micromark-util-types';
import { endOf, everyNode, plain, spanning, startOf } from './nodes.ts';
import type { Stretch } from './scan.ts';

/** A stretch in the tree. `inlines.ts` replaces each by the node that it stands for. */
export interface Masked extends Literal {
  type: 'masked';
  kind: Stretch['kind'];
}

declare module 'mdast' {
  interface PhrasingContentMap {
    masked: Masked;
  }
  interface RootContentMap {
    masked: Masked;
  }
}

declare module 'micromark-util-types' {
  interface TokenTypeMap {
    masked: 'masked';
  }
}

/** These are noncharacters, which no text should have. `STAR` stands for the star of an earmuff. */
export const STAR = '\uFDD0';
const FILL = '\uFDD1';
export const withoutMasks = (text: string): string => text.replace(/[\uFDD0\uFDD1]/g, '\uFFFD');

/** The labels that are defined elsewhere in the file. */
export interface Labels {
  readonly links: readonly string[];
  readonly notes: readonly string[];
}

export interface Piece {
  readonly text: string;
  /** By offsets into `text`. */
  readonly stretches: readonly Stretch[];
  readonly labels: Labels;
  /** Inside an HTML element, an indent is only layout. */
  readonly isInHtml: boolean;
}

// A single tilde is Clojure's unquote.
const GFM = { extensions: [gfm({ singleTilde: false })], mdastExtensions: [gfmFromMarkdown()] };

function optionsFor({ stretches, labels, isInHtml }: Piece): Options {
  if (stretches.length + labels.links.length + labels.notes.length === 0 && !isInHtml) return GFM;
  const byStart = new Map(stretches.map((stretch) => [stretch.start, stretch]));
  let hasLabels = false;

  const construct: Construct = {
    tokenize(effects, ok, nok) {
      // The parser takes `[a]` for a reference only if it has met its definition.
      if (!hasLabels) {
        this.parser.defined.push(...labels.links.map((label) => label.toUpperCase()));
        this.parser.gfmFootnotes ??= [];
        this.parser.gfmFootnotes.push(...labels.notes.map((label) => label.toUpperCase()));
        hasLabels = true;
      }
      const stretch = byStart.get(this.now().offset);
      if (!stretch) return nok;
      let left = stretch.end - stretch.start;
      const inside: State = (code) => {
        if (left-- === 0) {
          effects.exit('masked');
          return ok(code);
        }
        effects.consume(code);
        return inside;
      };
      return (code) => {
        effects.enter('masked');
        return inside(code);
      };
    },
  };
  const syntax: Extension = {
    text: Object.fromEntries([...'$\\{<^[]'].map((char) => [char.charCodeAt(0), construct])),
    disable: { null: isInHtml ? ['codeIndented'] : [] },
  };
  return {
    extensions: [...GFM.extensions, syntax],
    mdastExtensions: [
      ...GFM.mdastExtensions,
      {
        enter: {
          masked(token) {
            const kind = byStart.get(token.start.offset)?.kind ?? 'tag';
            this.enter({ type: 'masked', kind, value: this.sliceSerialize(token) }, token);
          },
        },
        exit: {
          masked(token) {
            this.exit(token);
          },
        },
      },
    ],
  };
}

/** Puts back what was overwritten in a node's strings, such as a formula in a picture's description. */
function restore(node: Nodes, { text, stretches }: Piece): void {
  for (const [key, value] of Object.entries(node)) {
    if (typeof value !== 'string' || !/[\uFDD0\uFDD1]/.test(value)) continue;
    const own = stretches.filter(({ start, end }) => start >= startOf(node) && end - start > 1);
    const restored = value.replace(/\uFDD1+/g, () => {
      const stretch = own.shift();
      return stretch ? text.slice(stretch.start + 1, stretch.end) : '';
    });
    Object.assign(node, { [key]: restored.replaceAll(STAR, '*') });
  }
}

/** Parses a piece that stands at `offset` in the source. */
export function parseMasked(piece: Piece, offset: number): RootContent[] {
  const { text, stretches } = piece;
  let masked = '';
  for (const { start, end } of stretches)
    masked += text.slice(masked.length, start + 1) + FILL.repeat(end - start - 1);

  let nodes: RootContent[];
  try {
    nodes = fromMarkdown(masked + text.slice(masked.length), optionsFor(piece)).children;
  } catch {
    // The parser throws on a few odd texts, such as a task box on the line after its bullet.
    nodes = [plain(text)];
  }
  for (const node of everyNode(nodes)) {
    restore(node, piece);
    if (node.position) Object.assign(node, spanning(startOf(node) + offset, endOf(node) + offset));
  }
  return nodes;
}
