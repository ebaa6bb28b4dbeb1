import http from 'node:http';
import https from 'node:https';
import { afterAll } from '@jest/globals';
import { LOOPBACK, listenOnLoopback } from '../harness/ports.js';
import type { Certificate } from './certificate.js';

const servers: http.Server[] = [];
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
});

/** Starts a server on loopback that stops after the test file, and gives its URL. */
export async function serve(server: http.Server | http.RequestListener, tls?: Certificate): Promise<string> {
  const created =
    typeof server !== 'function' ? server : tls ? https.createServer(tls, server) : http.createServer(server);
  servers.push(created);
  return `${tls ? 'https' : 'http'}://${LOOPBACK}:${await listenOnLoopback(created)}`;
}
