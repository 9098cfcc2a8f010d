import { expect, onTestFinished, test } from 'vitest';
import { Painter } from '../../src/editor/paint/painter.ts';

/** A painter whose one layer has a mark on every row, and a Neovim that only keeps count. */
function painting(height) {
  const state = { asked: [], marks: new Set(), refuse: false, version: 0 };
  const layer = {
    lasting: true,
    marks({ from, to }) {
      state.asked.push(to - from);
      const rows = Array.from({ length: Math.min(to, height) - from }, (_, at) => from + at);
      return rows.map((row) => [row, 0, { version: state.version }]);
    },
  };
  const lua = {
    async call(_module, _name, _id, tick, { removed, added }) {
      if (state.refuse) {
        state.refuse = false;
        return tick + 1;
      }
      for (const id of removed) state.marks.delete(id);
      for (const [, , { id }] of added) state.marks.add(id);
      return true;
    },
  };
  const view = { windows: [{ rows: [{ from: 0, to: 20 }] }] };
  const target = {
    id: 1,
    tick: 1,
    view,
    layers: [layer],
    height,
    takeReveal() {},
    extras: () => ({}),
    delivered() {},
  };
  const painter = new Painter(lua, target, (error) => expect.unreachable(error));
  onTestFinished(() => painter.close());
  return { painter, state };
}

test('a frame looks at the rows in view, however many results have finished, and the rest catch up', async () => {
  const { painter, state } = painting(3000);
  for (let row = 0; row < 3000; row += 2) painter.changed({ from: row, to: row + 1 });
  await new Promise(setImmediate);
  expect(state.asked).toEqual([20, 1]);
  await expect.poll(() => state.marks.size).toBe(3000);
});

test('a frame that Neovim refuses leaves no mark behind, and none missing', async () => {
  const { painter, state } = painting(100);
  await expect.poll(() => state.marks.size).toBe(100);
  const old = [...state.marks];
  Object.assign(state, { version: 1, refuse: true });
  painter.changed();
  await expect.poll(() => [old.filter((id) => state.marks.has(id)), state.marks.size]).toEqual([[], 100]);
});
