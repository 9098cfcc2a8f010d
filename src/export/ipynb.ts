/** The export to a Jupyter notebook, in nbformat 4.5. */
import { toHtml } from 'hast-util-to-html';
import { plainText } from '../present/line.ts';
import type { ResultView } from '../present/result.ts';
import { textIn } from '../prose/nodes.ts';
import { type Fence, nest } from '../rich/markdown-nodes.ts';
import { type Document, withContents } from './document.ts';
import { figure } from './figures.ts';
import { joinLines, piecesOf, STALE_NOTE } from './outcome.ts';
import { dataUrlOf } from './pictures.ts';
import type { ListedHeading } from './prose/contents.ts';
import { serialize } from './prose/serialize.ts';
import { type Bundle, bundlesOf } from './rich-ipynb.ts';

/** nbformat keeps text as lines that end in their newline. */
const multiline = (text: string): string[] => text.split(/(?<=\n)/);
const stream = (name: string, text: string) => ({
  output_type: 'stream',
  name,
  text: multiline(`${text}\n`),
});

/** Hidden code stays in the file, so that the notebook still runs. Publishing tools know these tags. */
const VISIBILITY_TAGS = { show: [], fold: ['hide-input'], hide: ['remove-input'] };

function outputsOf(shown: ResultView, bundles: readonly Bundle[] | undefined, count: number): object[] {
  const { output, value, report } = piecesOf(shown, bundles !== undefined);
  const outputs: object[] = [];
  if (shown.stale) outputs.push(stream('stderr', STALE_NOTE));
  if (output.length > 0) outputs.push(stream('stdout', joinLines(output)));
  if (report && shown.outcome.state === 'failed') {
    const { type = 'Error', message } = shown.outcome.error;
    outputs.push({
      output_type: 'error',
      ename: type,
      evalue: message,
      traceback: report.lines.map(plainText),
    });
  } else if (report) outputs.push(stream(report.failed ? 'stderr' : 'stdout', joinLines(report.lines)));
  if (value) {
    const picture = figure(value.shape);
    const data = {
      'text/plain': multiline(joinLines(value.lines)),
      ...(picture && { 'text/html': toHtml(picture) }),
    };
    outputs.push({ output_type: 'execute_result', execution_count: count, metadata: {}, data });
  }
  const type =
    bundles?.length === 1
      ? { output_type: 'execute_result', execution_count: count }
      : { output_type: 'display_data' };
  return [...outputs, ...(bundles ?? []).map((bundle) => ({ ...type, ...bundle }))];
}

/** Jupyter's anchor for a heading is its text, with hyphens for spaces. */
const anchorOf = ({ heading }: ListedHeading): string => textIn(heading).replaceAll(' ', '-');

export function ipynb(document: Document): string {
  const { title, pictures } = document;
  let count = 0;
  let open: readonly Fence[] = [];
  const cells = withContents(document, anchorOf).flatMap((part, index): object | [] => {
    const id = `cell-${index + 1}`;
    if (part.kind === 'prose') {
      const nested = nest(
        pictures.placed(part.nodes, ({ picture }) => dataUrlOf(picture)),
        open,
      );
      open = nested.open;
      const source = serialize(nested.nodes, 'jupyter').trimEnd();
      return /^[>\s]*$/.test(source)
        ? []
        : { cell_type: 'markdown', id, metadata: {}, source: multiline(source) };
    }
    const { text, rich, visibility, shown, block } = part;
    const tags = [
      ...(rich ? ['rich-comment', 'skip-execution'] : []),
      ...(shown?.stale ? ['stale'] : []),
      ...VISIBILITY_TAGS[visibility],
    ];
    return {
      cell_type: 'code',
      id,
      metadata: {
        ...(tags.length > 0 && { tags }),
        ...(visibility !== 'show' && { jupyter: { source_hidden: true } }),
      },
      // "Run all" in Jupyter must not run what loading the file would not.
      source: multiline(rich ? `(comment\n${text}\n)` : text),
      execution_count: shown ? ++count : null,
      outputs: shown ? outputsOf(shown, block && bundlesOf(block, pictures), count) : [],
    };
  });
  const metadata = {
    title,
    kernelspec: { name: 'clojupyter', display_name: 'Clojure', language: 'clojure' },
    language_info: { name: 'clojure', file_extension: '.clj', mimetype: 'text/x-clojure' },
  };
  return `${JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 5 }, undefined, 1)}\n`;
}
