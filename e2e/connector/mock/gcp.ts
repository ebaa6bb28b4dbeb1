import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import type { Json, JsonObject } from '../../../pkg/json/json.js';
import { listenOnLoopback, LOOPBACK } from '../../harness/ports.js';
import { Refusal, type MockService } from './protocol.js';
import { MockPubSub } from './pubsub.js';
import { MockSpanner } from './spanner.js';
import { MockStorage } from './storage.js';

export interface GcpRequest {
  readonly method: string;
  /** As it would be at Google. */
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: JsonObject | undefined;
}

export interface GcpReply {
  readonly status: number;
  readonly body?: Json;
}

export interface Exchange extends GcpRequest {
  readonly reply: GcpReply;
}

const TOKEN_SECONDS = 3600;

/** Google Cloud on loopback: the three services, impersonation, and a metadata server that hands out tokens. */
export class MockGcp {
  readonly pubsub = new MockPubSub();
  readonly spanner = new MockSpanner();
  readonly storage = new MockStorage();
  /** Every call of the three services so far. */
  readonly exchanges: Exchange[] = [];
  /** Answers in place of the services, whenever it gives a reply. */
  intercept: ((request: GcpRequest) => GcpReply | undefined | Promise<GcpReply>) | undefined;
  host = '';

  private readonly server = createServer((request, response) => {
    void this.serve(request)
      .catch((error: unknown) => failure(500, 'INTERNAL', messageOf(error)))
      .then(({ status, body }) => {
        response.writeHead(status, { 'content-type': 'application/json', 'metadata-flavor': 'Google' });
        response.end(body === undefined ? '' : JSON.stringify(body));
      });
  });

  /** The flags that send `nomos connector` here. */
  get flags(): string[] {
    const services = ['pubsub', 'spanner', 'storage', 'iamcredentials'];
    return services.map((service) => `--endpoint=${service}=http://${this.host}/${service}`);
  }

  /** The environment in which Google's library takes its token from here, and probes nothing else. */
  get env(): NodeJS.ProcessEnv {
    return { GCE_METADATA_HOST: this.host, METADATA_SERVER_DETECTION: 'assume-present' };
  }

  async start(): Promise<void> {
    this.host = `${LOOPBACK}:${await listenOnLoopback(this.server)}`;
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }

  private async serve(incoming: IncomingMessage): Promise<GcpReply> {
    const { method = '', headers } = incoming;
    const [, service = '', rest = ''] = /^\/(\w+)(.*)$/.exec(incoming.url ?? '') ?? [];
    const content = await text(incoming);
    if (service === 'computeMetadata')
      return { status: 200, body: { access_token: 'token-of-node', expires_in: TOKEN_SECONDS } };
    if (!headers.authorization) return failure(401, 'UNAUTHENTICATED', 'The request has no credentials.');
    if (service === 'iamcredentials') return impersonation(rest);

    const body = content ? (JSON.parse(content) as JsonObject) : undefined;
    const request = { method, url: `https://${service}.googleapis.com${rest}`, headers, body };
    const reply = (await this.intercept?.(request)) ?? this.answer(request);
    this.exchanges.push({ ...request, reply: structuredClone(reply) });
    return reply;
  }

  /** What the services say, whatever `intercept` would. */
  answer({ method, url, body = {} }: Pick<GcpRequest, 'method' | 'url' | 'body'>): GcpReply {
    const { hostname, pathname, searchParams: query } = new URL(url);
    const service: MockService = this[hostname.split('.')[0] as 'pubsub' | 'spanner' | 'storage'];
    try {
      const path = decodeURIComponent(pathname.replace(/^(\/storage)?\/v1\//, ''));
      const answer = service.answer({ method, path, query, body: structuredClone(body) });
      return { status: answer ? 200 : 204, body: answer };
    } catch (error) {
      if (error instanceof Refusal) return failure(error.code, error.status, error.message);
      throw error;
    }
  }
}

export function failure(code: number, status: string, message: string): GcpReply {
  return { status: code, body: { error: { code, message, status } } };
}

/** Any account may be acted as, but for one named `denied`. */
function impersonation(path: string): GcpReply {
  const [, account = ''] = /serviceAccounts\/(.+):generateAccessToken$/.exec(path) ?? [];
  if (account.startsWith('denied@'))
    return failure(403, 'PERMISSION_DENIED', 'Permission to get a token is denied.');
  const expireTime = new Date(Date.now() + TOKEN_SECONDS * 1000).toISOString();
  return { status: 200, body: { accessToken: `token-of-${account}`, expireTime } };
}
