import { Problem } from '../../problem.ts';
import { openClojureScript } from '../../repl/clojurescript.ts';
import { SILENT } from '../../repl/evaluation.ts';
import { parseAddress } from '../../repl/transport/address.ts';
import type { Call, Feature } from '../command.ts';
import { describeSession } from '../status.ts';

async function startClojureScript({ editor, buffer }: Call, build: string | undefined): Promise<boolean> {
  const { repl, target } = buffer;
  const connection = await repl.connected(target);
  if (connection.evaluator.language === 'cljs' || (repl.cljs?.lifetime.alive && build === undefined))
    return true;
  const pick = (builds: string[]) => editor.lua.select('shadow-cljs build', builds);
  const listener = { ...SILENT, output: editor.log.output.bind(editor.log) };
  const evaluator = await repl.whileWaiting(
    'starting ClojureScript',
    openClojureScript(connection, build, pick, listener),
  );
  if (!evaluator) return false;
  repl.cljs?.lifetime.end('The ClojureScript session was replaced.');
  repl.cljs = evaluator;
  evaluator.lifetime.onEnd(() => editor.refresh());
  return true;
}

async function selectSession(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const { repl } = buffer;
  const [language, build, ...rest] = call.args.split(/\s+/);
  if (language === '') return editor.lua.say(describeSession(buffer) || 'No REPL is connected.');
  if (rest.length > 0 || !(language === 'cljs' || (language === 'clj' && build === undefined))) {
    throw new Problem('Use :CljSession clj, or :CljSession cljs [build].');
  }
  if (language === 'clj' && repl.connection?.evaluator.language === 'cljs') {
    throw new Problem(
      `This REPL (${repl.connection.evaluator.name}) has only ClojureScript. For a JVM, use :CljJackIn.`,
    );
  }
  if (language === 'cljs' && !(await startClojureScript(call, build))) return;
  repl.cljc = language;
  const name =
    (language === 'cljs' && repl.cljs?.lifetime.alive ? repl.cljs : repl.connection?.evaluator)?.name ??
    'Clojure';
  editor.say(`.${language} and .cljc files use ${name}.`);
  editor.refresh();
}

export const connections: Feature = {
  commands: {
    CljConnect: {
      run: ({ buffer: { repl, target }, args }) =>
        args === '' ? repl.connectByPortFile(target) : repl.connect(parseAddress(args)),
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
