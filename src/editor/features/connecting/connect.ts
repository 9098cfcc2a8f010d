import { Problem } from '../../../problem.ts';
import { startClojureScript } from '../../../repl/connect/clojurescript.ts';
import type { Evaluator } from '../../../repl/evaluator.ts';
import { parseAddress } from '../../../repl/transport/address.ts';
import type { Call, Feature } from '../../command.ts';
import { describeSession } from '../../status.ts';

function startSession({ editor, buffer }: Call, build: string | undefined): Promise<Evaluator | undefined> {
  const starting = startClojureScript(buffer.repl, {
    file: buffer.target,
    build,
    pick: (builds) => editor.lua.select('shadow-cljs build', builds),
    log: (stream, text) => editor.log.output(stream, text),
  });
  return buffer.repl.whileWaiting(
    'starting ClojureScript',
    starting.then((evaluator) => {
      evaluator?.lifetime.onEnd(() => editor.refresh());
      if (evaluator) buffer.repl.cljc = 'cljs';
      return evaluator;
    }),
  );
}

function selectClojure({ buffer: { repl } }: Call): string {
  const evaluator = repl.connectionOf('clj')?.evaluator;
  if (evaluator?.language === 'cljs')
    throw new Problem(`This REPL (${evaluator.name}) has only ClojureScript. For a JVM, use :CljJackIn.`);
  repl.cljc = 'clj';
  return evaluator?.name ?? 'Clojure';
}

async function selectSession(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const [language, build, ...rest] = call.args.split(/\s+/);
  if (language === '') return editor.lua.say(describeSession(buffer) || 'No REPL is connected.');
  if (rest.length > 0 || !(language === 'cljs' || (language === 'clj' && build === undefined))) {
    throw new Problem('Use :CljSession clj, or :CljSession cljs [build].');
  }
  const name = language === 'cljs' ? (await startSession(call, build))?.name : selectClojure(call);
  if (name === undefined) return;
  editor.say(`.${language} and .cljc files use ${name}.`);
  editor.refresh();
}

export const connections: Feature = {
  commands: {
    CljConnect: {
      run: ({ buffer: { repl, target }, args }) =>
        args === '' ? repl.connectByPortFile(target) : repl.connect(parseAddress(args), target),
    },
    CljDisconnect: {
      run({ editor, buffer: { repl } }) {
        editor.say(repl.connection || repl.progress ? 'Disconnected.' : 'No REPL is connected.');
        return repl.disconnect();
      },
    },
    CljSession: { run: selectSession, complete: ({ line }) => (/\s\S+\s/.test(line) ? [] : ['clj', 'cljs']) },
  },
  prepare({ buffer }) {
    // A project file may have been made since the buffer was opened.
    if (!buffer.repl.connection && !buffer.repl.progress && !buffer.repl.wasLost) buffer.relocate();
  },
};
