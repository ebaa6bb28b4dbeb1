import { expect, test } from '@jest/globals';
import { nextPollAt } from './schedule.js';

const PERIOD_MS = 15_000;
const times = Array.from({ length: 3000 }, (_, index) => 100_000 + index * 5);

test('the syncs of one repository poll at a few moments of a period, and none of them late', () => {
  const polls = times.map((now) => nextPollAt(now, PERIOD_MS, 'repo'));
  expect(new Set(polls).size).toBeLessThanOrEqual(9);
  expect(polls.filter((at, index) => at > times[index] + PERIOD_MS)).toEqual([]);
});

test('a quick poll is followed by the next one a whole period after it began', () => {
  const first = nextPollAt(100_000, PERIOD_MS, 'repo');
  expect(nextPollAt(first + 20, PERIOD_MS, 'repo') - first).toBeCloseTo(PERIOD_MS);
});

test('different repositories are not polled all at once', () => {
  const polls = times.map((_, index) => Math.round(nextPollAt(100_000, PERIOD_MS, `repo-${index}`)));
  expect(new Set(polls).size).toBeGreaterThan(1000);
});
