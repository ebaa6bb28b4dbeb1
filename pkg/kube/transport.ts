import { setMaxListeners } from 'node:events';
import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { FairLimiter } from '../async/fair-limiter.js';
import { LoopShares } from '../async/loop-shares.js';
import { codeOf } from '../errors/knv-error.js';
import type { Connections, Outgoing } from '../http/connections.js';
import { retryAfterMs } from '../http/retry-after.js';
import type { Json } from '../json/json.js';
import { parseJson } from '../json/text.js';
import { releaseVersion } from '../release/release.js';
import { formatDuration } from '../time/duration.js';
import { backoffMs, sleep, startTimer } from '../time/wait.js';
import { readLines, readText, type OnLine } from './answer-body.js';
import { ApiError, ConnectionError } from './api-error.js';
import { Credentials, type Access } from './credentials.js';
import { namesUser } from './impersonation.js';
import type { KubeContext } from './kubeconfig.js';
import { serverOf } from './route.js';
import { RefusedStream, Renewal, WatchStreams, type Answer } from './watch-streams.js';

/** For the whole process, however many syncs it runs. Watches do not count. */
const MAX_IN_FLIGHT = 64;
/** Leaves one party the 40 that a sync can use. */
const RESERVED_FOR_OTHERS = 24;
const MAX_THROTTLED_ATTEMPTS = 8;
const MAX_REFUSED_STREAMS = 3;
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
  /** In characters. A longer answer is an AnswerTooLong. */
  readonly maxLength?: number;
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

export interface WatchExchange extends Exchange {
  /** Of the objects that are watched. Empty for all. */
  readonly namespace: string;
  /** What to ask for over HTTP/2, where pings show a silent connection. */
  readonly pinged: Pick<Exchange, 'path' | 'timeoutMs'>;
}

/** HTTP to one API server: kept-alive connections, bounded concurrency, and patience with 429. */
export class Transport {
  readonly server: string;
  readonly loopShares = new LoopShares();
  private readonly url: URL;
  private readonly impersonation: OutgoingHttpHeaders | undefined;
  private readonly pathPrefix: string;
  private readonly credentials: Credentials;
  private readonly limiter = new FairLimiter(MAX_IN_FLIGHT, RESERVED_FOR_OTHERS);
  private readonly watches = new WatchStreams();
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
    const { party, signal, maxLength } = exchange;
    const ask = async (): Promise<string> => {
      const { body } = await this.open(exchange);
      const text = await readText(body, this.failureOf(exchange), maxLength);
      // It keeps its place in flight meanwhile, which bounds the memory of the answers that wait.
      await this.loopShares.turnFor(party, text.length, signal);
      return text;
    };
    return this.patiently(exchange, () => this.limiter.run(party, ask, exchange));
  }

  /** Hands on the lines of a successful answer as they arrive. Resolves once the server has accepted. */
  async lines(exchange: WatchExchange, onLine: OnLine): Promise<{ ended: Promise<void> }> {
    const { body } = await this.patiently(exchange, () => this.open(exchange));
    return { ended: readLines(body, this.failureOf(exchange), onLine) };
  }

  reauthorizeWatches(namespace?: string): void {
    this.watches.reauthorize(namespace);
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

  private async open(exchange: Exchange | WatchExchange, mayRenewCredentials = true): Promise<Answer> {
    const access = await this.credentials.get(exchange.signal).catch((error: unknown) => {
      throw this.failure(error, exchange);
    });
    const outgoing = {
      method: exchange.method,
      path: this.pathPrefix + exchange.path,
      headers: {
        'User-Agent': this.userAgent,
        ...access.headers,
        // The kubeconfig's groups and extras are its own user's. On another, they would lend that user's rights.
        ...(!namesUser(exchange.headers) && this.impersonation),
        ...exchange.headers,
      },
    };
    const response = await ('pinged' in exchange
      ? this.sendWatch(exchange, access, outgoing)
      : this.send(exchange, access.connections, outgoing));
    const { status } = response;
    if (status >= 200 && status < 300) {
      if (exchange.onWarning) warningsOf(response.headers).forEach(exchange.onWarning);
      return response;
    }

    const body = readStatus(await readText(response.body, this.failureOf(exchange)));
    if (status === 429)
      throw new Throttled(body, Math.min(retryAfterMs(response.headers) ?? 0, LONGEST_THROTTLE_MS));
    const refusal = new ApiError(status, body);
    if (!mayRenewCredentials || !wantsCredentials(refusal)) throw refusal;
    this.credentials.discard(access);
    return this.open(exchange, false);
  }

  /** Over HTTP/2 if the server and the way to it allow, so that watches share their connections. */
  private async sendWatch(exchange: WatchExchange, access: Access, outgoing: Outgoing): Promise<Answer> {
    const { namespace, pinged, signal, timeoutMs } = exchange;
    const limits = { namespace, signal, answerMs: timeoutMs, wholeMs: pinged.timeoutMs };
    const path = this.pathPrefix + pinged.path;
    for (let attempts = 1; ; attempts++) {
      let answer: Answer | undefined;
      try {
        answer = await access.multiplexer.withSession(
          this.url,
          async (session) => session && this.watches.open(session, { ...outgoing, path }, limits),
        );
      } catch (error) {
        if (error instanceof RefusedStream && attempts < MAX_REFUSED_STREAMS) continue;
        throw this.failure(error, exchange);
      }
      return answer ?? this.send(exchange, access.connections, outgoing);
    }
  }

  private send(exchange: Exchange, connections: Connections, outgoing: Outgoing): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const { signal, timeoutMs, body } = exchange;
      signal?.throwIfAborted();
      exchange.beforeSend?.();
      let response: IncomingMessage | undefined;
      const request = connections.request(this.url, outgoing).on('response', (answer) => {
        response = answer;
        resolve({ status: answer.statusCode ?? 0, headers: answer.headers, body: response });
      });
      const abandon = (): void => void request.destroy(new Error('abandoned'));
      const timer = startTimer(() => {
        // A watch whose events wait for their turn says nothing of the server.
        if (response?.isPaused()) return void response.destroy(new Renewal());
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

  /** It may last as long as a watch, and so keeps nothing else of the exchange. */
  private failureOf({ signal }: Exchange): (error: unknown) => Error {
    return (error) => this.failure(error, { signal });
  }

  private failure(error: unknown, { signal }: Pick<Exchange, 'signal'>): Error {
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
function warningsOf({ warning = '' }: IncomingHttpHeaders): string[] {
  const headers = Buffer.from(warning, 'latin1').toString();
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
