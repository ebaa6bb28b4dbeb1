import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { Slots } from './slots.js';

let slots, running;
beforeEach(() => {
  jest.useFakeTimers();
  [slots, running] = [new Slots(100, 1000), new Map()];
});
afterEach(() => void jest.useRealTimers());

const pass = (ms = 0) => jest.advanceTimersByTimeAsync(ms);
const names = () => [...running.keys()];

/** Its tenant is the first letter of its name. It runs until it is ended or evicted. */
function submit(name, claim = {}) {
  const work = (eviction) =>
    new Promise((resolve) => {
      const end = () => resolve(running.delete(name));
      running.set(name, end);
      eviction.addEventListener('abort', end);
    });
  void slots.run({ tenant: name[0], bytes: 1, isUnconfined: false, ...claim }, work);
  return pass();
}

function end(name) {
  running.get(name)();
  return pass();
}

test('a namespace runs one job at a time, and the files of all have one limit', async () => {
  for (const name of ['a1', 'a2', 'b1']) await submit(name, { bytes: 40 });
  await submit('c1', { bytes: 40 });
  expect(names()).toEqual(['a1', 'b1']);
  await end('b1');
  expect(names()).toEqual(['a1', 'c1']);
});

test('an unconfined job runs alone, and is not passed over', async () => {
  await submit('a');
  await submit('b', { isUnconfined: true });
  await submit('c');
  expect(names()).toEqual(['a']);
  await end('a');
  expect(names()).toEqual(['b']);
  await end('b');
  expect(names()).toEqual(['c']);
});

test('slow jobs give way to a quick one, and from then on leave a slot free', async () => {
  for (const name of ['a1', 'b1', 'c1', 'c2', 'd1']) await submit(name);
  await pass(1000);
  expect(names()).toHaveLength(3);
  expect(names()).toContain('d1');
  await end('d1');
  await submit('a2');
  expect(names()).toHaveLength(2);
  await submit('e1');
  expect(names()).toContain('e1');
});

test("a tenant's slow job gives way to one that must run alone, and a RootSync's never does", async () => {
  await submit('a');
  await submit('root', { tenant: undefined, isUnconfined: true });
  await pass(1000);
  await submit('b');
  await pass(5000);
  expect(names()).toEqual(['root']);
});
