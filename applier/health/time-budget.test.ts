import { expect, test } from '@jest/globals';
import { TimeBudget } from './time-budget.js';

test('after a burst, work gets a tenth of the time, however long it was idle', () => {
  let [now, worked] = [0, 0];
  const budget = new TimeBudget(() => now);
  now = 1_000_000;
  while (now < 1_100_000) {
    if (budget.isSpent()) now += 10;
    else worked += budget.spendOn(() => ((now += 100), 100));
  }
  expect(worked).toBeGreaterThanOrEqual(10_000);
  expect(worked).toBeLessThanOrEqual(10_600);
});
