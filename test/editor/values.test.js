import { describe, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open) => {
  test('values are laid out for the window, again when it changes', async () => {
    const nvim = await open(
      '[{:n "a" :v 1}\n {:n "日本" :v 250}]\n(range 20)\n"x\\ny"\n(vec (repeat 5 {:key :value}))\n(sorted-map :a [:one :two :three] :b [:four :five :six] :c 1)',
      { width: 50, height: 40 },
    );
    await nvim.evaluates('\\eb', 5);
    await nvim.sees('=> 2 maps\n│ :n       :v\n│ ──────  ───\n│ "a"       1\n│ "日本"  250\n');
    await nvim.sees(/=> 20 numbers\n│ ▁▁▂.*█ {2}0 to 19\n/);
    await nvim.sees('=> "x\\ny"\n(vec');
    await nvim.sees('│ {:a [:one :two :three]\n│  :b [:four :five :six]\n│  :c 1}');
    await nvim.client.request('nvim_ui_try_resize', [130, 40]);
    await nvim.sees(':c 1)  => {:a [:one :two :three], :b [:four :five :six], :c 1}\n~');
  });
});

describe('on the JVM only', () => {
  const [[, open]] = repls;

  test('a custom print-method is shown as printed', async () => {
    const nvim = await open(
      '(deftype Odd [])\n(defmethod print-method Odd [_ w] (.write w "<<odd ) one>>"))\n[(Odd.)]\n(Object.)',
    );
    await nvim.evaluates('\\eb', 4);
    await nvim.sees(/=> \[<<odd \) one>>\]\n.*=> #Object\n/);
  });
});
