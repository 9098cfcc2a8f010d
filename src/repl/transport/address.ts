import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { Problem } from '../../problem.ts';
import { deadline, seconds } from '../deadline.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** `7888`, `host:7888` or `[::1]:7888`. */
export function parseAddress(text: string): Address {
  const match = /^(?:(?:\[(.+)\]|([^\s]+)):)?(\d{1,5})$/.exec(text.trim());
  const port = Number(match?.[3]);
  if (!match || port < 1 || port > 65535)
    throw new Problem(`"${text.trim().slice(0, 60)}" is not a port, or host:port.`);
  return { host: match[1] ?? match[2] ?? 'localhost', port };
}

const isLocal = (host: string): boolean => host === 'localhost' || host === '127.0.0.1';

const withPort = ({ host, port }: Address): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** For a sentence: `port 7888`, or `host:7888`. */
export const describeAddress = (address: Address): string =>
  isLocal(address.host) ? `port ${address.port}` : withPort(address);

/** For a status line: `:7888` on this machine, else `host:7888`. */
export function shortAddress(address: Address): string {
  const host = address.host.toLowerCase();
  const isHere = /^(localhost|127(\.\d+){3}|::1|0\.0\.0\.0)$/.test(host) || host === hostname().toLowerCase();
  return isHere ? `:${address.port}` : withPort(address);
}

function open(host: string, port: number, timeout: number): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 15_000 });
  const opened = new Promise<Socket>((resolve, reject) => {
    socket.once('connect', () => resolve(socket));
    socket.on('error', (error: NodeJS.ErrnoException) => {
      reject(new Problem(error.code === 'ECONNREFUSED' ? 'the connection was refused' : error.message));
    });
  });
  return deadline(opened, timeout, `no connection in ${seconds(timeout)}`).catch((error) => {
    socket.destroy();
    throw error;
  });
}

/** Opens a socket. `localhost` is both loopback addresses, whatever the hosts file says. */
export function dial({ host, port }: Address, timeout: number): Promise<Socket> {
  if (host !== 'localhost') return open(host, port, timeout);
  return open('127.0.0.1', port, timeout).catch((error) =>
    open('::1', port, timeout).catch(() => Promise.reject(error)),
  );
}

/** Closes in order, since a reset would crash nbb. */
export function hangUp(socket: Socket): void {
  socket.removeAllListeners('data').resume().end();
  setTimeout(() => socket.destroy(), 500).unref();
}
