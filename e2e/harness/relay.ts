import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { sleep } from '../../pkg/time/wait.js';
import { LOOPBACK, listenOnLoopback } from './ports.js';

/** A TCP relay in front of a loopback server, which can behave like a slow or broken network. */
export class Relay {
  port = 0;
  /** How many connections were made to it so far. */
  connections = 0;
  private delayMs = 0;
  private refusing = false;
  private stalled: { over: Promise<void>; end: () => void } | undefined;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (client) =>
    this.accept(client),
  );

  private constructor(private readonly targetPort: number) {}

  static async start(targetPort: number): Promise<Relay> {
    const relay = new Relay(targetPort);
    relay.port = await listenOnLoopback(relay.server);
    return relay;
  }

  /** Adds latency in each direction, so a round trip gains twice this. */
  delay(ms: number): void {
    this.delayMs = ms;
  }

  /** Holds all bytes, on open and new connections, and closes none. */
  stall(): void {
    let end = (): void => undefined;
    const over = new Promise<void>((resolve) => (end = resolve));
    this.stalled ??= { over, end };
  }

  /** Breaks the open connections. New ones still work. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** Breaks the open connections and every new one. */
  refuse(): void {
    this.refusing = true;
    this.cut();
  }

  /** Ends any delay, stall or refusal. Bytes that were held are delivered. */
  restore(): void {
    this.delayMs = 0;
    this.refusing = false;
    this.stalled?.end();
    this.stalled = undefined;
  }

  async stop(): Promise<void> {
    this.cut();
    if (this.server.listening) await once(this.server.close(), 'close');
  }

  private accept(client: Socket): void {
    this.connections++;
    if (this.refusing) {
      client.destroy();
      return;
    }
    const target = connect({ port: this.targetPort, host: LOOPBACK, allowHalfOpen: true, noDelay: true });
    this.forward(client, target);
    this.forward(target, client);
  }

  private forward(from: Socket, to: Socket): void {
    let delivered = Promise.resolve();
    const inOrder = (deliver: () => unknown): void => {
      const dueAt = performance.now() + this.delayMs;
      delivered = delivered.then(async () => {
        const earlyMs = dueAt - performance.now();
        if (earlyMs > 0) await sleep(earlyMs);
        await this.stalled?.over;
        if (!to.destroyed) deliver();
      });
    };
    this.sockets.add(from);
    from.on('data', (chunk) => inOrder(() => to.write(chunk)));
    from.on('end', () => inOrder(() => to.end()));
    // 'close' follows, and passes the failure on.
    from.on('error', () => undefined);
    from.on('close', () => {
      this.sockets.delete(from);
      inOrder(() => to.destroySoon());
    });
  }
}
