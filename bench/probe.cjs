// Preloaded into the plugin's Node process: logs when it reads from or writes to Neovim and the REPL.
const { writeFileSync } = require('node:fs');
const { Socket } = require('node:net');

const events = [];

for (const [method, verb] of Object.entries({ push: 'from', write: 'to' })) {
  const original = Socket.prototype[method];
  Socket.prototype[method] = function (...args) {
    const peer = this === process.stdin || this === process.stdout ? 'nvim' : 'repl';
    events.push({ at: Number(process.hrtime.bigint()) / 1e6, what: `${verb} ${peer}` });
    return original.apply(this, args);
  };
}

process.on('exit', () => writeFileSync(process.env.BENCH_EVENTS, JSON.stringify(events)));
