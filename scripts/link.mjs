// A network link for the tests and the benchmark: a proxy on loopback that can delay, stall and drop.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * Leads to `port` on this machine, which may be a function that gives it for each connection. `roundTrip` is in ms.
 * `requests` counts the nREPL requests that have passed.
 */
export async function startLink(port, { roundTrip = 0 } = {}) {
  const pairs = [];
  const later = (step) => (roundTrip > 0 ? setTimeout(step, roundTrip / 2) : step());
  const join = (from, to) => {
    from.on('data', (chunk) => later(() => to.write(chunk)));
    from.on('end', () => later(() => to.end()));
    from.on('error', () => to.destroy());
  };
  const options = { noDelay: true, allowHalfOpen: true };
  const proxy = createServer(options, (editor) => {
    const server = connect({
      ...options,
      host: '127.0.0.1',
      port: typeof port === 'function' ? port() : port,
    });
    pairs.push({ editor, server });
    editor.on('data', (chunk) => {
      link.requests += chunk.toString('latin1').split('2:op').length - 1;
    });
    join(editor, server);
    join(server, editor);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  const link = {
    port: proxy.address().port,
    requests: 0,
    /** Stops reading from the server, as a tunnel does whose far end sleeps. */
    stall: () => pairs.map(({ server }) => server.pause()),
    resume: () => pairs.map(({ server }) => server.resume()),
    /** Ends all without a word, as when the editor is killed. */
    drop({ reset = false } = {}) {
      proxy.close();
      for (const { editor, server } of pairs.splice(0)) {
        if (reset && !server.destroyed && !server.writableEnded) server.resetAndDestroy();
        else server.destroy();
        editor.destroy();
      }
    },
  };
  return link;
}
