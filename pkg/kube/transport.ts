import { setMaxListeners } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { FairLimiter } from '../async/fair-limiter.js';
import { codeOf } from '../errors/knv-error.js';
import type { Connections, Outgoing } from '../http/connections.js';
import { retryAfterMs } from '../http/retry-after.js';
import type { Json } from '../json/json.js';
import { parseJson } from '../json/text.js';
import { releaseVersion } from '../release/release.js';
import { formatDuration } from '../time/duration.js';
import { backoffMs, sleep, startTimer } from '../time/wait.js';
import { ApiError, ConnectionError } from './api-error.js';
import { Credentials } from './credentials.js';
import { namesUser } from './impersonation.js';
import type { KubeContext } from './kubeconfig.js';
import { serverOf } from './route.js';

/** For the whole process, however many syncs it runs. Watches do not count. */
const MAX_IN_FLIGHT = 64;
/** Leaves one party the 40 that a sync can use. */
const RESERVED_FOR_OTHERS = 24;
const MAX_THROTTLED_ATTEMPTS = 8;
const LONGEST_THROTTLE_MS = 60_000;
const THROTTLE_BACKOFF = { firstMs: 250, longestMs: 8000 };

export interface Exchange {
  readonly method: string;
  /** With its query. */
  readonly path: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: string;
  /** For the whole exchange, the reading of the body included. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
  /** Whose share of the concurrency it uses. */
  readonly party: string;
  /** Who in that party asks. */
  readonly member?: string;
  /** Called at the last moment before each attempt; it throws to call the request off. */
  readonly beforeSend?: () => void;
  /** Gets the text of each `Warning` header of a successful answer. */
  readonly onWarning?: (text: string) => void;
}

/** HTTP to one API server: kept-alive connections, bounded concurrency, and patience with 429. */
export class Transport {
  readonly server: string;
  private readonly url: URL;
  private readonly impersonation: OutgoingHttpHeaders | undefined;
  private readonly pathPrefix: string;
  private readonly credentials: Credentials;
  private readonly limiter = new FairLimiter(MAX_IN_FLIGHT, RESERVED_FOR_OTHERS);
  private readonly userAgent = `syncline/${releaseVersion()}`;

  constructor(context: KubeContext) {
    this.url = serverOf(context.cluster);
    this.pathPrefix = this.url.pathname.replace(/\/$/, '');
    this.server = this.url.origin + this.pathPrefix;
    this.impersonation = context.user.impersonation;
    this.credentials = new Credentials(context);
  }

  /** The whole body of a successful answer. */
  async text(exchange: Exchange): Promise<string> {
    const ask = async (): Promise<string> => this.readAll(await this.open(exchange), exchange);
    return this.patiently(exchange, () => this.limiter.run(exchange.party, ask, exchange));
  }

  /** The lines of a successful answer, in batches as they arrive. Resolves once the server has accepted. */
  async lines(exchange: Exchange): Promise<AsyncIterable<string[]>> {
    return this.splitLines(await this.patiently(exchange, () => this.open(exchange)), exchange);
  }

  close(): void {
    this.credentials.close();
  }

  private async patiently<T>({ signal }: Exchange, attempt: () => Promise<T>): Promise<T> {
    for (let attempts = 1; ; attempts++) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof Throttled) || attempts === MAX_THROTTLED_ATTEMPTS) throw error;
        await sleep(Math.max(error.retryAfterMs, backoffMs(attempts, THROTTLE_BACKOFF)), signal);
      }
    }
  }

  private async open(exchange: Exchange, mayRenewCredentials = true): Promise<IncomingMessage> {
    const access = await this.credentials.get(exchange.signal).catch((error: unknown) => {
      throw this.failure(error, exchange);
    });
    const response = await this.send(exchange, access.connections, {
      method: exchange.method,
      path: this.pathPrefix + exchange.path,
      headers: {
        'User-Agent': this.userAgent,
        ...access.headers,
        // The kubeconfig's groups and extras are its own user's. On another, they would lend that user's rights.
        ...(!namesUser(exchange.headers) && this.impersonation),
        ...exchange.headers,
      },
    });
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) {
      if (exchange.onWarning) warningsOf(response).forEach(exchange.onWarning);
      return response;
    }

    const body = readStatus(await this.readAll(response, exchange));
    if (status === 429)
      throw new Throttled(body, Math.min(retryAfterMs(response.headers) ?? 0, LONGEST_THROTTLE_MS));
    const refusal = new ApiError(status, body);
    if (!mayRenewCredentials || !wantsCredentials(refusal)) throw refusal;
    this.credentials.discard(access);
    return this.open(exchange, false);
  }

  private send(exchange: Exchange, connections: Connections, outgoing: Outgoing): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const { signal, timeoutMs, body } = exchange;
      signal?.throwIfAborted();
      exchange.beforeSend?.();
      let response: IncomingMessage | undefined;
      const request = connections.request(this.url, outgoing).on('response', (answer) => {
        resolve((response = answer.setEncoding('utf8')));
      });
      const abandon = (): void => void request.destroy(new Error('abandoned'));
      const timer = startTimer(() => {
        (response ?? request).destroy(new Error(`no answer within ${formatDuration(timeoutMs)}`));
        // When one connection has gone silent, those that lie idle are likely dead too.
        connections.closeIdle();
      }, timeoutMs);
      // Every request in flight listens to the same signal, which Node would report as a leak.
      if (signal) setMaxListeners(0, signal);
      signal?.addEventListener('abort', abandon);
      request.on('close', () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abandon);
      });
      request.on('error', (error) => {
        // The server may close an idle connection just as we take it up again.
        const wasStale = !response && request.reusedSocket && codeOf(error) === 'ECONNRESET';
        if (wasStale) resolve(this.send(exchange, connections, outgoing));
        else reject(this.failure(error, exchange));
      });
      // With a string for a body, Node would encode the headers as UTF-8 a second time.
      const bytes = body === undefined ? undefined : Buffer.from(body);
      if (bytes) request.setHeader('Content-Length', bytes.length);
      request.end(bytes);
    });
  }

  private readAll(response: IncomingMessage, exchange: Exchange): Promise<string> {
    return new Promise((resolve, reject) => {
      let text = '';
      response.on('data', (chunk: string) => (text += chunk));
      response.on('end', () => resolve(text));
      response.on('error', (error) => reject(this.failure(error, exchange)));
    });
  }

  private async *splitLines(response: IncomingMessage, exchange: Exchange): AsyncIterable<string[]> {
    let unfinished = '';
    try {
      for await (const chunk of response as AsyncIterable<string>) {
        const lines = chunk.split('\n');
        lines[0] = unfinished + (lines[0] ?? '');
        unfinished = lines.pop() ?? '';
        yield lines;
      }
    } catch (error) {
      throw this.failure(error, exchange);
    }
  }

  private failure(error: unknown, { signal }: Exchange): Error {
    return signal?.aborted ? (signal.reason as Error) : new ConnectionError(this.server, error);
  }
}

class Throttled extends ApiError {
  constructor(
    body: Json,
    readonly retryAfterMs: number,
  ) {
    super(429, body);
  }
}

function wantsCredentials({ status, message }: ApiError): boolean {
  return status === 401 || (status === 403 && message.includes('User "system:anonymous" cannot'));
}

/** Each header is `299 - "text"`, in UTF-8, which Node has read as Latin-1. */
function warningsOf(response: IncomingMessage): string[] {
  const headers = Buffer.from(response.headers.warning ?? '', 'latin1').toString();
  return Array.from(headers.matchAll(/299 \S+ "((?:[^"\\]|\\.)*)"/g), ([, text = '']) =>
    text.replace(/\\(.)/g, '$1'),
  );
}

/** A proxy in front of the server may answer in plain text. */
function readStatus(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    return text.trim().slice(0, 200);
  }
}
