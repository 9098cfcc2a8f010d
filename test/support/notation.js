import fc from 'fast-check';
import { Notebook } from '../../src/cells/notebook.ts';
import { LineIndex } from '../../src/syntax/position.ts';

export const notebookOf = (text) => new Notebook(text.split('\n'));

/** A notebook and a position, from text with ‸ for the cursor. */
export function withCursor(marked) {
  const text = marked.replace('‸', '');
  return [notebookOf(text), new LineIndex(text).position(marked.indexOf('‸'))];
}

/** Text made of the pieces that trouble a Clojure parser, balanced or not. */
export const clojureish = fc
  .array(
    fc.constantFrom(
      ...[
        '(',
        ')',
        '[',
        ']',
        '{',
        '}',
        '"',
        '\\',
        "'",
        '^',
        '#',
        '#_',
        '@',
        '`',
        '~',
        '#?',
        '#{',
        '#!',
        ';',
        ':',
      ],
      ...[
        '\n',
        '\n',
        '\n',
        '\n\n',
        '\r\n',
        ' ',
        '  ',
        '\t',
        ',',
        '\0',
        '😀',
        '日本',
        'x',
        '12',
        ':k',
        ':rcf',
      ],
      ...['(comment ', '(comment\n  ', '(ns a)\n', "(in-ns 'b)", '(def a 1)\n', '(f "s")', '^:m\n', '"a\nb"'],
      ...[
        ';; prose\n',
        ';; => 1\n',
        ';; # T *a*\n',
        ';; | a | b |\n;; |-|-|\n',
        ';; - [x](y)\n',
        ';; ```\n',
        ';;;\n',
      ],
    ),
    { maxLength: 40, size: 'max' },
  )
  .map((pieces) => pieces.join(''));

/** Replacements of rows; `placed` fits one to a notebook. */
export const edits = fc.array(
  fc.record({
    at: fc.nat(100),
    rows: fc.nat(3),
    lines: fc.oneof(
      fc.constant([]),
      clojureish.map((text) => text.slice(0, 14).toWellFormed().split('\n')),
    ),
  }),
  { maxLength: 8 },
);

export function placed(notebook, { at, rows, lines }) {
  const from = at % (notebook.lines.length + 1);
  return [from, Math.min(from + rows, notebook.lines.length), lines];
}

const gap = fc.constantFrom(' ', '\n', '\n', '\n\n', '\n      ', ' ; note\n', '\n;; prose\n');
const spaced = (item) =>
  fc.array(fc.tuple(item, gap), { maxLength: 4 }).map((pairs) => pairs.flat().join(''));

/** Balanced text, badly indented. */
export const wellFormed = spaced(
  fc.letrec((tie) => ({
    form: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', ':k', '"s"', '"two\n   lines"', '#"a\n b"', '\\)', '\\;', '日本', '#_x', "'(q)"),
      fc
        .tuple(
          fc.constantFrom('(f ', '(comment ', '(comment\n'),
          spaced(tie('form')),
          fc.constantFrom('', 'z'),
        )
        .map((parts) => `${parts.join('')})`),
    ),
  })).form,
);

/** The strings, characters, comments, brackets and words of a text. */
export const tokens = (text) => text.match(/"(?:[^"\\]|\\.)*"|\\.|;[^\n]*|[()[\]{}]|[^\s()[\]{}";]+/gs) ?? [];
