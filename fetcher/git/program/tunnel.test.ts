import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { isLinkLocal } from '../../../pkg/http/hosts.js';
import { ProgramError } from './run.js';
import { Tunnel } from './tunnel.js';

let connections = 0;
const server = createServer((socket) => socket.end(`hello ${++connections}`));
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void server.close());

function greetingFrom(host, isForbidden) {
  const tunnel = new Tunnel({ host, port: server.address().port }, 60_000, isForbidden);
  return tunnel.use({ maxBytes: 100, signal: new AbortController().signal }, async (port) => {
    const greeting = await text(connect(port, '127.0.0.1'));
    if (!greeting) throw new ProgramError('ssh', 'Connection closed');
    return greeting;
  });
}

// Loopback stands in for the link-local range, which no test may risk reaching.
test('a forbidden address is not connected to, be it written or behind a name', async () => {
  const isForbidden = (host) => host === '127.0.0.1';
  await expect(greetingFrom('127.0.0.1', isForbidden)).rejects.toThrow(/^127.0.0.1 is a link-local/);
  await expect(greetingFrom('localhost', isForbidden)).rejects.toThrow(
    /^localhost \(127.0.0.1\) is a link-local/,
  );
  expect(await greetingFrom('127.0.0.1', isLinkLocal)).toBe('hello 1');
});
