// Real proxies on loopback.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { eventually } from '../harness/eventually.js';
import { LOOPBACK, freePort } from '../harness/ports.js';
import { Child, scratchDirectory } from '../harness/process.js';
import { MICROSOCKS, NSS_WRAPPER, TINYPROXY } from './network.tools.js';

/**
 * A name for loopback that only the proxies can resolve, since no client sends `localhost` through the proxy of
 * its environment. Its first label is too long for DNS, so a direct connection fails without a query.
 */
export const FAR_HOST = `${'far'.repeat(22)}.behind-proxy.test`;

export const PROXY_PASSWORD = 'proxy-pass.1';

export interface TestProxy {
  /** With the login. */
  readonly url: string;
  /** What it has logged so far, which names each target. */
  log(): string;
  stop(): Promise<unknown>;
}

/** The environment in which a process resolves `FAR_HOST`. */
export async function resolvingFarHost(): Promise<NodeJS.ProcessEnv> {
  const hosts = path.join(scratchDirectory('hosts'), 'hosts');
  writeFileSync(hosts, `${LOOPBACK} ${FAR_HOST}\n`);
  return { LD_PRELOAD: await NSS_WRAPPER.path(), NSS_WRAPPER_HOSTS: hosts };
}

async function start(scheme: string, port: number, program: string, args: string[]): Promise<TestProxy> {
  const proxy = new Child(program, args, { env: await resolvingFarHost() });
  const probe = async (): Promise<void> => {
    const socket = connect(port, LOOPBACK);
    await once(socket, 'connect');
    socket.destroy();
  };
  await eventually(probe, { giveUpIf: () => !proxy.running });
  return {
    url: `${scheme}://me:${PROXY_PASSWORD}@${LOOPBACK}:${port}`,
    log: () => proxy.stdout + proxy.stderr,
    stop: () => proxy.stop('SIGKILL'),
  };
}

/** As is usual, it forwards plain HTTP to any port, and tunnels only to those of these addresses. */
export async function startHttpProxy(tunnelsTo: readonly string[]): Promise<TestProxy> {
  const port = await freePort();
  const config = path.join(scratchDirectory('tinyproxy'), 'tinyproxy.conf');
  const lines = [
    `Listen ${LOOPBACK}`,
    `Port ${port}`,
    `BasicAuth me ${PROXY_PASSWORD}`,
    'Timeout 600',
    ...tunnelsTo.map((url) => `ConnectPort ${new URL(url).port}`),
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  return start('http', port, await TINYPROXY.path(), ['-d', '-c', config]);
}

export async function startSocksProxy(): Promise<TestProxy> {
  const port = await freePort();
  const args = ['-i', LOOPBACK, '-p', String(port), '-u', 'me', '-P', PROXY_PASSWORD];
  return start('socks5', port, await MICROSOCKS.path(), args);
}
