import { expect, test } from '@jest/globals';
import { FairLimiter } from './fair-limiter.js';

test('a party with a long queue does not starve one that came later', async () => {
  const limiter = new FairLimiter(1);
  const order = [];
  await Promise.all(
    ['big', 'big', 'big', 'big', 'small'].map((party) => limiter.run(party, async () => order.push(party))),
  );
  expect(order).toEqual(['big', 'big', 'small', 'big', 'big']);
});

test('the limit holds, and a failure frees its place', async () => {
  const limiter = new FairLimiter(3);
  let [running, most] = [0, 0];
  const fail = async () => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setImmediate(resolve));
    running--;
    throw new Error('failed');
  };
  await Promise.allSettled(Array.from({ length: 20 }, (_, n) => limiter.run(String(n % 4), fail)));
  expect(most).toBe(3);
});
