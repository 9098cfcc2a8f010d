// A recorded function does what the plain one does: the same values, exceptions, side effects, laziness and warnings.
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { RecordedText } from '../../../src/recording/recorded-text.ts';
import { freshNamespace, lookAt, startRecording, stopRecording, valueIn } from '../../support/recording.js';
import { everyRuntime } from '../../support/runtimes.js';
import { generatedFunction } from './generated.js';
import { HARD_CASES } from './hard-cases.js';

const OBSERVER = `
  (def effects (atom []))
  (defn log! [x] (swap! effects conj x) x)
  (defn try* [f]
    (try (f) (catch #?(:clj Throwable :cljs :default) e [(str (type e)) (ex-message e) (ex-data e)])))
  (defn observe [f]
    (reset! effects [])
    (let [value (try* f)
          before @effects]
      (pr-str {:before before :value (try* #(pr-str value)) :after @effects})))`;

const warnings = (text) => [...new Set(text.split('\n').filter(Boolean))].sort();

describe.each(everyRuntime().filter(([name]) => name !== 'socket'))('on %s', (name, repl) => {
  const platform = name === 'nbb' ? 'nbb' : 'jvm';
  const file = 'differential.cljc';
  beforeAll(async () => {
    await valueIn(repl, undefined, '(ns recorded.observer)');
    await valueIn(repl, 'recorded.observer', `(do ${OBSERVER})`);
    if (platform === 'jvm') await valueIn(repl, 'user', '(set! *warn-on-reflection* true)', { file });
  });
  const namespace = () => freshNamespace(repl, '(:require [recorded.observer :refer [log! try* observe]])');

  async function compare(ns, code, calls) {
    const observed = () => valueIn(repl, ns, `(observe (fn [] ${calls}))`);
    const [defined] = await repl.run([{ code, ns, file }]);
    expect(defined.answer.error?.message).toBeUndefined();
    const plain = await observed();

    const { key, refusal, err } = await startRecording(repl, ns, code, { file, warn: true });
    expect(refusal).toBeUndefined();
    expect(await observed()).toBe(plain);
    expect(warnings(err)).toEqual(warnings(defined.err));
    const look = await lookAt(repl, key);
    await stopRecording(repl, key);

    // A site that is not found in the text would show no value.
    const { table, siteForms } = new RecordedText(look.definition, [platform === 'nbb' ? ':cljs' : ':clj']);
    expect(table.sites.filter((_, site) => !siteForms[site])).toEqual([]);
    return look;
  }

  test.each(HARD_CASES[platform])('%s', async (title, code, calls, helpers) => {
    const ns = await namespace();
    if (helpers) await valueIn(repl, ns, helpers);
    const { call } = await compare(ns, code, calls);
    expect(call?.total ?? 0).toBeGreaterThanOrEqual(title === 'a wrong arity' ? 0 : 1);
  });

  test('generated functions', async () => {
    const ns = await namespace();
    const calls = '(mapv (fn [[a b]] (try* #(f a b))) [[0 1] [1 2] [-3 4] [5 5]])';
    const agrees = async (code) => {
      expect((await compare(ns, code, calls)).call.total).toBe(4);
    };
    await fc.assert(fc.asyncProperty(generatedFunction, agrees), { numRuns: Number(process.env.RUNS ?? 40) });
  });
});
