// Stand-ins for shadow-cljs and piggieback, which cannot be installed from Debian or npm alone.
// Each answers as the tool's source does. A few words, such as `throws`, stand for kinds of form.
import { encode } from '../../src/repl/transport/wire.ts';
import { standIn } from './servers.js';

const RULE = '-'.repeat(80);
const ruled = (label) => `------ ${label} `.padEnd(80, '-');
const namespaceAfter = (code, ns = 'cljs.user') => /^\(ns (\S+)\)/.exec(code)?.[1] ?? ns;

/** The answer to our question whether a namespace is loaded, if `code` is that question. */
function hasNamespace(code, loaded) {
  const asked = /^\(clojure.core\/some\? \(clojure.core\/find-ns .*"(.*)"/.exec(code)?.[1];
  return asked && [{ value: String(loaded.includes(asked)) }];
}

/** A JVM with no ClojureScript, whose every value is `value`. */
export const application = (value = ':application') =>
  standIn(({ code }) => hasNamespace(code, []) ?? [{ value }]);

/** What shadow-cljs sends for each kind of form that it does not run, or that throws. */
const SHADOW_FAILURES = {
  closed: [{ err: 'No available JS runtime.\nSee the guide' }, { value: 'nil' }],
  throws: [{ err: '\nExecution error (Error) at (<cljs repl>:1).\nBoom\n' }, { value: ':repl/exception!' }],
  typo: [
    {
      err: `${ruled('WARNING - :undeclared-var')}\n Resource: <eval>:1:1\n Use of undeclared Var app/typo\n${RULE}\n\n`,
    },
    { value: 'nil' },
  ],
  missing: [
    {
      err: `${ruled('REPL Error while processing')}\nmissing\nThe required namespace "x" is not available.\n\n`,
    },
    { value: 'nil' },
  ],
  warns: [{ err: '--- careful\n' }, { value: 'nil' }],
};

/** Its sessions start in Clojure. It has a stand-in for piggieback, and an :npm build that nobody wrote. */
export function shadowCljs(builds = ['app']) {
  const selected = new Set();
  return standIn(({ code, session, ns }) => {
    if (selected.has(session))
      return (
        SHADOW_FAILURES[code] ?? [{ value: `:${namespaceAfter(code, ns)}`, ns: namespaceAfter(code, ns) }]
      );
    if (code.includes('api/get-build-ids')) {
      const all = code.includes(':npm)') ? builds : [...builds, 'npm'];
      return [{ value: `[${all.map((build) => `"${build}"`).join(' ')}]` }];
    }
    const watched = /api\/watch \(clojure.core\/keyword "(.*?)"/.exec(code)?.[1];
    if (watched && !builds.includes(watched))
      return [{ err: `Execution error\nno build with id: :${watched}\n` }, { status: ['eval-error'] }];
    if (/api\/(nrepl-select|node-repl|browser-repl)/.test(code)) selected.add(session);
    return hasNamespace(code, ['shadow.cljs.devtools.api', 'cider.piggieback']) ?? [{ value: ':shadow-jvm' }];
  });
}

/** Version 0.6.0. `runtimes` has the sessions whose `node` is running. */
export async function piggieback() {
  const runtimes = new Map();
  const server = await standIn((request, socket) => {
    const { code, session, id, ns } = request;
    if (!runtimes.has(session)) {
      if (code.includes('cljs.repl.node/repl-env')) runtimes.set(session, { startedBy: id });
      return hasNamespace(code, ['cider.piggieback']) ?? [{ value: 'nil' }];
    }
    if (code === ':cljs/quit') runtimes.delete(session);
    if (code === 'prints')
      socket.write(encode({ id: runtimes.get(session).startedBy, session, out: 'hi\n' }));
    if (code === 'record') {
      const isPlain = request['nrepl.middleware.print/print'] === 'nrepl.util.print/pr';
      return [{ value: isPlain ? '#app.Point{:x 1}' : '{:x 1}' }];
    }
    if (code === 'throws') {
      return [
        { err: 'WARNING: Use of undeclared Var cljs.user/f at line 1 <cljs repl>\n' },
        { ex: 'class clojure.lang.ExceptionInfo', status: ['eval-error'] },
        { err: 'Execution error (TypeError) at (<cljs repl>:1).\nf is not a function\n\n' },
      ];
    }
    return [{ value: code, ns: namespaceAfter(code, ns) }];
  });
  return { ...server, runtimes };
}
