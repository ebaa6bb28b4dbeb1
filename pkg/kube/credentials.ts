import { setMaxListeners } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import path from 'node:path';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { Connections } from '../http/connections.js';
import { Multiplexer } from '../http/multiplexer.js';
import { isJsonObject, objectAt, stringAt, type Json } from '../json/json.js';
import type { Issued } from './issued.js';
import type { KubeContext, KubeUser } from './kubeconfig.js';
import { routeTo, serverOf, type Certificates } from './route.js';

/** Rotated token and certificate files are picked up within this time, or at once after a 401. */
const REREAD_MS = 30_000;

interface Pool {
  readonly connections: Connections;
  /** For watches. */
  readonly multiplexer: Multiplexer;
}

export interface Access extends Pool {
  readonly headers: OutgoingHttpHeaders;
}

/** What a kubeconfig holds, or names a file for. */
interface Stored extends Certificates {
  readonly authorization?: string;
}

const usesOidc = ({ authProvider }: KubeUser): boolean => stringAt(authProvider as Json, 'name') === 'oidc';

/** A context's credentials as they are now, with the connections that go with its certificates. */
export class Credentials {
  /** Shared, so that many requests at once start a plugin only once. */
  private reading?: Promise<Access>;
  private latest?: { readonly access: Access; readonly readAt: number };
  private issued?: Issued;
  private pool?: Pool & { readonly certificates: string };
  private closing = new AbortController();
  /** kubectl sends no credentials over plain HTTP, and `kubectl proxy` would pass ours on in place of its own. */
  private isWithheld: boolean;

  constructor(private readonly context: KubeContext) {
    this.isWithheld = serverOf(context.cluster).protocol === 'http:';
  }

  /** `signal` ends only this caller's wait. */
  get(signal?: AbortSignal): Promise<Access> {
    const { latest } = this;
    if (latest && performance.now() - latest.readAt < REREAD_MS && !this.hasExpired)
      return Promise.resolve(latest.access);
    const reading = (this.reading ??= this.read().finally(() => (this.reading = undefined)));
    return new Promise((resolve, reject) => {
      const leave = (): void => reject(signal?.reason as Error);
      if (signal) setMaxListeners(0, signal);
      if (signal?.aborted) leave();
      signal?.addEventListener('abort', leave);
      void reading.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave));
    });
  }

  /** After a refusal: what was sent is forgotten, and what was withheld is sent from now on. */
  discard(refused: Access): void {
    if (this.latest?.access !== refused) return;
    this.latest = this.issued = undefined;
    this.isWithheld = false;
  }

  close(): void {
    this.closing.abort();
    this.closing = new AbortController();
    this.pool?.connections.close();
    this.pool?.multiplexer.close();
  }

  private get hasExpired(): boolean {
    return this.issued !== undefined && Date.now() >= this.issued.expiresAt;
  }

  private async read(): Promise<Access> {
    const { signal } = this.closing;
    this.latest = undefined;
    const stored = this.isWithheld ? {} : await readStored(this.context);
    if (!this.issued || this.hasExpired) this.issued = await this.issue(stored, signal);
    const { token, cert = stored.cert, key = stored.key } = this.issued ?? {};
    const authorization = token ? `Bearer ${token}`.trim() : stored.authorization;
    const access = {
      ...this.poolWith({ ca: stored.ca, cert, key }),
      headers: authorization ? { Authorization: authorization } : {},
    };
    this.latest = { access, readAt: performance.now() };
    return access;
  }

  /** As in kubectl, credentials that are written down win over those that would have to be asked for. */
  private async issue({ authorization, ca, cert }: Stored, signal: AbortSignal): Promise<Issued | undefined> {
    const { cluster, user } = this.context;
    const { file = '' } = user;
    if (authorization || this.isWithheld) return undefined;
    if (usesOidc(user)) {
      const { oidcToken } = await import('./oidc.js');
      return oidcToken(
        { file, user: user.name, atStart: objectAt(user.authProvider as Json, 'config') ?? {} },
        signal,
      );
    }
    const config: unknown = user.exec;
    if (cert || !isJsonObject(config)) return undefined;
    const { runExecPlugin } = await import('./exec-plugin.js');
    return runExecPlugin({ config, folder: path.dirname(file), cluster, ca: ca?.toString() }, signal);
  }

  private poolWith(given: Certificates): Pool {
    const certificates = JSON.stringify([given.ca, given.cert, given.key]);
    if (this.pool?.certificates !== certificates) {
      const route = routeTo(this.context.cluster, given);
      this.pool?.connections.retire();
      this.pool?.multiplexer.retire();
      const connections = new Connections(route);
      // When one connection has gone silent, those that lie idle are likely dead too.
      const multiplexer = new Multiplexer(route, () => connections.closeIdle());
      this.pool = { connections, multiplexer, certificates };
    }
    return this.pool;
  }
}

async function readStored({ cluster, user }: KubeContext): Promise<Stored> {
  const config = new KubeConfig();
  config.loadFromClusterAndUser(
    // client-node also makes an agent, which goes unused. With these settings it has no address to object to.
    { ...cluster, proxyUrl: undefined, skipTLSVerify: true },
    { ...user, exec: undefined, ...(usesOidc(user) && { authProvider: undefined }) },
  );
  const options: RequestOptions = {};
  await config.applyToHTTPSOptions(options);
  const { ca, cert, key, auth, headers } = options;
  // A token file may end in a newline.
  const bearer = stringAt(headers as Json, 'Authorization')?.trim();
  return { ca, cert, key, authorization: auth ? `Basic ${Buffer.from(auth).toString('base64')}` : bearer };
}
