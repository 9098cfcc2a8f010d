/** The export to Markdown. Its pictures are files in a folder beside it, since many viewers refuse `data:` URLs. */
import { createHash } from 'node:crypto';
import { basename, dirname, extname } from 'node:path';
import type { RootContent, Table as TableNode } from 'mdast';
import { plainText } from '../present/line.ts';
import type { ResultView } from '../present/result.ts';
import { abridge } from '../present/values/layout.ts';
import { sparkline } from '../present/values/plot.ts';
import type { Table } from '../present/values/shape.ts';
import { isNumeric } from '../present/values/table.ts';
import { hiddenCount } from '../present/values/value.ts';
import type { Picture } from '../rich/charts/figure.ts';
import { nest } from '../rich/markdown-nodes.ts';
import { isAt } from '../rich/picture-files.ts';
import type { Form } from '../syntax/form.ts';
import { type Document, withContents } from './document.ts';
import { codeFence, remark, tableRow, text } from './nodes.ts';
import { joinLines, MAX_LINES, piecesOf, STALE_NOTE, WIDTH } from './outcome.ts';
import type { ProsePicture } from './pictures.ts';
import { serialize } from './prose/serialize.ts';
import { RichMarkdown } from './rich-markdown.ts';

function tableNode(table: Table): TableNode {
  const cell = (form: Form | undefined) => (form ? [text(plainText(abridge(form, WIDTH)))] : []);
  return {
    type: 'table',
    align: table.keys.map((_, column) => (isNumeric(table, column) ? 'right' : 'left')),
    children: [table.keys, ...table.rows.slice(0, MAX_LINES)].map((row) => tableRow(row.map(cell))),
  };
}

function resultNodes(shown: ResultView, isMarked: boolean): RootContent[] {
  const { output, value, report } = piecesOf(shown, isMarked);
  const nodes = [
    ...(shown.stale ? [remark(STALE_NOTE)] : []),
    ...(output.length > 0 ? [codeFence('text', joinLines(output))] : []),
  ];
  if (report) nodes.push(codeFence('text', `${report.mark} ${joinLines(report.lines)}`));
  if (value?.shape.kind === 'table') {
    const { table, partial } = value.shape;
    const hidden = hiddenCount(table.rows.length - MAX_LINES, 'row', partial);
    nodes.push(tableNode(table), ...(hidden ? [remark(`... ${hidden}`)] : []));
  } else if (value) {
    const { shape, lines } = value;
    const spark =
      shape.kind === 'numbers' ? `\n;; ${plainText(sparkline(shape.numbers, shape.partial, WIDTH))}` : '';
    const isData = shape.kind !== 'text' && shape.kind !== 'raw';
    nodes.push(
      codeFence(isData ? 'clojure' : 'text', `=> ${joinLines(lines).replaceAll('\n', '\n   ')}${spark}`),
    );
  }
  return nodes;
}

/** Adds its pictures to `files`, by their paths from its own folder. */
export function markdown(document: Document, path: string, files: Map<string, Uint8Array>): string {
  const { pictures } = document;
  const folder = `${basename(path, extname(path))}_files`;
  const store = ({ mime, bytes }: Picture) => {
    // Named by its content, so that it never replaces another picture.
    const name = `${createHash('sha1').update(bytes).digest('hex').slice(0, 12)}.${/\/([a-z]+)/.exec(mime)?.[1]}`;
    files.set(`${folder}/${name}`, bytes);
    return `${encodeURIComponent(folder)}/${name}`;
  };
  const keepOrStore = (found: ProsePicture) =>
    isAt(found.address, dirname(path), found.path) ? found.address : store(found.picture);

  const richMarkdown = new RichMarkdown(pictures, store);
  const nodes = withContents(document, ({ id }) => id).flatMap((part, index, parts) => {
    if (part.kind === 'prose') return pictures.placed(part.nodes, keepOrStore);
    const previous = parts[index - 1];
    const opensComment = part.rich && !(previous?.kind === 'code' && previous.rich);
    const code = codeFence('clojure', (opensComment ? ';; In a rich comment:\n' : '') + part.text);
    return [
      ...(part.visibility === 'hide' ? [] : [code]),
      ...(part.shown ? resultNodes(part.shown, part.block !== undefined) : []),
      ...(part.block ? richMarkdown.nodes(part.block) : []),
    ];
  });
  return serialize(nest(nodes).nodes, 'github');
}
