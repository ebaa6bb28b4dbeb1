import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { Pace } from './pace.js';

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

test('runs that hang hold up no other host, and do not pile up', async () => {
  const pace = new Pace(2);
  const started = [];
  const hang = (host) => void pace.run(host, () => new Promise(() => started.push(host)));
  for (let count = 0; count < 100; count++) hang('slow');
  hang('other');
  expect(started).toEqual(['slow', 'slow']);
  await jest.advanceTimersByTimeAsync(2000);
  expect(started).toEqual(['slow', 'slow', 'slow', 'other']);
  await jest.advanceTimersByTimeAsync(58_000);
  expect(started.length).toBeLessThan(16);
});
