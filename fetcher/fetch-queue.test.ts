import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { MemoryBudget } from '../pkg/memory/budget.js';
import { Loading } from '../pkg/memory/loading.js';
import { metered, meterOf } from '../pkg/memory/meter.js';
import { FetchQueue } from './fetch-queue.js';

function queueWithLoads() {
  const loads = [];
  const load = (_, signal) => new Promise((resolve, reject) => loads.push({ resolve, reject, signal }));
  return { loads, queue: new FetchQueue({ label: 'it', secrets: ['hunter2'], timeoutMs: 600_000, load }) };
}

test('callers share the next fetch, but never the one under way', async () => {
  const { queue, loads } = queueWithLoads();
  const first = queue.fetch();
  await nextTurn();
  const later = [queue.fetch(), queue.fetch()];
  await nextTurn();
  expect(loads).toHaveLength(1);
  loads[0].resolve('before the push');
  await nextTurn();
  loads[1].resolve('after the push');
  expect(await Promise.all([first, ...later])).toEqual([
    'before the push',
    'after the push',
    'after the push',
  ]);
});

test('a shared fetch stops only when all its callers have left', async () => {
  const { queue, loads } = queueWithLoads();
  const callers = [new AbortController(), new AbortController()];
  const fetches = callers.map(({ signal }) => queue.fetch({ signal }));
  await nextTurn();
  for (const [index, caller] of callers.entries()) {
    expect(loads[0].signal.aborted).toBe(false);
    caller.abort();
    await expect(fetches[index]).rejects.toThrow(/cancelled/);
  }
  expect(loads[0].signal.aborted).toBe(true);
  loads[0].reject(new Error('stopped'));
});

test('a failure becomes KNV2004 without credentials', async () => {
  const { queue, loads } = queueWithLoads();
  const fetch = queue.fetch();
  await nextTurn();
  loads[0].reject(new Error('hunter2 is wrong at https://me:other@example.com/'));
  await expect(fetch).rejects.toMatchObject({
    code: 2004,
    message: 'Cannot fetch it: *** is wrong at https://example.com/',
  });
});

test('callers divide the memory of a shared fetch, and one that has no room leaves it to the others', async () => {
  const { queue, loads } = queueWithLoads();
  const budget = new MemoryBudget({ budgetBytes: 1000, shareBytes: 100 });
  const [tenant, root] = ['shop', undefined].map((name) => {
    const meter = new Loading(budget.accountOf(name)).meter();
    return queue.fetch({ signal: metered(new AbortController().signal, meter) });
  });
  await nextTurn();
  meterOf(loads[0].signal).spend(150);
  expect(budget.usedBytes).toBe(150);
  meterOf(loads[0].signal).spend(150);
  await expect(tenant).rejects.toThrow('--namespace-memory');
  expect(budget.usedBytes).toBe(300);
  loads[0].resolve('all of it');
  expect(await root).toBe('all of it');
});
