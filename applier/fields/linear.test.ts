// One tenant's large object must not hold up the process. Work is counted, in reads of the object, and not timed.
import { expect, test } from '@jest/globals';
import type { KubeObject } from '../../pkg/api/object.js';
import type { Json, JsonObject } from '../../pkg/json/json.js';
import { compare } from '../live/comparison.js';
import { revertiblePlaces } from './additions.js';
import { valuesIn } from './place.js';
import { sharesMaps, withClaimed, withSoleOwnership } from './takeover.js';
import { growthOfReads, ownedItems, withItems, type Watched } from './test-support.js';

const range = (size: number): number[] => Array.from({ length: size }, (_, index) => index);
const items = (size: number, prefix: string, more: JsonObject = {}): JsonObject[] =>
  range(size).map((index) => ({ name: `${prefix}${index}`, ...more }));
const OURS = 'configsync.gke.io';
const signsOf = (manifest: KubeObject, live: KubeObject, ignoredPaths: string[][] = []): Json =>
  compare({ manifest, ignoredPaths, isMetadataOnly: false }, live).signs.length;

test.each<[string, (size: number, watched: Watched) => void]>([
  [
    'every item has drifted, and half of them are ignored',
    (size, watched) => {
      const live = withItems(items(size, 'a', { value: 'y' }), [ownedItems(OURS, items(size, 'a'))]);
      const ignored = range(size / 2).map((index) => ['spec', 'items', String(index * 2), 'value']);
      expect(signsOf(withItems(items(size, 'a', { value: 'x' })), watched(live), ignored)).toBe(size / 2);
    },
  ],
  [
    'each item leaves a part of its key to a default',
    (size, watched) => {
      const stored = items(size, 'a', { zone: 'any' }).reverse();
      const live = withItems(stored, [ownedItems(OURS, stored)]);
      const manifest = withItems(items(size, 'a'));
      expect(signsOf(watched(manifest), watched(live))).toBe(1);
    },
  ],
  [
    'each item has a manager of its own',
    (size, watched) => {
      const all = items(size, 'a');
      const managers = all.map((item, index) => ownedItems(`controller-${index}`, [item], 'Update'));
      const live = watched(withItems(all, [ownedItems(OURS, all), ...managers]));
      expect([signsOf(withItems(all), live), sharesMaps(live)]).toEqual([0, false]);
      expect(withSoleOwnership(live).metadata.managedFields).toHaveLength(1);
    },
  ],
  [
    'as many additions are reverted',
    (size, watched) => {
      const [declared, added] = [items(size, 'a'), items(size, 'b')];
      const managers = [ownedItems(OURS, declared), ownedItems('kubectl-edit', added, 'Update')];
      const live = watched(withItems([...declared, ...added], managers));
      const places = revertiblePlaces(withItems(declared), live, []);
      expect(valuesIn(live, places)).toEqual(added);
      expect(withClaimed(live, places).metadata.managedFields).toHaveLength(1);
    },
  ],
])('the work is linear if %s', (_, work) => {
  expect(growthOfReads(work)).toBeLessThan(2.2);
});
