// The quick tests are chosen by their imports. This catches one that reaches a server through src/ alone.
import { Socket } from 'node:net';

Socket.prototype.connect = () => {
  throw new Error(
    'A quick test connected to a server. Get the server from test/support, or import node:net.',
  );
};
