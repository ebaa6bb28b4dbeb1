import { PassThrough } from 'node:stream';
import { setImmediate as nextRound } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readLines } from './answer-body.js';
import { Renewal } from './watch-streams.js';

const failure = (cause) => new Error(String(cause));
const newBody = () => new PassThrough({ encoding: 'utf8' });

test('every line is handed on in order before the end, however it is cut and whichever must wait', async () => {
  const chunk = fc.record({
    text: fc.stringMatching(/^[ab\n]{1,6}$/),
    waits: fc.boolean(),
    lags: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(chunk, { maxLength: 8 }), async (chunks) => {
    const [body, lines, waits] = [newBody(), [], chunks.map(({ waits }) => waits)];
    const turnFor = () => (waits.pop() ? nextRound() : undefined);
    const ended = readLines(body, { onLine: (line) => lines.push(line), failure, turnFor });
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
  const body = newBody().end('a\n');
  const onLine = () => {
    throw new Error('too old');
  };
  await expect(readLines(body, { onLine, failure, turnFor: () => nextRound() })).rejects.toThrow('too old');
});

test('a line that waits is dropped when the watch is renewed, since the next request brings it again', async () => {
  const [body, lines] = [newBody(), []];
  const turnFor = () => nextRound().then(() => void body.destroy(new Renewal()));
  body.write('a\n');
  await readLines(body, { onLine: (line) => lines.push(line), failure, turnFor });
  expect(lines).toEqual([]);
});
