import type { ServerResponse } from 'node:http';
import type { Fleet } from './feed/fleet.js';
import { HEARTBEAT_MS, type Interest } from './protocol.js';

/** Changes come in bursts, and a page needs only the last of each. */
const GATHER_MS = 150;

/** Keeps one page up to date with server-sent events, until it goes away. */
export function streamEvents(fleet: Fleet, interest: Interest, response: ServerResponse): void {
  const sent = new Map<string, { value: unknown; json: string }>();
  let timer: NodeJS.Timeout | undefined;

  const sendNews = (): void => {
    timer = undefined;
    // A page that does not keep up misses states in between, and costs no memory.
    if (response.writableNeedDrain) return;
    for (const [name, value] of Object.entries(subscription.read()) as [string, unknown][]) {
      const last = sent.get(name);
      if (value === undefined || value === last?.value) continue;
      const json = JSON.stringify(value);
      if (json !== last?.json) response.write(`event: ${name}\ndata: ${json}\n\n`);
      sent.set(name, { value, json });
    }
  };
  const schedule = (): void => {
    if (!response.destroyed) timer ??= setTimeout(sendNews, GATHER_MS);
  };

  const subscription = fleet.subscribe(interest, schedule);
  const heartbeat = setInterval(() => response.write('event: heartbeat\ndata: null\n\n'), HEARTBEAT_MS);
  response.on('drain', schedule).on('close', () => {
    clearTimeout(timer);
    clearInterval(heartbeat);
    subscription.stop();
  });
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  sendNews();
}
