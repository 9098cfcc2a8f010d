import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { JARS } from '../../scripts/jvm.mjs';
import { LineIndex } from '../../src/syntax/position.ts';
import { folder } from '../support/neovim.js';
import { notebookOf } from '../support/notation.js';
import { QUICK_JVM } from '../support/servers.js';

/** Prints where each form but a rich comment ends, as the count of non-blank characters up to there: `read+string` trims. */
const READ_ALL = `
(doseq [file *command-line-args*]
  (binding [*default-data-reader-fn* (fn [_ value] value)
            *reader-resolver* (reify clojure.lang.LispReader$Resolver
                                (currentNS [_] 'user) (resolveClass [_ s] s) (resolveAlias [_ s] s) (resolveVar [_ s] s))]
    (with-open [reader (clojure.lang.LineNumberingPushbackReader. (clojure.java.io/reader file :encoding "UTF-8"))]
      (loop [before 0]
        (let [[form text] (read+string {:eof ::eof :read-cond :preserve} reader)
              end (+ before (count (remove #(Character/isWhitespace ^char %) text)))]
          (when-not (= ::eof form)
            (when-not (and (seq? form) (= 'comment (first form)))
              (print (str end " ")))
            (recur end))))))
  (println))`;

test("code cells end where Clojure's reader ends its forms, in all of clojure.jar and nrepl.jar", () => {
  const root = folder();
  const sources = JARS.flatMap((jar) =>
    Object.entries(unzipSync(readFileSync(jar), { filter: ({ name }) => /\.clj[cs]?$/.test(name) })),
  );
  const files = sources.map(([, bytes], index) => {
    writeFileSync(join(root, `${index}.clj`), bytes);
    return join(root, `${index}.clj`);
  });
  writeFileSync(join(root, 'read.clj'), READ_ALL);
  const printed = execFileSync(
    'java',
    [...QUICK_JVM, '-cp', JARS[0], 'clojure.main', join(root, 'read.clj'), ...files],
    { encoding: 'utf8' },
  ).split('\n');
  expect(files.length).toBeGreaterThan(60);
  for (const [index, file] of files.entries()) {
    const text = readFileSync(file, 'utf8');
    const lines = new LineIndex(text);
    const ours = notebookOf(text)
      .cells.filter((cell) => cell.loaded)
      .map(({ range: { end } }) => text.slice(0, lines.offset(end)).replace(/\s/g, '').length);
    expect(ours.join(' '), sources[index][0]).toBe(printed[index].trim());
  }
});
