/** Draws callouts and the other divisions. A callout is a coloured bar along its prose, under a label. */
import type { Blockquote } from 'mdast';
import { harmless, type Line } from '../present/line.ts';
import { afterFence, type Callout, calloutOf, type Fence } from '../rich/markdown-nodes.ts';
import { SUMMARY_MARK } from '../rich/prose-marks.ts';
import type { Sketch } from './decoration.ts';
import { endOf, startOf } from './nodes.ts';

const labelOf = ({ label, style }: Callout): Line => [[harmless(label), style, 'Strong']];

/** `before` are the divisions that earlier cells left open. This comes first, since the bars move all else. */
export function drawFences(sketch: Sketch, before: readonly Fence[]): void {
  const { lines, nodes, index } = sketch.prose;
  const fences = nodes.filter((node) => node.type === 'fence');
  const drawn: Fence[] = [];
  let open = before;
  let around = open.map(calloutOf).findLast(Boolean);
  for (const row of lines.keys()) {
    while (fences[0] && index.position(startOf(fences[0])).row === row) {
      const fence = fences.shift() as Fence;
      const after = afterFence(open, fence);
      if (after) drawn.push(fence);
      open = after ?? open;
      around = open.map(calloutOf).findLast(Boolean);
    }
    if (around) sketch.bar(row, around.style);
  }

  for (const fence of drawn) {
    const [start, end] = [startOf(fence), endOf(fence)];
    const callout = fence.opens ? calloutOf(fence) : undefined;
    const hasSummary = /^\s*<summary/i.test(sketch.prose.source.slice(end));
    sketch.hide(start, end);
    if (callout) sketch.insert(start, labelOf(callout));
    else if (fence.opens && fence.tag === 'details' && !hasSummary)
      sketch.insert(start, [SUMMARY_MARK, ['Details', 'Strong']]);
    else if (`${sketch.before(start)}${sketch.after(end)}`.trim() === '') sketch.omit(start);
  }
}

export function drawQuote(sketch: Sketch, quote: Blockquote): void {
  const callout = calloutOf(quote);
  const lines = sketch.lines(startOf(quote), endOf(quote));
  for (const line of lines) {
    const markers = /^[\s>]*/.exec(line.text)?.[0] ?? '';
    for (const { index } of markers.matchAll(/>/g))
      sketch.hide(line.start + index, line.start + index + 1, ['▎', callout?.style ?? 'Quote']);
  }

  const marker = callout && /\[!\w+\]/.exec(sketch.prose.source.slice(startOf(quote), endOf(quote)));
  if (!marker) return;
  const at = startOf(quote) + marker.index;
  sketch.hide(at, at + marker[0].length);
  sketch.insert(at, labelOf(callout));
}
