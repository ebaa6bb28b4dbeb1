import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { shippedFile } from '../pkg/release/release.js';
import { streamEvents } from './event-stream.js';
import type { Fleet } from './feed/fleet.js';
import { interestOfQuery } from './protocol.js';

const LOOPBACK = '127.0.0.1';

/** Any port, so that a tunnel may forward another. A rebound DNS name is none of these. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const FILE_TYPES = {
  'index.html': 'text/html; charset=utf-8',
  'main.js': 'text/javascript; charset=utf-8',
  'style.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

/** Even if text were ever taken for markup, it could neither run nor reach another host. */
const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

type Route = (response: ServerResponse, query: URLSearchParams) => void;

export interface Dashboard {
  /** It holds the token. */
  readonly url: string;
  close(): void;
}

/** Serves the page on loopback, below a random path. Port 0 picks a free one. */
export async function serveDashboard(fleet: Fleet, port: number): Promise<Dashboard> {
  const token = randomBytes(24).toString('hex');
  const routes = fileRoutes();
  routes.set('/events', (response, query) => streamEvents(fleet, interestOfQuery(query), response));
  routes.set('', (response) => response.writeHead(302, { location: `/${token}/` }).end());
  const server = createServer((request, response) => answer(request, response, token, routes));
  await once(server.listen(port, LOOPBACK), 'listening');
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/${token}/`,
    close: () => server.close().closeAllConnections(),
  };
}

function fileRoutes(): Map<string, Route> {
  return new Map(
    Object.entries(FILE_TYPES).map(([name, type]): [string, Route] => {
      const content = readFileSync(shippedFile('dist', 'dashboard', name));
      const path = name === 'index.html' ? '/' : `/${name}`;
      return [path, (response) => response.writeHead(200, { 'content-type': type }).end(content)];
    }),
  );
}

function answer(
  { method, headers, url = '' }: IncomingMessage,
  response: ServerResponse,
  token: string,
  routes: ReadonlyMap<string, Route>,
): void {
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  const refuse = (status: number, text: string): void =>
    void response.writeHead(status, { 'content-type': 'text/plain' }).end(`${text}\n`);
  const [, given = '', path = '', query] = /^\/([^/?]*)([^?]*)(\?.*)?$/.exec(url) ?? [];
  const route = routes.get(path);
  if (!OWN_HOST.test(headers.host ?? ''))
    refuse(403, `The dashboard answers only as ${LOOPBACK} or localhost.`);
  else if (!isSame(given, token))
    refuse(403, 'Open the whole URL that nomos ui printed. Each start has a new one.');
  else if (method !== 'GET') refuse(405, 'The dashboard is read-only.');
  else if (!route) refuse(404, 'There is no such page.');
  else route(response, new URLSearchParams(query));
}

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}
