import { expect, test } from '@jest/globals';
import { TIME_LIMIT_MS, withinTimeLimit } from './time-limit.js';

test('work that was off the CPU when its time ran out is tried again', () => {
  let interruptions = 0;
  const work = () => {
    if (interruptions === 0)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TIME_LIMIT_MS * 100);
    return 'done';
  };
  expect(withinTimeLimit(work, () => interruptions++)).toBe('done');
  expect(interruptions).toBeGreaterThan(0);
});
