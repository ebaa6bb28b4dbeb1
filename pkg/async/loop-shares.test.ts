import { setImmediate as nextRound } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { LoopShares } from './loop-shares.js';

const LARGE = 2 ** 20;

test('a party works on a little at once, in each round anew, whatever the others have done', async () => {
  const shares = new LoopShares();
  expect(shares.turnFor('a', 200_000)).toBeUndefined();
  const later = shares.turnFor('a', 200_000);
  expect(later).toBeDefined();
  expect(shares.turnFor('b', 200_000)).toBeUndefined();
  await later;
  await nextRound();
  expect(shares.turnFor('a', 200_000)).toBeUndefined();
});

test('large pieces each get a round of their own, and the parties take turns', async () => {
  const shares = new LoopShares();
  const [order, rounds] = [[], new Set()];
  let round = 0;
  const all = ['a', 'a', 'a', 'a', 'b'].map(async (party) => {
    await shares.turnFor(party, LARGE);
    order.push(party);
    rounds.add(round);
  });
  for (; order.length < all.length; round++) await nextRound();
  expect(order.join('')).toBe('aabaa');
  expect(rounds.size).toBe(all.length);
});

test('one that gives up waiting gets no turn, and holds up nobody', async () => {
  const [shares, stop] = [new LoopShares(), new AbortController()];
  const turns = [stop.signal, stop.signal, undefined].map((signal) => shares.turnFor('a', LARGE, signal));
  stop.abort();
  const results = await Promise.allSettled(turns);
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'fulfilled']);
});
