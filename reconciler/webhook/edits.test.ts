import { expect, test } from '@jest/globals';
import { growthOfReads, ownedItems, withItems } from '../../applier/fields/test-support.js';
import { editedDeclaredFields } from './edits.js';

test('the work of finding an edit is linear in the number of items and managers', () => {
  const growth = growthOfReads((size, watched) => {
    const keys = Array.from({ length: size }, (_, index) => ({ name: `a${index}` }));
    const others = keys.map((key) => ownedItems(key.name, [key]));
    const managers = [ownedItems('configsync.gke.io', keys), ...others];
    const edited = keys.map((key) => (key.name === 'a7' ? { ...key, value: 'x' } : key));
    const edits = editedDeclaredFields(
      watched(withItems(keys, managers)),
      watched(withItems(edited, managers)),
    );
    expect(edits).toEqual(['.spec.items[name=a7].value']);
  });
  expect(growth).toBeLessThan(2.2);
});
