import { connect, createServer, type Socket } from 'node:net';
import { codeOf } from '../../../pkg/errors/knv-error.js';
import { connectionFault } from '../../../pkg/http/faults.js';
import { isLinkLocal, linkLocalFault, lookupRefusing } from '../../../pkg/http/hosts.js';
import type { Bounds } from '../objects.js';
import { SERVER_SAID_NO } from './git-remote.js';
import { whileListening } from './loopback.js';
import { ProgramError } from './run.js';
import { Watchdog } from './watchdog.js';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

const CUT = /Connection (closed|reset)|Broken pipe|read error|read from master failed/i;

/**
 * Makes the TCP connections of git and ssh for them. So the address that is checked is the one connected to,
 * every byte is counted, and a connection that ssh keeps open ends with this process, however that ends.
 */
export class Tunnel {
  readonly peer: string;
  private readonly sockets = new Set<Socket>();
  private watchdog?: Watchdog;
  private fault?: Error;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly silenceMs: number,
    private readonly isForbidden = isLinkLocal,
  ) {
    this.peer = `${endpoint.host}:${endpoint.port}`;
  }

  /** `work` connects to the loopback port. What it leaves open stays open, unless it fails. */
  async use<T>(bounds: Bounds, work: (port: number, watchdog: Watchdog) => Promise<T>): Promise<T> {
    if (this.isForbidden(this.endpoint.host)) throw linkLocalFault(this.endpoint.host);
    const watchdog = (this.watchdog = new Watchdog(this.peer, this.silenceMs, bounds));
    const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => this.connect(near));
    try {
      return await whileListening(server, (port) => work(port, watchdog));
    } catch (error) {
      this.disconnect();
      if (!(error instanceof ProgramError) || SERVER_SAID_NO.test(error.said)) throw error;
      throw this.fault ?? (CUT.test(error.said) ? connectionFault({ code: 'ECONNRESET' }, this.peer) : error);
    } finally {
      watchdog.stop();
      this.watchdog = this.fault = undefined;
    }
  }

  disconnect(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  private connect(near: Socket): void {
    const { host, port } = this.endpoint;
    const far = connect({
      host,
      port,
      lookup: lookupRefusing(this.isForbidden),
      allowHalfOpen: true,
      noDelay: true,
    });
    far.on('error', (error) => {
      if (this.watchdog) this.fault ??= codeOf(error) ? connectionFault(error, this.peer) : error;
      near.destroy();
    });
    far.on('data', ({ length }: Buffer) => this.watchdog?.heard(length));
    near.on('error', () => undefined).on('close', () => far.destroy());
    for (const socket of [near, far])
      this.sockets.add(socket.unref().on('close', () => this.sockets.delete(socket)));
    near.pipe(far).pipe(near);
  }
}
