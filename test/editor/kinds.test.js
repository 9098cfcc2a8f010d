import { describe, expect, test } from 'vitest';
import { quote } from '../../src/syntax/data.ts';
import { BARS, JVM_LIBRARIES, PNG, REQUIRE } from '../support/kinds.js';
import { bothRepls } from '../support/servers.js';

const clerk = (viewer, value) =>
  `{:nextjournal/viewer 'nextjournal.clerk.viewer/${viewer}-viewer\n :nextjournal/value ${value}}`;

/** Code, what stands beside its end, and the lines under it. */
const CASES = [
  [
    '(kind/table [{:plot "east" :kg 3} {:kg 40 :note nil}])',
    '2 rows × 3 columns',
    [':plot  :kg  :note', '─────  ───  ─────', 'east     3', '        40  nil'],
  ],
  ['(kind/table [[1 "a"] [20 :b]])', '2 rows × 2 columns', [' 1  a', '20  :b']],
  ['(kind/table {:x [1 2] :y [3]})', '2 rows × 2 columns', [':x  :y', '──  ──', ' 1   3', ' 2']],
  ['(kind/table {:column-names ["n"] :row-vectors [[1]]})', '1 row × 1 column', ['n', '─', '1']],
  ['(kind/table {:column-names [:b] :row-maps [{:a 1 :b 2}]})', '1 row × 1 column', [':b', '──', ' 2']],
  ['(kind/table [[(kind/md "**a**") (kind/hiccup [:i "b"])]])', '1 row × 2 columns', ['a  b']],
  ['(kind/table 3)', 'kind/table', ['This is not drawn: it has neither rows nor columns.', '3']],
  [
    '(kind/md "# Yield\\n\\nA *good* year.\\n\\n- east\\n  1. kale\\n\\n> So far")',
    'Markdown',
    ['█ Yield', '', 'A good year.', '', '• east', '  1. kale', '', '▎ So far'],
  ],
  ['^:kind/md ["a `b`"]', 'a b', []],
  ['^kind/md (vector "on a *call*")', 'on a call', []],
  ['^{:kindly/kind :kind/code} (kind/md "*the form wins*")', '*the form wins*', []],
  ['(kind/code "(defn f []\\n  1)")', 'code', ['(defn f []', '  1)']],
  ['(kind/pprint [{:a 1} {:a 2}])', '[{:a 1} {:a 2}]', []],
  ['(kind/hidden (str "sec" "ret"))', 'hidden', []],
  ['(kindly/hide-code (+ 1 2))', '3', []],
  ['(kind/fragment [1 (kind/hidden 2) (kind/md "*three*")])', 'fragment', ['1', 'three']],
  ['{:n 1 :t (kind/table [[1] [2]])}', 'map of 2 keys', [':n 1', '', ':t', '  1', '  2']],
  ['(kind/fn {:kindly/f #(kind/md (str "*" (:n %) "*")) :n 7})', '7', []],
  [
    '(kind/hiccup [:div#a.b [:h2 "Plots"] [:ul (for [p ["<i>" 2]] [:li p])]\n  [:p "See " (kind/md "*this*")]])',
    'HTML',
    ['▌ Plots', '', '• <i>', '• 2', '', 'See this'],
  ],
  ['(kind/html "<table><tr><th>a<th>b<tr><td>1<td><b>2")', 'HTML', ['a  b', '─  ─', '1  2']],
  [
    '(kind/hiccup [:div "a" [:script "go(1 < 2)"]])',
    'HTML',
    ['a', '<script> is not drawn: it needs a browser.', 'go(1 < 2)'],
  ],
  ["(kind/reagent ['(fn [] 1)])", 'kind/reagent', ['This is not drawn: it needs a browser.', '[(fn [] 1)]']],
  ['(kind/hiccup [:div {:style {:background :red}}])', '(HTML with no text)', []],
  ['(kind/tex "x^2")', 'x²', []],
  ['(kind/tex "\\\\frac{a}{b}")', 'TeX', ['a', '─', 'b']],
  ['(kind/md "$a*b*c$")', 'a ∗ b ∗ c', []],
  ['(kind/mermaid "a-->b")', 'kind/mermaid', ['This is not drawn: this kind is not supported.', 'a-->b']],
  ['(kind/hiccup [:div (kind/md "one") (kind/code "(two)")])', 'HTML', ['one', '(two)']],
  ['(kind/image {:src "a.png"})', 'image', ['This is not drawn: there is no such file.', 'a.png']],
  ['(kind/table [["\\u001b[2J"] [(kind/html "&#27;[H")]])', '2 rows × 1 column', ['^[[2J', '^[[H']],
  [clerk('table', '{:head ["n"] :rows [[1]]}'), '1 row × 1 column', ['n', '─', '1']],
  [clerk('col', `[${clerk('html', '[:b 1]')} 2]`), 'fragment', ['1', '2']],
  ['{:nextjournal.clerk/fragment [1 2]}', 'fragment', ['1', '2']],
  ['^{:nextjournal.clerk/viewer :table} (def rows [[1 2]])', '1 row × 2 columns', ['1  2']],
  [
    "{:nextjournal/viewer {:render-fn 'f} :nextjournal/value 1}",
    'custom viewer',
    ['This is not drawn: it needs a browser.', '1'],
  ],
];

describe.each(bothRepls())('on %s', (name, open) => {
  const isJvm = name === 'the JVM';

  async function notebook() {
    const nvim = await open(`${isJvm ? JVM_LIBRARIES : 'nil'}\n${REQUIRE}`, {
      width: 120,
      height: 50,
      setup: '{ results = { slow_ms = 1e6 } }',
    });
    await nvim.evaluates('\\eb', 2);
    nvim.run = async (code) => {
      await nvim.load(code);
      return nvim.evaluates('\\er');
    };
    return nvim;
  }

  test('each kind is drawn as it asks', async () => {
    const nvim = await notebook();
    for (const [code, beside, below] of CASES) {
      await nvim.run(code);
      await nvim.shows(
        ...`${code}  => ${beside}`.split('\n'),
        ...below.map((line) => `│ ${line}`.trimEnd()),
        '~',
      );
    }

    await nvim.run('(kind/table (map vector (range)))');
    await nvim.sees(/=> at least [\d,]+ rows × 1 column.*\n(│ +\d+\n){15}│ \.\.\. at least [\d,]+ more rows/);
    if (!isJvm) return;
    await nvim.run(
      '(-> (tech.v3.dataset.impl.dataset.Dataset.)\n  (assoc :n (range 900) :day (vec (repeat 900 (java.time.LocalDate/of 2020 1 2))))\n  (with-meta {:name "days"}))',
    );
    await nvim.sees(
      /=> days, 900 rows × 2 columns.*\n│ :n {2}:day\n│ ── {2}─+\n│ {2}0 {2}2020-01-02\n[^~]*887 more rows/,
    );
    await nvim.run('(double-array [1 2 3])');
    await nvim.sees('=> #double-array [1.0 2.0 3.0]');
    await nvim.run('(java.awt.image.BufferedImage. 30 20 1)');
    await nvim.sees('=> PNG image, 30 × 20');
  });

  test('charts and pictures are figures, and one that is refused shows its data', async () => {
    const nvim = await notebook();
    await nvim.run('(kind/vega-lite {:mark :bar :data {:url "plots.csv"}})');
    await nvim.sees(/│ A chart reads no file or URL.*"plots.csv".*\n│ \{:mark :bar/);
    for (const code of [`(kind/vega-lite ${BARS})`, clerk('vega-lite', BARS.replace('east', 'north'))]) {
      await nvim.run(code);
      await nvim.sees(new RegExp(`=> Vega-Lite chart[^~]*█[^~]*${/east|north/.exec(code)} +west`));
    }
    await nvim.run('(kind/plotly {:data [{:type :violin :y [1]}]})');
    await nvim.sees(/│ .*violin.*\n│ \{:data \[\{:type :violin, :y \[1\]\}\]\}/);
    await nvim.run('(kind/plotly {:data [{:type :box :y [1 2] :boxmean true}]})');
    await nvim.sees('│ Drawn without: boxmean.');
    await nvim.run(
      '(kind/hiccup [:div [:h3 "Plan"]\n  (kind/plotly {:data [{:type :bar :x ["p" "q"] :y [1 2]}]})])',
    );
    await nvim.sees(/│ ▎ Plan[^~]*█[^~]* p +q/);
    await nvim.run(
      '(kind/vega {:width 80 :height 32 :marks [{:type :text\n  :encode {:enter {:text {:value (str "ve" "ga")} :y {:value 16}}}}]})',
    );
    await nvim.sees(/=> Vega chart[^~]*│ +vega/);
    await nvim.run('(kind/hiccup [:svg {:width 40 :height 20} [:circle {:r 9}]])');
    await nvim.sees('=> SVG');
    await nvim.run(`(kind/image {:src ${quote(PNG)}})`);
    await nvim.sees('PNG image, 2 × 2');
  });

  test('the value stays plain, and its lines follow edits, undo, splits, folds and clearing', async () => {
    const nvim = await notebook();
    const code = '(kind/table\n [[(apply str (repeat 60 "x")) 1]])';
    const wide = `│ ${'x'.repeat(60)}  1`;
    expect((await nvim.run(code)).value).toBe(`[["${'x'.repeat(60)}" 1]]`);
    await nvim.sees(wide);

    await nvim.type('jf1r2');
    await nvim.sees(/1 row × 2 columns {2}stale/);
    await nvim.type('u');
    await nvim.lacks('stale');
    await nvim.type(':vsplit<CR>');
    await nvim.sees(/│ x+\.\.\. {2}1 *│/);
    await nvim.type(':only<CR>:set foldmethod=manual<CR>ggzfj');
    await nvim.lacks('xxx');
    await nvim.type('zo');
    await nvim.sees(wide);
    await nvim.type(':CljClear<CR>');
    await nvim.lacks('xxx');
    expect(await nvim.value('(:kindly/kind (meta *1))')).toBe(':kind/table');
  });
});
