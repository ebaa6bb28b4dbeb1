import { expect, test } from '@jest/globals';
import { namespaceId } from './object.js';
import { applySetId, inventoryId, managerName, parseInventoryId, resourceId, syncRef } from './sync-ref.js';

test('identifiers equal the ones that Config Sync stores', () => {
  expect(applySetId(syncRef('root-sync'))).toBe('applyset-e22zDPwKdkFqCzUzScEvOv2nZZ55DLNRI-wrMTICH94-v1');
  expect(inventoryId(syncRef('root-sync'))).toBe('config-management-system_root-sync');
  expect(resourceId(namespaceId('shop'))).toBe('_namespace_shop');
  expect(resourceId({ group: 'apps', kind: 'Deployment', namespace: 'shop', name: 'web' })).toBe(
    'apps_deployment_shop_web',
  );
});

test.each([
  [syncRef('root-sync'), ':root'],
  [syncRef('repo-sync'), ':root'],
  [syncRef('cli'), ':root_cli'],
  [syncRef('repo-sync', 'shop'), 'shop'],
  [syncRef('web', 'shop'), 'shop_web'],
])('the manager of %j is %s', (sync, manager) => {
  expect(managerName(sync)).toBe(manager);
  expect(parseInventoryId(inventoryId(sync))).toEqual(sync);
});
