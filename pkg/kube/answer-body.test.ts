import { PassThrough } from 'node:stream';
import { setImmediate as nextRound } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readLines } from './answer-body.js';
import { Renewal } from './watch-streams.js';

const failure = (cause) => new Error(String(cause));
const newBody = () => new PassThrough();

test('every line is handed on in order before the end, however it is cut and whichever must wait', async () => {
  const chunk = fc.record({
    text: fc.stringMatching(/^[ab\n]{1,6}$/),
    waits: fc.boolean(),
    lags: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(chunk, { maxLength: 8 }), async (chunks) => {
    const [body, lines, waits] = [newBody(), [], chunks.map(({ waits }) => waits)];
    const onLine = (line) => (waits.pop() ? nextRound().then(() => lines.push(line)) : lines.push(line));
    const ended = readLines(body, failure, onLine);
    for (const { text, lags } of chunks) {
      if (lags) await nextRound();
      body.write(text);
    }
    body.end();
    await ended;
    expect(lines).toEqual(
      chunks
        .map(({ text }) => text)
        .join('')
        .split('\n')
        .slice(0, -1),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a line that waited and is refused fails the watch, even if it was the last', async () => {
  const onLine = () => nextRound().then(() => Promise.reject(new Error('too old')));
  await expect(readLines(newBody().end('a\n'), failure, onLine)).rejects.toThrow('too old');
});

test.each([new Renewal(), new Error('reset')])(
  'after %p the line in hand is finished first, so that the next request cannot overtake it',
  async (reason) => {
    const [body, lines] = [newBody(), []];
    body.write('a\nb\n');
    const onLine = async (line) => {
      body.destroy(reason);
      await nextRound();
      lines.push(line);
    };
    await Promise.allSettled([readLines(body, failure, onLine)]);
    expect(lines).toEqual(['a']);
  },
);

test('a character that is cut in two arrives whole', async () => {
  const [body, lines] = [newBody(), []];
  const ended = readLines(body, failure, (line) => lines.push(line));
  for (const byte of Buffer.from('é€\n😀\n')) body.write(Buffer.of(byte));
  body.end();
  await ended;
  expect(lines).toEqual(['é€', '😀']);
});
