import type { Agent, OutgoingHttpHeaders } from 'node:http';
import type { Agent as HttpsAgent, RequestOptions } from 'node:https';
import { createSecureContext } from 'node:tls';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { isJsonObject, objectsAt, type Json } from '../json/json.js';
import type { KubeContext } from './kubeconfig.js';

/** Rotated tokens and certificates are picked up within this time, or at once after a 401. */
const REREAD_MS = 30_000;

export interface Access {
  readonly agent: Agent;
  readonly headers: OutgoingHttpHeaders;
}

/** Gets credentials from client-node, and keeps connections alive, which client-node does not. */
export class Credentials {
  private config: KubeConfig;
  /** Shared, so that many requests at once start an exec plugin only once. */
  private latest?: { readonly access: Promise<Access>; readonly readAt: number };
  private connections?: { readonly agent: Agent; readonly tls: string };

  constructor(private readonly context: KubeContext) {
    this.config = configOf(context);
  }

  get(): Promise<Access> {
    if (!this.latest || performance.now() - this.latest.readAt > REREAD_MS) {
      const access = this.read();
      this.latest = { access, readAt: performance.now() };
      access.catch(() => (this.latest = undefined));
    }
    return this.latest.access;
  }

  /** Forgets credentials that the server refused, and what client-node has cached of them. */
  discard(refused: Promise<Access>): void {
    if (this.latest?.access !== refused) return;
    this.config = configOf(this.context);
    this.latest = undefined;
  }

  /** When one connection has gone silent, those that lie idle are likely dead too. */
  closeIdleConnections(): void {
    for (const sockets of Object.values(this.connections?.agent.freeSockets ?? {})) {
      for (const socket of [...(sockets ?? [])]) socket.destroy();
    }
  }

  close(): void {
    this.connections?.agent.destroy();
  }

  private async read(): Promise<Access> {
    const options: RequestOptions = {};
    await this.config.applyToHTTPSOptions(options);
    const tls = JSON.stringify([options.ca, options.cert, options.key]);
    if (this.connections?.tls !== tls) {
      this.closeIdleConnections();
      this.connections = { agent: keptAlive(options), tls };
    }
    const headers = { ...(options.headers as OutgoingHttpHeaders) };
    if (options.auth) headers.Authorization = `Basic ${Buffer.from(options.auth).toString('base64')}`;
    // A token file may end in a newline.
    if (typeof headers.Authorization === 'string') headers.Authorization = headers.Authorization.trim();
    const groups = this.context.user.impersonateGroups ?? [];
    if (groups.length > 0) headers['Impersonate-Group'] = groups;
    return { agent: this.connections.agent, headers };
  }
}

/** Left alone, Node parses the certificates again for each connection, and copies them into a key for each request. */
function keptAlive({ agent, ca, cert, key }: RequestOptions): Agent {
  const pool = Object.assign(agent as HttpsAgent, { keepAlive: true, getName: () => 'api-server' });
  pool.options.secureContext = createSecureContext({ ca, cert, key });
  return pool;
}

function configOf({ cluster, user }: KubeContext): KubeConfig {
  const config = new KubeConfig();
  // client-node allows plain HTTP, as `kubectl proxy` serves, only with this setting.
  const skipTLSVerify = cluster.skipTLSVerify || cluster.server.startsWith('http:');
  config.loadFromClusterAndUser(
    { ...cluster, skipTLSVerify },
    { ...user, exec: withExecInfo(user.exec, cluster) },
  );
  return config;
}

/** Credential plugins expect to be told which protocol version to speak; client-node does not say. */
function withExecInfo(exec: unknown, cluster: KubeContext['cluster']): Json | undefined {
  if (!isJsonObject(exec)) return undefined;
  const clusterInfo = { server: cluster.server, 'certificate-authority-data': cluster.caData };
  const spec = { interactive: false, cluster: exec.provideClusterInfo === true ? clusterInfo : undefined };
  const value = JSON.stringify({ apiVersion: exec.apiVersion, kind: 'ExecCredential', spec });
  return { ...exec, env: [...objectsAt(exec, 'env'), { name: 'KUBERNETES_EXEC_INFO', value }] };
}
