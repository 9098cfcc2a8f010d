import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/screen.mjs';
import { quote } from '../../src/syntax/data.ts';

const standIn = (name) =>
  readFileSync(join(ROOT, `src/repl/launch/classpath/scicloj/kindly/v4/${name}.cljs`), 'utf8');

/** Gives a JVM the built-in REPL's Kindly, and a record with the class of a tech.ml.dataset. */
export const JVM_LIBRARIES = `(do ${[
  standIn('api'),
  standIn('kind').replace(
    '(:require [scicloj.kindly.v4.api :as api]))',
    ") (alias 'api 'scicloj.kindly.v4.api)",
  ),
  '(ns tech.v3.dataset.impl.dataset) (defrecord Dataset [])',
]
  .map((source) => `(load-string ${quote(source)})`)
  .join(' ')} nil)`;

export const REQUIRE = "(require '[scicloj.kindly.v4.kind :as kind] '[scicloj.kindly.v4.api :as kindly])";

export const BARS = `{:mark :bar
  :data {:values [{:plot "east" :kg 3} {:plot "west" :kg 4}]}
  :encoding {:x {:field :plot} :y {:field :kg :type :quantitative}}}`;

/** A PNG of 2 by 2 pixels. */
export const PNG =
  'data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAC0lEQVR4XmNgQAYAAA4AAdXbrS0AAAAASUVORK5CYII=';
