/** The inspector's sections for a live value: what it is, its data, its fields and getters, and its metadata. */
import { count, withCommas } from '../../problem.ts';
import type { LivePlace, LiveView, NamedTree, PageRange, RootedTree } from '../../repl/values/live-value.ts';
import { readTree } from '../../repl/values/tree.ts';
import type { Form } from '../../syntax/form.ts';
import { cut, harmless, type Line, pad, textWidth } from '../line.ts';
import { abridge } from '../values/layout.ts';
import { withoutAddresses } from '../values/objects.ts';
import {
  dataSection,
  formSections,
  heading,
  paragraph,
  partOf,
  type Section,
  type SectionPart,
  type ValueOrigin,
} from './sections.ts';

const forms = new WeakMap<RootedTree, Form>();

function formOf(rooted: RootedTree): Form {
  const form = forms.get(rooted) ?? readTree(rooted.tree, withoutAddresses);
  forms.set(rooted, form);
  return form;
}

const placeIn = ({ runtime, id }: LiveView, { root }: RootedTree): LivePlace => ({
  runtime,
  id,
  root,
  path: [],
});

const isPaged = ({ more, from }: PageRange): boolean => more || from > 0;

/** `items 1,001 to 2,000 of 5,000`. */
function pageTitle({ from, shown, total, unit }: PageRange): string {
  const all = total === null ? ', and more' : ` of ${withCommas(total)}`;
  return `${unit}s ${withCommas(from + 1)} to ${withCommas(from + shown)}${all}`;
}

/** What the data does not tell: `#'user/state → atom → java.util.ArrayList, 3 items`. Plain data needs none. */
function description({ via, type, datafied, page, note }: LiveView): string {
  const chain = [...via, type, datafied && 'datafy'].filter(Boolean).join(' → ');
  const size =
    page && (isPaged(page) ? pageTitle(page) : (type || page.unit === 'row') && count(page.shown, page.unit));
  return [chain, size, note].filter(Boolean).join(', ');
}

/** Names and values in two columns. A getter that has not been called has no value. */
function memberSection(
  view: LiveView,
  rows: readonly [name: string, value: NamedTree | undefined][],
  origin: ValueOrigin,
  width: number,
): Section {
  const names = rows.map(([name]) => harmless(name));
  const column = Math.min(width >> 1, Math.max(...names.map((name) => textWidth(name))));
  const room = width - column - 2;
  const lines = rows.map(([, value], row): Line => {
    const name = cut([[names[row] ?? '', value ? 'Keyword' : 'Note']], column);
    if (!value) return name;
    const shown = value.error
      ? cut([[harmless(`✗ ${value.error}`), 'Error']], room)
      : abridge(formOf(value), room);
    return [...pad(name, column + 2, 'left'), ...shown];
  });
  const partAt = ({ row }: { row: number }): SectionPart | undefined => {
    const [name = '', value] = rows[row] ?? [];
    const steps = [...(origin.steps ?? []), `.${name}`];
    return value && partOf(formOf(value), [], { steps, live: placeIn(view, value), isNested: true });
  };
  return { lines, partAt };
}

function fieldSections(view: LiveView, origin: ValueOrigin, width: number): Section[] {
  const { fields = [], closed = 0, unlisted = 0 } = view;
  if (fields.length === 0) return [];
  const left = [
    unlisted > 0 && count(unlisted, 'more field'),
    closed > 0 && `${count(closed, 'field')} that the JVM keeps closed`,
  ];
  return [
    heading('Fields'),
    memberSection(
      view,
      fields.map((field) => [field.name, field]),
      origin,
      width,
    ),
    ...left.flatMap((text) => (text ? paragraph(`... ${text}`, 'Note', width) : [])),
  ];
}

function getterSections(view: LiveView, origin: ValueOrigin, width: number): Section[] {
  const { getters = [], called } = view;
  if (getters.length === 0) return [];
  const uncalled = getters.filter((name) => !called.has(name));
  const hint = uncalled.length > 0 ? '   <CR> on one calls it; here, it calls all' : '';
  const rows = getters.map((name): [string, NamedTree | undefined] => [name, called.get(name)]);
  return [
    {
      lines: [
        [],
        cut(
          [
            ['Getters', 'Header'],
            [hint, 'Note'],
          ],
          width,
        ),
      ],
      gettersAt: (row) => (row === 1 && uncalled.length > 0 ? uncalled : undefined),
    },
    {
      ...memberSection(view, rows, origin, width),
      gettersAt: (row) => (rows[row]?.[1] ? undefined : getters.slice(row, row + 1)),
    },
  ];
}

function extraSections(view: LiveView, extra: NamedTree, origin: ValueOrigin, width: number): Section[] {
  const step = extra.name.startsWith('Metadata') ? 'meta' : extra.name.toLowerCase();
  const own = { steps: [...(origin.steps ?? []), step], live: placeIn(view, extra), isNested: true };
  return [heading(extra.name, partOf(formOf(extra), [], own)), dataSection(formOf(extra), width, own)];
}

/** With `whole`, the value is one of several on the page. It then shows its data only, and opens as `whole`. */
export function liveSections(view: LiveView, width: number, whole?: SectionPart): Section[] {
  const { data, page, extras } = view;
  const origin: ValueOrigin = {
    steps: whole?.steps ?? [],
    live: data ? placeIn(view, data) : undefined,
    from: page?.from,
  };
  const keys =
    page && isPaged(page) && !whole
      ? [page.more && ']] next', page.from > 0 && '[[ previous'].filter(Boolean).join(', ')
      : '';
  const title = [description(view), keys].filter(Boolean).join('   ');
  const top = title ? [{ ...paragraph(title, 'Note', width), isCaption: true, partAt: () => whole }] : [];
  const body = data ? formSections(formOf(data), width, origin) : [];
  if (whole) return [...top, ...body];

  return [
    ...top,
    ...body,
    ...(page && isPaged(page) ? [paragraph(`${pageTitle(page)}   ${keys}`, 'Note', width)] : []),
    ...fieldSections(view, origin, width),
    ...getterSections(view, origin, width),
    ...extras.flatMap((extra) => extraSections(view, extra, origin, width)),
  ];
}
