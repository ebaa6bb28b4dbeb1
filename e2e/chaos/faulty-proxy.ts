import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { Agent, request } from 'node:https';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { listenOnLoopback } from '../harness/ports.js';

/** `lost` is a 500 for a request that the server did carry out. */
export type Injection = 429 | 500 | 'lost';

/** Passes requests on to the real API server, and on demand spoils every second one. */
export class FaultyProxy {
  injection: Injection | undefined;
  private requests = 0;
  private readonly agent: Agent;
  private readonly server = createServer((incoming, response) => this.handle(incoming, response));

  constructor(private readonly cluster: ControlPlane) {
    this.agent = new Agent({ keepAlive: true, ca: cluster.ca });
  }

  start(): Promise<number> {
    return listenOnLoopback(this.server);
  }

  stop(): void {
    this.server.close().closeAllConnections();
    this.agent.destroy();
  }

  private handle(incoming: IncomingMessage, response: ServerResponse): void {
    const injection = this.requests++ % 2 === 0 ? this.injection : undefined;
    const refuse = (code: number): void => {
      response
        .writeHead(code, { 'retry-after': '1' })
        .end(JSON.stringify({ kind: 'Status', code, message: 'injected' }));
    };
    if (typeof injection === 'number') {
      incoming.resume();
      refuse(injection);
      return;
    }
    const { method, url = '' } = incoming;
    const headers = { ...incoming.headers, host: new URL(this.cluster.server).host };
    const forwarded = request(this.cluster.server + url, { method, headers, agent: this.agent }, (answer) => {
      answer.on('error', () => response.destroy());
      if (injection === 'lost') {
        refuse(500);
        return;
      }
      response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      answer.pipe(response);
    });
    forwarded.on('error', () => response.destroy());
    response.on('close', () => forwarded.destroy());
    incoming.pipe(forwarded);
  }
}
