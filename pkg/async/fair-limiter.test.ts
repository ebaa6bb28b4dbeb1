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

const hang = () => new Promise(() => undefined);

test('parties whose tasks hang leave room for one more', async () => {
  const limiter = new FairLimiter(64, 24);
  const started = Array.from({ length: 16 }, () => 0);
  for (const party of started.keys())
    for (let n = 0; n < 100; n++) void limiter.run(String(party), () => (started[party]++, hang()));
  expect(started.slice(0, 5)).toEqual([40, 6, 3, 2, 1]);
  const quick = [1, 2, 3].map((n) => limiter.run('quick', async () => n));
  expect(await Promise.all(quick)).toEqual([1, 2, 3]);
});

test('the members of a party take turns', async () => {
  const limiter = new FairLimiter(1);
  const order = [];
  await Promise.all(
    [...'aaaab'].map((member) => limiter.run('party', async () => order.push(member), { member })),
  );
  expect(order.join('')).toBe('aabaa');
});

test('a task that is called off while it waits neither runs nor takes a place', async () => {
  const limiter = new FairLimiter(1);
  const stop = new AbortController();
  let finish;
  void limiter.run('', () => new Promise((resolve) => (finish = resolve)));
  const calledOff = limiter.run('', hang, { signal: stop.signal });
  const next = limiter.run('', async () => 'ran');
  stop.abort(new Error('stopped'));
  await expect(calledOff).rejects.toThrow('stopped');
  finish();
  expect(await next).toBe('ran');
});
