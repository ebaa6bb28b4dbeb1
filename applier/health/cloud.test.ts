import { expect, test } from '@jest/globals';
import { healthOf } from './health.js';

const health = (group, kind, status, metadata = {}) =>
  healthOf(
    {
      apiVersion: `${group}.cnrm.cloud.google.com/v1beta1`,
      kind,
      metadata: { name: 'a', generation: 2, ...metadata },
      status,
    },
    0,
  );
const ready = (reason, observedGeneration = 2) => ({
  observedGeneration,
  conditions: [{ type: 'Ready', status: reason === 'UpToDate' ? 'True' : 'False', reason, message: 'why' }],
});

test.each([
  ['InProgress', undefined],
  ['Current', ready('UpToDate')],
  ['InProgress', ready('UpToDate', 1)],
  ['InProgress', { conditions: ready('UpToDate').conditions }],
  ['InProgress', ready('UpdateFailed', 1)],
  ['InProgress', ready('Updating')],
  ['InProgress', ready('DependencyNotFound')],
  ['Failed', ready('UpdateFailed')],
  ['Failed', ready('DependencyInvalid')],
  ['Failed', ready('ManagementConflict')],
])('a cloud resource is %s with the status %j', (expected, status) => {
  expect(health('sql', 'SQLInstance', status).status).toBe(expected);
});

test('a deletion that fails says why', () => {
  expect(health('sql', 'SQLInstance', ready('DeleteFailed'), { deletionTimestamp: 'then' })).toEqual({
    status: 'Terminating',
    reason: 'DeleteFailed',
    message: 'DeleteFailed: why',
  });
});

test('settings have status.healthy, and no conditions', () => {
  expect(health('core', 'ConfigConnector', { healthy: true }).status).toBe('Current');
  expect(health('core', 'ConfigConnectorContext', { healthy: false }).status).toBe('InProgress');
  expect(health('customize.core', 'ControllerResource', undefined).status).toBe('Current');
});
