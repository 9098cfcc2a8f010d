import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open) => {
  test('the inspector goes in and out, plots numbers, and runs nothing', async () => {
    const nvim = await open(
      '(def runs (atom 0))\n(do (println "said") (swap! runs inc) {:rows [{:a 1} {:a {:deep 2}}] :xs (range 200)})',
      { height: 60 },
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.type('G:CljInspect<CR>');
    await nvim.sees(/Result .*\n\{:rows[\s\S]* 199\)\}\n\nOutput\nsaid/);
    await nvim.type('/:xs<CR><CR>');
    await nvim.sees(/Result › :xs.*\n199 ┤.*█\n[\s\S]*\n {2}0 ┤.*\n.*0 to 199, 200 numbers/);
    await nvim.type('<BS>');
    await nvim.sees('Result   <CR>');
    await nvim.type('/:rows<CR><CR>');
    await nvim.sees(/Result › :rows.*\n:a/);
    await nvim.type('5G<CR>');
    await nvim.sees(/Result › :rows › 1.*\n\{:a \{:deep 2\}\}/);
    await nvim.does('yyq');
    expect(await nvim.call('getreg', '"')).toBe('{:a {:deep 2}}\n');
    expect(await nvim.value('@runs')).toBe('1');
  });
});
