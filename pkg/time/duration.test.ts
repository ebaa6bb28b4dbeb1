import { expect, test } from '@jest/globals';
import { formatDuration, parseDuration } from './duration.js';

test.each([
  ['1h30m', 5_400_000],
  ['1.5s', 1500],
  ['250ms', 250],
])('%s is %d ms', (text, ms) => {
  expect(parseDuration(text)).toBe(ms);
  expect(formatDuration(ms)).toBe(text);
});

test.each(['', '15', '1d', 's', '1s ', '1h-2m'])('"%s" is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined();
});
