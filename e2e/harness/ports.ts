import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Server } from 'node:net';
import { codeOf } from '../../pkg/errors/knv-error.js';

export const LOOPBACK = '127.0.0.1';

const PORTS_PER_WORKER = 3000;
/** A port looks free until its program has started, so each worker has a range, and gives no port twice. */
const FIRST_PORT = 11_000 + (Number(process.env.JEST_WORKER_ID ?? 0) % 7) * PORTS_PER_WORKER;
const given = new Set<number>();

/** Starts `server` on loopback and gives its port. */
export async function listenOnLoopback(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, LOOPBACK), 'listening');
  return (server.address() as AddressInfo).port;
}

/**
 * A free port for another program to listen on. It lies below the range that the kernel hands out, so no
 * outgoing connection takes it while the program starts or restarts.
 */
export async function freePort(): Promise<number> {
  while (true) {
    const port = FIRST_PORT + randomInt(PORTS_PER_WORKER);
    if (given.has(port)) continue;
    given.add(port);
    const probe = createServer();
    try {
      await listenOnLoopback(probe, port);
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
    }
  }
}
