import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, test } from '@jest/globals';
import { sleep } from '../../pkg/time/wait.js';
import { eventually } from './eventually.js';
import { listenOnLoopback } from './ports.js';
import { Relay } from './relay.js';

test('a relay keeps bytes in order through a delay and a stall, and can cut the connection', async () => {
  const echo = createServer((socket) => socket.on('error', () => undefined).pipe(socket));
  const relay = await Relay.start(await listenOnLoopback(echo));
  const client = connect(relay.port, '127.0.0.1').on('error', () => undefined);
  let received = '';
  client.on('data', (chunk) => (received += chunk));

  relay.delay(20);
  client.write('a');
  await eventually(() => expect(received).toBe('a'));

  relay.stall();
  client.write('b');
  await sleep(200);
  expect(received).toBe('a');
  relay.restore();
  client.write('c');
  await eventually(() => expect(received).toBe('abc'));

  relay.cut();
  await once(client, 'close');
  await relay.stop();
  echo.close();
});
