import type { IncomingHttpHeaders } from 'node:http';
import http2 from 'node:http2';
import type { Readable } from 'node:stream';
import type { Outgoing } from '../http/connections.js';
import type { Session } from '../http/multiplexer.js';
import { formatDuration } from '../time/duration.js';
import { startTimer } from '../time/wait.js';

/** Watches that are all due for renewal are spread over this time at most. */
const LONGEST_SPREAD_MS = 25_000;
const SPREAD_PER_WATCH_MS = 10;
/** The server's authorizer learns of a change through a watch, as we do, and may be the later one. */
const AUTHORIZER_LAG_MS = 2000;

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Readable;
}

export interface StreamLimits {
  /** Of the objects that are watched. Empty for all. */
  readonly namespace: string;
  /** Until the server has accepted or refused. */
  readonly answerMs: number;
  readonly wholeMs: number;
  readonly signal?: AbortSignal;
}

/** The server has not begun on the request, so it may be sent again. */
export class RefusedStream extends Error {}

/** Not a failure: the watch is to go on with a new request. */
export class Renewal extends Error {}

/** One request of a watch, over HTTP/2. */
class WatchStream {
  readonly stream: http2.ClientHttp2Stream;
  private deadline: NodeJS.Timeout | undefined;
  private renewal: NodeJS.Timeout | undefined;

  constructor(session: Session, outgoing: Outgoing, limits: StreamLimits, onSilence: () => void) {
    const { answerMs, wholeMs, signal } = limits;
    const stream = (this.stream = session.request(outgoing, () => this.renewWithin(LONGEST_SPREAD_MS)));
    const abandon = (): void => this.end(new Error('abandoned'));
    const allow = (ms: number): void => {
      clearTimeout(this.deadline);
      this.deadline = startTimer(() => {
        // It is we who are behind, and not the server.
        if (stream.isPaused()) {
          this.end(new Renewal());
          return;
        }
        this.end(new Error(`no answer within ${formatDuration(ms)}`));
        session.distrust();
        onSilence();
      }, ms);
    };
    allow(answerMs);
    signal?.addEventListener('abort', abandon);
    stream.once('response', (headers) => headers[':status'] === 200 && allow(wholeMs));
    stream.on('close', () => {
      clearTimeout(this.deadline);
      clearTimeout(this.renewal);
      signal?.removeEventListener('abort', abandon);
    });
  }

  answer(): Promise<Answer> {
    const { stream } = this;
    return new Promise((resolve, reject) => {
      const fail = (error = new Error('the connection was closed')): void => {
        const isRefused =
          error instanceof Renewal || stream.rstCode === http2.constants.NGHTTP2_REFUSED_STREAM;
        reject(isRefused ? new RefusedStream('it refused the request', { cause: error }) : error);
      };
      stream.on('error', fail).on('close', fail);
      stream.once('response', (headers) => {
        stream.off('error', fail).off('close', fail).on('error', leaveToReader);
        resolve({ status: headers[':status'] ?? 0, headers, body: stream });
      });
    });
  }

  renewWithin(ms: number): void {
    this.renewal ??= startTimer(() => this.end(new Renewal()), Math.random() * ms);
  }

  private end(reason: Error): void {
    this.stream.destroy(reason);
  }
}

function leaveToReader(): void {
  // Whoever iterates over a stream gets its error, even an earlier one.
}

/** The watches that are open over HTTP/2. They may last long, and so are ended when there is a reason to. */
export class WatchStreams {
  private readonly byNamespace = new Map<string, Set<WatchStream>>();

  open(session: Session, outgoing: Outgoing, limits: StreamLimits): Promise<Answer> {
    const { namespace, signal } = limits;
    signal?.throwIfAborted();
    // A proxy may answer our pings while the server behind it is gone, so one silent watch casts doubt on all.
    const watch = new WatchStream(session, outgoing, limits, this.renewAll);
    const watches = this.byNamespace.get(namespace) ?? new Set();
    this.byNamespace.set(namespace, watches.add(watch));
    watch.stream.on('close', () => {
      watches.delete(watch);
      if (watches.size === 0) this.byNamespace.delete(namespace);
    });
    return watch.answer();
  }

  /** The server checks a watch's rights only as it begins. Without a namespace, this is for all watches. */
  reauthorize(namespace?: string): void {
    const renewThose = (): void => renew([...(this.byNamespace.get(namespace ?? '') ?? [])]);
    startTimer(namespace === undefined ? this.renewAll : renewThose, AUTHORIZER_LAG_MS).unref();
  }

  private readonly renewAll = (): void => renew([...this.byNamespace.values()].flatMap((set) => [...set]));
}

function renew(watches: readonly WatchStream[]): void {
  const spreadMs = Math.min(watches.length * SPREAD_PER_WATCH_MS, LONGEST_SPREAD_MS);
  for (const watch of watches) watch.renewWithin(spreadMs);
}
