import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { pipeline } from 'node:stream';
import { LOOPBACK } from '../../harness/ports.js';

/** The node on the pods' bridge. These addresses exist only in its network namespace. */
export const NODE_ADDRESS = '10.244.0.1';
export const POD_RANGE = '10.244.0.0/24';
export const SERVICE_RANGE = '10.96.0.0/16';

export function checkInSandbox(): void {
  if (
    !process.env.SYNCLINE_TEST_NODE ||
    Object.keys(networkInterfaces()).some((name) => !/^(lo|pods|veth)/.test(name))
  )
    throw new Error('These tests run only in the namespaces of `npm run test:node`.');
}

/** Lets pods reach the loopback server that `text` names, and gives `text` with their address for it. */
export async function exposeToPods(text: string): Promise<string> {
  checkInSandbox();
  const port = Number(text.split(`${LOOPBACK}:`)[1]?.match(/^\d+/)?.[0]);
  const server = createServer({ allowHalfOpen: true }, (pod) => {
    pipeline(pod, connect({ host: LOOPBACK, port, allowHalfOpen: true }), pod, () => pod.destroy());
  });
  await once(server.unref().listen(port, NODE_ADDRESS), 'listening');
  return forPods(text);
}

/** `text` with the address at which pods reach a server that has been exposed. */
export function forPods(text: string): string {
  return text.replaceAll(LOOPBACK, NODE_ADDRESS);
}
