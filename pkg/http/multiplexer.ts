import { once } from 'node:events';
import http2 from 'node:http2';
import { isIP } from 'node:net';
import tls from 'node:tls';
import { codeOf } from '../errors/knv-error.js';
import { formatDuration } from '../time/duration.js';
import type { Outgoing, Route } from './connections.js';
import { bareHost, portOf } from './hosts.js';
import { openTunnel } from './tunnel.js';

/** A connection is given up if it has not answered one ping when the next is due. */
const PING_MS = 15_000;
const CONNECT_MS = 15_000;
const ASK_AGAIN_MS = 600_000;
/** Whatever the server allows, so that one broken connection does not end every stream. */
const MOST_STREAMS = 1000;
const STREAM_WINDOW_BYTES = 2 ** 20;
const SESSION_WINDOW_BYTES = 2 ** 24;

/** One HTTP/2 connection, which pings keep watch over. */
export class Session {
  /** Each with what to call if it should move to another connection. */
  private readonly streams = new Map<http2.ClientHttp2Stream, () => void>();
  private isDraining = false;
  private awaitsPong = false;

  constructor(
    private readonly session: http2.ClientHttp2Session,
    private readonly socket: tls.TLSSocket,
    private readonly onSilence: () => void,
    onClose: () => void,
  ) {
    const pings = setInterval(() => this.ping(), PING_MS).unref();
    session.setLocalWindowSize(SESSION_WINDOW_BYTES);
    session.on('goaway', () => this.drain());
    session.on('close', () => {
      clearInterval(pings);
      onClose();
    });
    session.unref();
  }

  get hasRoom(): boolean {
    const { closed, destroyed } = this.session;
    if (this.isDraining || closed || destroyed) return false;
    return this.streams.size < Math.min(this.session.remoteSettings.maxConcurrentStreams ?? 0, MOST_STREAMS);
  }

  /** A request without a body. */
  request({ method, path, headers }: Outgoing, onDrain: () => void): http2.ClientHttp2Stream {
    const stream = this.session.request(
      { ...headers, ':method': method, ':path': path },
      { endStream: true },
    );
    this.streams.set(stream, onDrain);
    this.session.ref();
    return stream.on('close', () => {
      this.streams.delete(stream);
      if (this.streams.size === 0) this.session.unref();
    });
  }

  /** Takes no more streams, and asks those that it has to move. */
  drain(): void {
    this.isDraining = true;
    for (const onDrain of this.streams.values()) onDrain();
  }

  /** For when something that was due has not come. */
  distrust(): void {
    this.drain();
    this.onSilence();
  }

  close(error?: Error): void {
    this.session.destroy(error);
    // The session would wait for a silent peer to take its goodbye.
    this.socket.destroy();
  }

  private ping(): void {
    // After a GOAWAY Node sends no pings. The streams have been asked to move by then.
    if (this.streams.size === 0) this.close();
    else if (this.awaitsPong) {
      this.close(new Error(`no answer to a ping within ${formatDuration(PING_MS)}`));
      this.onSilence();
    } else if (!this.session.closed && !this.session.destroyed)
      this.awaitsPong = this.session.ping(() => (this.awaitsPong = false));
  }
}

/** HTTP/2 connections to one server: as many as its limit on streams calls for. */
export class Multiplexer {
  private readonly sessions = new Set<Session>();
  private connecting?: { readonly done: Promise<void>; readonly abandon: AbortController };
  private declinedUntil: number;
  private isRetired = false;

  constructor(
    private readonly route: Route,
    private readonly onSilence: () => void,
  ) {
    this.declinedUntil = route.protocol === 'https:' ? 0 : Infinity;
  }

  /** Calls `use` with a session that has room for a stream, or with undefined if HTTP/2 is not to be had. */
  async withSession<T>(server: URL, use: (session: Session | undefined) => Promise<T>): Promise<T> {
    for (;;) {
      for (const session of this.sessions) if (session.hasRoom) return use(session);
      if (this.isRetired || performance.now() < this.declinedUntil) return use(undefined);
      await (this.connecting ??= this.startConnecting(server)).done;
    }
  }

  retire(): void {
    this.isRetired = true;
    for (const session of this.sessions) session.drain();
  }

  close(): void {
    this.connecting?.abandon.abort(new Error('abandoned'));
    for (const session of this.sessions) session.close();
  }

  private startConnecting(server: URL): NonNullable<Multiplexer['connecting']> {
    const abandon = new AbortController();
    const giveUp = (): void => abandon.abort(new Error(`no answer within ${formatDuration(CONNECT_MS)}`));
    const timer = setTimeout(giveUp, CONNECT_MS);
    const done = this.connect(server, abandon.signal)
      .then((session) => {
        if (session?.hasRoom) this.sessions.add(session);
        else {
          session?.close();
          this.declinedUntil = performance.now() + ASK_AGAIN_MS;
        }
        if (this.isRetired) session?.drain();
      })
      .finally(() => {
        clearTimeout(timer);
        this.connecting = undefined;
      });
    return { done, abandon };
  }

  /** Undefined if the other end does not speak HTTP/2. */
  private async connect(server: URL, signal: AbortSignal): Promise<Session | undefined> {
    const { trust, proxy, proxyTrust } = this.route;
    const host = bareHost(server.hostname);
    const socket = tls.connect({
      host,
      port: portOf(server),
      servername: isIP(host) ? undefined : host,
      ...trust,
      ALPNProtocols: ['h2', 'http/1.1'],
      socket: proxy && (await openTunnel(proxy, server, proxyTrust, signal)),
    });
    // Whoever waits for a step or reads a stream is told of a failure.
    socket.on('error', () => undefined);
    let opened: Session | undefined;
    try {
      await once(socket, 'secureConnect', { signal });
      if (socket.alpnProtocol !== 'h2') return undefined;
      const session = http2.connect(server.origin, {
        createConnection: () => socket,
        settings: { enablePush: false, initialWindowSize: STREAM_WINDOW_BYTES },
      });
      await new Promise((resolve, reject) => {
        session.once('remoteSettings', resolve).on('error', reject);
        session.once('close', () => reject(new Error('the connection was closed')));
        signal.addEventListener('abort', () => reject(signal.reason as Error));
      });
      const created: Session = new Session(session, socket, this.onSilence, () =>
        this.sessions.delete(created),
      );
      return (opened = created);
    } catch (error) {
      // A proxy that ends TLS may agree to HTTP/2, and pass the bytes on to a server that does not know it.
      if (codeOf(error) === 'ERR_HTTP2_ERROR') return undefined;
      throw signal.aborted ? signal.reason : error;
    } finally {
      if (!opened) socket.destroy();
    }
  }
}
