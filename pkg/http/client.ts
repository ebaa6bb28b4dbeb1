// On node:http, which is loaded already: undici would add 230 ms and 19 MiB to every start.
import http from 'node:http';
import https from 'node:https';
import { checkServerIdentity, createSecureContext, rootCertificates } from 'node:tls';
import type { Json } from '../json/json.js';
import { HttpStatusError, TooLargeError, connectionFault, silenceFault } from './faults.js';
import { isLinkLocal } from './hosts.js';
import { proxyFromEnvironment } from './proxy.js';

export type HttpHeaders = Readonly<Record<string, string>>;

export interface ConnectionOptions {
  /** PEM certificates to trust besides the public authorities. */
  readonly caCert?: string;
  readonly skipTlsVerify?: boolean;
  /** By default, the one that the environment names. */
  readonly proxy?: string;
  /** For the one client whose job it is to talk to a cloud's metadata service. */
  readonly allowLinkLocal?: boolean;
  /** How long a server may stay silent. */
  readonly silenceMs?: number;
}

export interface HttpRequest {
  readonly url: URL;
  readonly method?: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly headers?: HttpHeaders;
  /** Asked anew at each redirect, so that the caller decides which hosts see what. */
  readonly credentials?: (url: URL) => HttpHeaders | Promise<HttpHeaders>;
  readonly body?: Uint8Array | string;
  readonly maxBytes?: number;
  readonly signal?: AbortSignal;
}

export interface HttpResponse {
  /** After redirects. */
  readonly url: URL;
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  /** Always whole: a cut download throws. */
  readonly body: Buffer;
}

export const DEFAULT_SILENCE_MS = 60_000;
const DEFAULT_MAX_BYTES = 32 * 2 ** 20;
const MAX_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

export function basicAuthorization(username: string, password: string): HttpHeaders {
  return { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
}

/** Whether credentials meant for `home` may go to `url`: the same origin, or its upgrade to HTTPS. */
export function isSameSite(home: URL, url: URL): boolean {
  return url.origin === home.origin || (url.protocol === 'https:' && url.host === home.host);
}

export function expectSuccess(response: HttpResponse): HttpResponse {
  if (response.status >= 200 && response.status < 300) return response;
  throw new HttpStatusError(response.status, response.url.host, response.headers['retry-after']);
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

/** In a tunnel to an IP address, Node would check the certificate against `localhost`. */
function tunnelTo({ hostname }: URL): https.RequestOptions {
  return { checkServerIdentity: (_, cert) => checkServerIdentity(hostname.replace(/^\[|\]$/g, ''), cert) };
}

/** Requests over kept-alive connections, bounded in size and in silence. */
export class HttpClient {
  private readonly agents = new Map<string, Promise<http.Agent>>();
  private readonly tls: https.AgentOptions;

  constructor(private readonly options: ConnectionOptions = {}) {
    this.tls = {
      // Made once: otherwise every connection reads all the authorities anew.
      ...(options.caCert && {
        secureContext: createSecureContext({ ca: [...rootCertificates, options.caCert] }),
      }),
      ...(options.skipTlsVerify && { rejectUnauthorized: false }),
    };
  }

  async send(request: HttpRequest): Promise<HttpResponse> {
    let { url } = request;
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      if (isLinkLocal(url.hostname) && !this.options.allowLinkLocal) {
        throw new Error(
          `${url.host} is a link-local address, where clouds hand out credentials. Use another.`,
        );
      }
      const response = await this.exchange({ ...request, url });
      if (!REDIRECTS.has(response.status) || !response.headers.location) return response;
      const target = redirectTarget(response);
      // A body may hold credentials too.
      if (request.body !== undefined && !isSameSite(request.url, target)) return response;
      url = target;
    }
    throw new Error(`${request.url.host} redirects in a loop. Check the address.`);
  }

  close(): void {
    for (const agent of this.agents.values()) void agent.then((open) => open.destroy(), String);
    this.agents.clear();
  }

  private agentFor({ protocol }: URL, proxy = ''): Promise<http.Agent> {
    const agent = this.agents.get(protocol + proxy) ?? this.createAgent(protocol, proxy);
    this.agents.set(protocol + proxy, agent);
    return agent;
  }

  private async createAgent(protocol: string, proxy: string): Promise<http.Agent> {
    const options = { keepAlive: true, timeout: 30_000 };
    if (!proxy) return protocol === 'https:' ? new https.Agent(options) : new http.Agent(options);
    const proxyUrl = proxy.includes('://') ? proxy : `http://${proxy}`;
    if (!URL.canParse(proxyUrl)) throw new Error('The proxy is not a URL. Write it as http://host:port.');
    const { HttpsProxyAgent } = await import('./proxy-agent.js');
    return new HttpsProxyAgent(proxyUrl, { ...options, secureContext: this.tls.secureContext });
  }

  private async exchange(request: HttpRequest): Promise<HttpResponse> {
    const { url, method = 'GET', body, signal, maxBytes = DEFAULT_MAX_BYTES } = request;
    const headers = { 'user-agent': 'syncline', ...request.headers, ...(await request.credentials?.(url)) };
    const proxy = this.options.proxy || proxyFromEnvironment(url, process.env);
    const agent = await this.agentFor(url, proxy);
    const silenceMs = this.options.silenceMs ?? DEFAULT_SILENCE_MS;
    const peer = proxy ? `${url.host} (or the proxy)` : url.host;
    const open = url.protocol === 'https:' ? https.request : http.request;

    return new Promise((resolve, reject) => {
      const outgoing = open(url, {
        method,
        headers,
        agent,
        signal,
        auth: null,
        ...this.tls,
        ...(proxy && tunnelTo(url)),
      });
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
          resolve(this.exchange(request));
        } else fail(connectionFault(error, peer));
      });
      outgoing.on('response', (incoming) => {
        mayResend = false;
        const chunks: Buffer[] = [];
        let size = 0;
        incoming.on('data', (chunk: Buffer) => {
          silence.refresh();
          size += chunk.length;
          if (size > maxBytes) fail(new TooLargeError('The download', maxBytes));
          else chunks.push(chunk);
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
