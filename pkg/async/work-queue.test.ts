import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { WorkQueue } from './work-queue.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** A queue whose runs end when the test says so. */
function manualQueue() {
  const runs = [];
  const errors = [];
  const queue = new WorkQueue({
    keyOf: (item) => item,
    work: (item) => new Promise((resolve, reject) => runs.push({ item, resolve, reject })),
    onError: (item, error) => errors.push([item, error]),
  });
  const started = async (ms = 1) => {
    await jest.advanceTimersByTimeAsync(ms);
    return runs.map(({ item }) => item);
  };
  return { queue, runs, errors, started };
}

test('keys run side by side, and requests for a running key make one more run', async () => {
  const { queue, runs, started } = manualQueue();
  queue.add('a');
  queue.add('b');
  expect(await started()).toEqual(['a', 'b']);
  queue.add('a');
  queue.add('a');
  expect(await started()).toEqual(['a', 'b']);
  runs[0].resolve();
  expect(await started()).toEqual(['a', 'b', 'a']);
  runs[2].resolve();
  expect(await started(60_000)).toEqual(['a', 'b', 'a']);
  queue.add('a');
  expect(await started()).toEqual(['a', 'b', 'a', 'a']);
});

test('a failure is reported, and tried again after a pause', async () => {
  const { queue, runs, errors, started } = manualQueue();
  queue.add('a');
  await started();
  runs[0].reject('broken');
  expect(await started(100)).toEqual(['a']);
  expect(errors).toEqual([['a', 'broken']]);
  expect(await started(1000)).toEqual(['a', 'a']);
});

test('stopping waits for the run under way, and starts no other', async () => {
  const { queue, runs, started } = manualQueue();
  queue.add('a');
  queue.add('later', 500);
  await started();
  const onStopped = jest.fn();
  void queue.stop().then(onStopped);
  queue.add('new');
  expect(await started(1000)).toEqual(['a']);
  expect(onStopped).not.toHaveBeenCalled();
  runs[0].resolve();
  await started();
  expect(onStopped).toHaveBeenCalled();
});
