import http from 'node:http';
import https from 'node:https';
import type { LookupFunction } from 'node:net';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import { bareHost, portOf } from './hosts.js';
import { proxyHeaders } from './proxy.js';
import { connectToProxy, openTunnel } from './tunnel.js';

export type Trust = Pick<
  tls.ConnectionOptions,
  'secureContext' | 'rejectUnauthorized' | 'servername' | 'checkServerIdentity'
>;

export interface Route {
  /** Of the server. */
  readonly protocol: string;
  readonly trust?: Trust;
  readonly proxy?: URL;
  /** For a proxy that is itself reached over TLS. */
  readonly proxyTrust?: Trust;
  /** How long an unused connection is kept. By default, until the server closes it. */
  readonly idleMs?: number;
  /** For the server's name, if there is no proxy. */
  readonly lookup?: LookupFunction;
}

export type Outgoing = Pick<http.RequestOptions, 'method' | 'signal'> & {
  /** With its query. */
  readonly path: string;
  readonly headers: http.OutgoingHttpHeaders;
};

/** Node hands a request's options on to the agent that connects for it. */
interface TunnelOptions extends tls.ConnectionOptions {
  readonly tunnel: () => Promise<Duplex>;
}

function connectByTunnel(
  options: TunnelOptions & { protocol: string },
  done: (error: unknown, socket?: Duplex) => void,
): void {
  options
    .tunnel()
    .then((socket) => (options.protocol === 'https:' ? tls.connect({ ...options, socket }) : socket))
    .then((socket) => done(null, socket), done);
}

/** Kept-alive connections that all take one route: direct, forwarded by a proxy, or through its tunnel. */
export class Connections {
  private readonly agent: http.Agent;
  private readonly open: typeof http.request;
  /** Many proxies refuse a tunnel to any port but 443, so plain HTTP is handed to them as it is. */
  private readonly isForwarded: boolean;

  constructor(private readonly route: Route) {
    const { protocol, trust, proxy, proxyTrust, idleMs, lookup } = route;
    const { Agent, request } = protocol === 'https:' ? https : http;
    this.open = request;
    this.agent = new Agent({ keepAlive: true, timeout: idleMs, lookup, ...trust });
    this.isForwarded = protocol === 'http:' && proxy?.protocol.startsWith('http') === true;
    if (!proxy) return;
    const createConnection = this.isForwarded ? () => connectToProxy(proxy, proxyTrust) : connectByTunnel;
    Object.assign(this.agent, { createConnection });
  }

  /** Of `server`, only the origin counts. */
  request(server: URL, outgoing: Outgoing): http.ClientRequest {
    const { protocol, proxy, proxyTrust } = this.route;
    const hostname = bareHost(server.hostname);
    const options = { ...outgoing, protocol, hostname, port: portOf(server), agent: this.agent };
    if (!proxy) return this.open(options);
    if (this.isForwarded) {
      const headers = { ...outgoing.headers, ...proxyHeaders(proxy) };
      return this.open({ ...options, path: server.origin + outgoing.path, headers });
    }
    const abandon = new AbortController();
    const tunnel = (): Promise<Duplex> => openTunnel(proxy, server, proxyTrust, abandon.signal);
    const request = this.open(Object.assign(options, { tunnel }));
    // A request that is destroyed before it has a socket would go on waiting for the proxy.
    const destroy = request.destroy.bind(request);
    request.destroy = (error) => {
      abandon.abort(error);
      return destroy(error);
    };
    return request;
  }

  closeIdle(): void {
    for (const sockets of Object.values(this.agent.freeSockets)) {
      for (const socket of [...(sockets ?? [])]) socket.destroy();
    }
  }

  /** Lets running requests end, and keeps no connection after them. */
  retire(): void {
    this.agent.maxFreeSockets = 0;
    this.closeIdle();
  }

  close(): void {
    this.agent.destroy();
  }
}
