import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { StartPacer } from './start-pacer.js';

let pacer, ends;
beforeEach(() => {
  jest.useFakeTimers();
  [pacer, ends] = [new StartPacer(), []];
});
afterEach(() => jest.useRealTimers());

/** Asks for that many turns, and gives the number of all that have begun. */
async function ask(count, syncAt, stage = 'apply') {
  for (let index = 0; index < count; index++)
    void pacer.turnOf(syncAt(index), () => ({ activity: { stage } })).then((end) => ends.push(end));
  return after(0);
}
const after = async (ms) => jest.advanceTimersByTimeAsync(ms).then(() => ends.length);
const ofMany = (index) => syncRef('repo-sync', `tenant-${index}`);

test('24 RepoSyncs start at a time, and a RootSync does not wait', async () => {
  expect(await ask(30, ofMany)).toBe(24);
  expect(await ask(1, () => syncRef('root-sync'))).toBe(25);
  ends[0]();
  expect(await after(0)).toBe(26);
});

test('one namespace leaves room for the others', async () => {
  expect(await ask(30, (index) => syncRef(`sync-${index}`, 'greedy'))).toBe(12);
  expect(await ask(1, ofMany)).toBe(13);
});

test.each([
  ['fetch', 10_000],
  ['apply', 60_000],
])('a sync that is stuck at %s gives up its place after %d ms', async (stage, ms) => {
  await ask(25, ofMany, stage);
  expect(await after(ms - 1)).toBe(24);
  expect(await after(1)).toBe(25);
});
