// CONNECT is made here and not by https-proxy-agent, which passes a proxy's refusal off as the server's own
// answer, and cannot hang up on a proxy that stays silent.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { messageOf } from '../errors/knv-error.js';
import { ProxyError, connectionFault } from './faults.js';
import { bareHost, portOf } from './hosts.js';
import { proxyHeaders, proxyLogin } from './proxy.js';
import { quotable, secretsIn } from './server-words.js';

const PROXY_WANTS_LOGIN = 407;

export function connectToProxy(proxy: URL, trust: tls.ConnectionOptions = {}): net.Socket {
  const address = { host: bareHost(proxy.hostname), port: portOf(proxy) };
  const servername = net.isIP(address.host) ? undefined : address.host;
  const socket =
    proxy.protocol === 'https:' ? tls.connect({ ...trust, ...address, servername }) : net.connect(address);
  return socket.setNoDelay();
}

async function askByConnect(socket: net.Socket, proxy: URL, target: URL): Promise<void> {
  const path = `${target.hostname}:${portOf(target)}`;
  const headers = { host: path, connection: 'keep-alive', ...proxyHeaders(proxy) };
  const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).end();
  const [{ statusCode = 0, statusMessage = '' }] = (await once(asking, 'connect')) as [IncomingMessage];
  if (statusCode >= 200 && statusCode < 300) return;
  const words = quotable(statusMessage, secretsIn(proxy, headers));
  const remedy =
    statusCode === PROXY_WANTS_LOGIN
      ? "It wants credentials, or refused those given: put them in the proxy's URL."
      : 'Check that it may and can reach that host, or list the host in no_proxy.';
  throw new ProxyError(
    `The proxy ${proxy.host} answered HTTP ${statusCode}${words && ` ("${words}")`} when asked for ${path}. ${remedy}`,
  );
}

async function askBySocks(socket: net.Socket, proxy: URL, target: URL): Promise<void> {
  const { SocksClient } = await import('./socks.js');
  const login = proxyLogin(proxy);
  const name = bareHost(target.hostname);
  try {
    // The proxy resolves the name, unless its version of the protocol has no room for one.
    const host = proxy.protocol === 'socks4:' ? (await lookup(name, 4)).address : name;
    await SocksClient.createConnection({
      command: 'connect',
      existing_socket: socket,
      destination: { host, port: portOf(target) },
      proxy: {
        host: proxy.hostname,
        port: portOf(proxy),
        type: proxy.protocol.startsWith('socks4') ? 4 : 5,
        userId: login?.username,
        password: login?.password,
      },
    });
  } catch (error) {
    // The library's error holds the password, so it is not kept as the cause.
    throw new ProxyError(
      `The proxy ${proxy.host} gave no connection to ${target.host} (${messageOf(error)}). Check the login in its URL, and that it may and can reach that host.`,
    );
  }
}

/** A connection to `target` through an HTTP(S) or SOCKS proxy. `trust` is for the proxy's own certificate. */
export async function openTunnel(
  proxy: URL,
  target: URL,
  trust: tls.ConnectionOptions | undefined,
  signal: AbortSignal,
): Promise<net.Socket> {
  const socket = connectToProxy(proxy, trust);
  // Between the steps nobody else listens, and the next step finds the socket closed.
  socket.on('error', () => undefined);
  const hangUp = (): void => void socket.destroy(new Error('abandoned'));
  signal.addEventListener('abort', hangUp);
  try {
    await once(socket, proxy.protocol === 'https:' ? 'secureConnect' : 'connect');
    await (proxy.protocol.startsWith('socks') ? askBySocks : askByConnect)(socket, proxy, target);
    return socket;
  } catch (error) {
    socket.destroy();
    if (signal.aborted) throw signal.reason;
    if (error instanceof ProxyError) throw error;
    throw new ProxyError(connectionFault(error, `the proxy ${proxy.host}`).message);
  } finally {
    signal.removeEventListener('abort', hangUp);
  }
}
