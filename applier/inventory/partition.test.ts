import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { partition } from './partition.js';

const idOf = (n) => ({ group: '', kind: 'K', namespace: '', name: String(n).padStart(3, '0') });
const groupOf = (groups, { name }) => groups.findLastIndex((group) => group.some((id) => id.name === name));

test('every member is listed once, within the size, and never moves to an earlier group', () => {
  const ids = fc.uniqueArray(fc.nat(30).map(idOf), { selector: ({ name }) => name });
  fc.assert(
    fc.property(fc.array(ids, { maxLength: 4 }), ids, (current, added) => {
      // An entry of this form takes 52 bytes, so a group holds three.
      const groups = partition(current, added, { hasStatus: false, groupBytes: 160 });
      const names = (all) => all.flat().map(({ name }) => name);
      expect(names(groups).sort()).toEqual([...new Set(names([...current, added]))].sort());
      expect(Math.max(...groups.map(({ length }) => length))).toBeLessThanOrEqual(3);
      for (const id of current.flat()) {
        expect(groupOf(groups, id)).toBeGreaterThanOrEqual(
          current.findIndex((group) => groupOf([group], id) === 0),
        );
      }
    }),
    { seed: 7 },
  );
});
