// On node:http, which is loaded already: undici would add 230 ms and 19 MiB to every start.
import type { IncomingHttpHeaders } from 'node:http';
import type { Writable } from 'node:stream';
import type { Json } from '../json/json.js';
import { meterOf } from '../memory/meter.js';
import { sleep } from '../time/wait.js';
import { contextAlsoTrusting } from './authorities.js';
import { Connections } from './connections.js';
import { HttpStatusError, TooLargeError, connectionFault, silenceFault, type Refusal } from './faults.js';
import { isLinkLocal, linkLocalFault, lookupRefusing } from './hosts.js';
import { parseProxy, parseSourceProxy, proxyFromEnvironment, proxyHeaders } from './proxy.js';
import { retryAfterMs } from './retry-after.js';
import { secretsIn, serverWords } from './server-words.js';

export type HttpHeaders = Readonly<Record<string, string>>;

export interface ConnectionOptions {
  /** PEM certificates to trust besides the usual authorities: roots, intermediates or the server's own. */
  readonly caCert?: string;
  readonly skipTlsVerify?: boolean;
  /** By default, the one that the environment names. */
  readonly proxy?: string;
  /** For the one client whose job it is to talk to a cloud's metadata service. */
  readonly allowLinkLocal?: boolean;
  /** How long a server may stay silent. */
  readonly silenceMs?: number;
  /** For a client that many parties share, each with a quota and a backoff of its own. */
  readonly ignoresRetryAfter?: boolean;
}

export interface HttpRequest {
  readonly url: URL;
  readonly method?: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly headers?: HttpHeaders;
  /** Asked anew at each redirect, so that the caller decides which hosts see what. */
  readonly credentials?: (url: URL) => HttpHeaders | Promise<HttpHeaders>;
  readonly body?: Uint8Array | string;
  readonly maxBytes?: number;
  /** Takes the body of an HTTP 200 as it comes, which is then not kept. It is not ended. */
  readonly sink?: Writable;
  readonly signal?: AbortSignal;
}

export interface HttpResponse extends Refusal {
  /** After redirects. */
  readonly url: URL;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Always whole: a cut download throws. */
  readonly body: Buffer;
}

export const DEFAULT_SILENCE_MS = 60_000;
const DEFAULT_MAX_BYTES = 32 * 2 ** 20;
const MAX_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** A longer pause is not waited out: the request fails, and so does each until the pause is over. */
const LONGEST_WAIT_MS = 10_000;
const MAX_ATTEMPTS = 3;
const IDLE_MS = 30_000;

export const FORM_HEADERS: HttpHeaders = { 'content-type': 'application/x-www-form-urlencoded' };

export function basicAuthorization(username: string, password: string): HttpHeaders {
  return { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
}

/** Whether credentials meant for `home` may go to `url`: the same origin, or its upgrade to HTTPS. */
export function isSameSite(home: URL, url: URL): boolean {
  return url.origin === home.origin || (url.protocol === 'https:' && url.host === home.host);
}

export function expectSuccess(response: HttpResponse): HttpResponse {
  if (response.status >= 200 && response.status < 300) return response;
  throw new HttpStatusError(response.status, response.url.host, response);
}

/** The body of a successful answer. Its text stays out of errors, since it may hold a token. */
export function expectJson(response: HttpResponse): Json {
  const text = expectSuccess(response).body.toString();
  try {
    return JSON.parse(text) as Json;
  } catch {
    throw new Error(`${response.url.host} did not answer with JSON. Check the address and any proxy.`);
  }
}

function redirectTarget({ url, headers }: HttpResponse): URL {
  const target = new URL(headers.location ?? '', url);
  if (target.protocol !== 'https:' && target.protocol !== url.protocol) {
    throw new Error(`${url.host} redirects to ${target.protocol}//${target.host}, which is not secure.`);
  }
  return target;
}

/** Only a 429 says for certain that a write had no effect. */
function mayRepeat({ method = 'GET' }: HttpRequest, { status }: HttpResponse): boolean {
  return status === 429 || method === 'GET' || method === 'HEAD';
}

/** Requests over kept-alive connections, bounded in size and in silence. */
export class HttpClient {
  private readonly connections = new Map<string, Connections>();
  /** By origin: the answer that asked for a pause, and when that is over. */
  private readonly pauses = new Map<string, { readonly answer: HttpResponse; readonly until: number }>();

  constructor(private readonly options: ConnectionOptions = {}) {}

  async send(request: HttpRequest): Promise<HttpResponse> {
    let { url } = request;
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      if (isLinkLocal(url.hostname) && !this.options.allowLinkLocal) throw linkLocalFault(url.host);
      const response = await this.patiently({ ...request, url });
      if (!REDIRECTS.has(response.status) || !response.headers.location) return response;
      const target = redirectTarget(response);
      // A body may hold credentials too.
      if (request.body !== undefined && !isSameSite(request.url, target)) return response;
      url = target;
    }
    throw new Error(`${request.url.host} redirects in a loop. Check the address.`);
  }

  close(): void {
    for (const connections of this.connections.values()) connections.close();
    this.connections.clear();
  }

  private async patiently(request: HttpRequest): Promise<HttpResponse> {
    const { url, signal } = request;
    for (let attempts = 1; ; attempts++) {
      const pause = this.pauses.get(url.origin);
      if (pause) {
        const leftMs = pause.until - performance.now();
        if (leftMs > LONGEST_WAIT_MS) return { ...pause.answer, url };
        await sleep(leftMs, signal);
        signal?.throwIfAborted();
        if (this.pauses.get(url.origin) === pause) this.pauses.delete(url.origin);
      }
      const response = await this.exchange(request);
      if (response.pauseMs === undefined || this.options.ignoresRetryAfter) return response;
      const answer = { ...response, body: Buffer.alloc(0) };
      this.pauses.set(url.origin, { answer, until: performance.now() + response.pauseMs });
      if (attempts === MAX_ATTEMPTS || response.pauseMs > LONGEST_WAIT_MS || !mayRepeat(request, response))
        return response;
    }
  }

  private proxyFor(url: URL): URL | undefined {
    if (this.options.proxy) return parseSourceProxy(this.options.proxy);
    const address = proxyFromEnvironment(url, process.env);
    return address === undefined ? undefined : parseProxy(address);
  }

  private connectionsTo({ protocol }: URL, proxy: URL | undefined): Connections {
    const key = protocol + (proxy?.href ?? '');
    const known = this.connections.get(key);
    if (known) return known;
    const { caCert, skipTlsVerify } = this.options;
    const usesTls = protocol === 'https:' || proxy?.protocol === 'https:';
    const proxyTrust = usesTls ? { secureContext: contextAlsoTrusting(caCert) } : {};
    const trust = { ...proxyTrust, ...(skipTlsVerify && { rejectUnauthorized: false }) };
    const lookup = this.options.allowLinkLocal ? undefined : lookupRefusing();
    const connections = new Connections({ lookup, protocol, trust, proxy, proxyTrust, idleMs: IDLE_MS });
    this.connections.set(key, connections);
    return connections;
  }

  private async exchange(request: HttpRequest): Promise<HttpResponse> {
    const { url, body } = request;
    const headers = { 'user-agent': 'syncline', ...request.headers, ...(await request.credentials?.(url)) };
    const proxy = this.proxyFor(url);
    const response = await this.transfer({ ...request, headers }, proxy);
    if (response.status < 400) return response;
    const isForm = request.headers?.['content-type'] === FORM_HEADERS['content-type'];
    const sent = { ...headers, ...(proxy && proxyHeaders(proxy)) };
    const secrets = secretsIn(url, sent, isForm ? body?.toString() : undefined);
    return {
      ...response,
      words: serverWords(response.headers, response.body, secrets),
      // A 401 is half of a login, whatever else it says.
      pauseMs: response.status === 401 ? undefined : retryAfterMs(response.headers),
    };
  }

  private transfer(request: HttpRequest, proxy: URL | undefined): Promise<HttpResponse> {
    const { url, method = 'GET', headers = {}, body, signal, maxBytes = DEFAULT_MAX_BYTES } = request;
    const silenceMs = this.options.silenceMs ?? DEFAULT_SILENCE_MS;
    const peer = proxy ? `${url.host} (or the proxy)` : url.host;
    const path = url.pathname + url.search;

    return new Promise((resolve, reject) => {
      const outgoing = this.connectionsTo(url, proxy).request(url, { method, path, headers, signal });
      let mayResend = true;
      const fail = (error: Error): void => {
        mayResend = false;
        clearTimeout(silence);
        reject(error);
        outgoing.destroy();
      };
      const silence = setTimeout(() => fail(silenceFault(peer, silenceMs)), silenceMs);
      outgoing.on('error', (error) => {
        // The server may close a kept-alive connection just as it is taken up again.
        if (outgoing.reusedSocket && mayResend && !signal?.aborted) {
          clearTimeout(silence);
          resolve(this.transfer(request, proxy));
        } else fail(connectionFault(error, peer));
      });
      outgoing.on('response', (incoming) => {
        mayResend = false;
        const chunks: Buffer[] = [];
        const sink = incoming.statusCode === 200 ? request.sink : undefined;
        if (sink) incoming.pipe(sink, { end: false });
        let size = 0;
        incoming.on('data', (chunk: Buffer) => {
          silence.refresh();
          size += chunk.length;
          try {
            if (size > maxBytes) throw new TooLargeError('The download', maxBytes);
            if (sink) return;
            meterOf(signal)?.spend(chunk.length);
            chunks.push(chunk);
          } catch (error) {
            fail(error as Error);
          }
        });
        incoming.on('error', (error) => fail(connectionFault(error, peer)));
        incoming.on('end', () => {
          clearTimeout(silence);
          const status = incoming.statusCode ?? 0;
          resolve({ url, status, headers: incoming.headers, body: Buffer.concat(chunks) });
        });
      });
      outgoing.end(body);
    });
  }
}
