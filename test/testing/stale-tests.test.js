// Which tests `:CljTest` takes for stale, and against what text they run.
import { describe, expect, test } from 'vitest';
import { ends, quickfix, SHOP, testNs, testProjects } from '../support/test-projects.js';

const { project } = testProjects();

describe.each([
  ['the JVM', true],
  ['the built-in REPL', false],
])('on %s', (_, onJvm) => {
  test('a test with no verdict is stale, if its namespace has been tested or its file is new', async () => {
    const nvim = await project(SHOP, onJvm);
    await ends(nvim, '\\tn', '2 passed');
    const more = `(deftest added (is (= 3 (price/half 4))))
(defmacro defcase [n] (list 'deftest (symbol (str "case-" n)) (list 'is (list 'odd? n))))
(defcase 1)
`;
    const tests = SHOP['test/SHOP/price_test.cljc'] + more;
    nvim.write('test/SHOP/price_test.cljc', tests);
    await ends(nvim, ':CljReload<CR>', 'Ran 3 forms in price_test.cljc.');
    // Those of cart_test.cljc have no verdict either, but nobody has asked for them.
    await ends(nvim, ':CljTest stale<CR>', '1 passed, 1 failed');
    await quickfix(nvim).toEqual([expect.stringContaining('added: expected 3, actual 2')]);

    nvim.write('test/SHOP/price_test.cljc', `${tests}(defcase 3)\n`);
    nvim.write('test/SHOP/new_test.cljc', `${testNs('new-test')}\n(deftest fresh (is false))\n`);
    await ends(nvim, ':CljTest stale<CR>', '1 passed, 1 failed');
    await quickfix(nvim).toEqual([expect.stringMatching(/^new_test.cljc:4:16 fresh/)]);
    await ends(nvim, ':CljTest stale<CR>', 'No test is stale.');
  });

  test('stale runs the last failures first, and then the tests nearest to the change', async () => {
    const source = `(ns SHOP.chain)
(defonce ran (atom []))
(defn one [] 1)
(defn two [] (one))
(defn three [] (two))
(defn four [] (three))
`;
    const header = (name) => testNs(name, '[SHOP.chain :as c]');
    const calling = (name, expected = 1) =>
      `\n(deftest ${name} (swap! c/ran conj :${name}) (is (<= ${expected} (c/${name}))))`;
    const nvim = await project(
      {
        'src/SHOP/chain.cljc': source,
        'test/SHOP/a_test.cljc': header('a-test') + calling('three') + calling('one') + calling('two'),
        'test/SHOP/b_test.cljc': header('b-test') + calling('four', 2),
      },
      onJvm,
    );
    await ends(nvim, '\\ta', '3 passed, 1 failed');
    await nvim.does(':3s/1/2<CR>');
    await ends(nvim, ':CljTest stale<CR>', '4 passed');
    expect(await nvim.value('(vec (take-last 4 @ran))')).toBe('[:four :one :two :three]');
    await nvim.evaluates(':3s/2/3<CR>\\er');
    await ends(nvim, ':CljTest stale<CR>', '4 passed');
    expect(await nvim.value('(vec (take-last 4 @ran))')).toBe('[:one :two :three :four]');
  });
});

test('it keeps the state of an atom, and names it', async () => {
  const nvim = await project({
    'src/SHOP/orders.cljc':
      '(ns SHOP.orders)\n(defn now [] 1)\n(def state (atom {:since (now) :orders []}))\n',
    'test/SHOP/orders_test.cljc': `${testNs('orders-test', '[SHOP.orders :as orders]')}
(deftest started (is (<= (:since @orders/state) (orders/now))))
`,
  });
  await ends(nvim, '\\tn', '1 passed');
  await nvim.value('(swap! state update :orders conj :tea)');
  await nvim.does(':2s/1/2<CR>');
  await ends(nvim, '\\tn', '1 passed. Kept the state of orders/state.');
  expect(await nvim.value('[(now) (:orders @state)]')).toBe('[2 [:tea]]');
});

test.each(['autoread', 'noautoread'])('the disk beats a hidden buffer, with %s', async (option) => {
  const nvim = await project(SHOP);
  await nvim.does(`:set hidden ${option}<CR>`);
  await nvim.edit('test/SHOP/price_test.cljc');
  await ends(nvim, '\\tn', '2 passed');
  nvim.write('src/SHOP/price.cljc', SHOP['src/SHOP/price.cljc'].replace('20', '21'));
  await ends(nvim, '\\tn', '1 passed, 1 failed');
  await nvim.sees(/adds-vat .*✗ 1 failed, 0 passed\n/);
  nvim.write('src/SHOP/price.cljc', SHOP['src/SHOP/price.cljc']);
  await ends(nvim, ':CljTest stale<CR>', '1 passed');
});

test.each(['part', '/SHOP/part'])('stale follows a file that (load "%s") brings in', async (path) => {
  const part = "(in-ns 'SHOP.whole)\n(defn answer [] 1)\n";
  const nvim = await project({
    'test/SHOP/whole_test.clj': `${testNs('whole-test', '[SHOP.whole :as whole]')}
(deftest answers (is (= 1 (whole/answer))))
(deftest other (is true))
`,
    'src/SHOP/whole.clj': `(ns SHOP.whole)\n(load "${path}")\n`,
    'src/SHOP/part.clj': part,
  });
  await ends(nvim, '\\tn', '2 passed');
  nvim.write('src/SHOP/part.clj', part.replace('[] 1', '[] 2'));
  await ends(nvim, ':CljTest stale<CR>', '0 passed, 1 failed');
  await nvim.edit('src/SHOP/part.clj');
  await nvim.does(':2s/2/1<CR>');
  await ends(nvim, ':CljTest stale<CR>', '1 passed');
});

test('stale follows an import-vars to the original', async () => {
  const nvim = await project({
    'src/SHOP/impl.clj': '(ns SHOP.impl)\n(defn answer [] 1)\n',
    // Stands in for Potemkin's macro, without its link to the original.
    'src/SHOP/potemkin.clj':
      '(ns SHOP.potemkin)\n(defmacro import-vars [[ns n]] `(def ~n ~(symbol (str ns) (str n))))\n',
    'src/SHOP/api.clj':
      '(ns SHOP.api (:require [SHOP.potemkin :refer [import-vars]] [SHOP.impl]))\n(import-vars [SHOP.impl answer])\n',
    'test/SHOP/api_test.clj': `${testNs('api-test', '[SHOP.api :as api]')}
(deftest answers (is (= 1 (api/answer))))
(deftest other (is true))
`,
  });
  await ends(nvim, '\\ta', '2 passed');
  await nvim.does(':2s/1/2<CR>');
  await ends(nvim, ':CljTest stale<CR>', '0 passed, 1 failed');
});
