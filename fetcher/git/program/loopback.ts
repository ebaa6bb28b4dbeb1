import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';

export const LOOPBACK = '127.0.0.1';

/** Has `server` listen on a free loopback port for as long as `work` runs. */
export async function whileListening<T>(server: Server, work: (port: number) => Promise<T>): Promise<T> {
  await once(server.listen(0, LOOPBACK), 'listening');
  try {
    return await work((server.address() as AddressInfo).port);
  } finally {
    server.close();
  }
}
