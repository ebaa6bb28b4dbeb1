// A program that asks a URL again and again. To each message it replies with the slowest answer since the last, in ms.
// It runs by itself, since the benchmark's own event loop is held up whenever that writes a large source or object.
import { sleep } from '../../../pkg/time/wait.js';
import { timed } from './measure.js';

const GAP_MS = 10;
const [url = ''] = process.argv.slice(2);

let longestMs = 0;
process.on('message', () => {
  process.send?.(longestMs);
  longestMs = 0;
});
const ask = async (): Promise<unknown> => (await fetch(url)).text();
// The first request loads the client.
await ask();
process.send?.(0);
while (process.connected) {
  const seconds = await timed(ask);
  longestMs = Math.max(longestMs, seconds * 1000);
  await sleep(GAP_MS);
}
