import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Server } from 'node:net';
import { codeOf } from '../../pkg/errors/knv-error.js';

export const LOOPBACK = '127.0.0.1';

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
    const probe = createServer();
    try {
      const port = await listenOnLoopback(probe, randomInt(11_000, 32_000));
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
    }
  }
}
