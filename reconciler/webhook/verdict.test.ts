import { expect, test } from '@jest/globals';
import { manifestOf } from '../../applier/desired/manifest.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { refusalOf } from './verdict.js';

const stamp = { sync: syncRef('root-sync'), commit: 'abc', context: { repo: 'https://example.com/repo' } };
const syncObject = (metadata = {}) => ({ metadata: { name: 'root-sync', ...metadata } });
const account = (path) => `system:serviceaccount:${path}`;

function widget(spec, annotations = {}) {
  const metadata = { name: 'gear', namespace: 'shop', annotations };
  const object = manifestOf(
    { apiVersion: 'example.com/v1', kind: 'Widget', metadata, spec },
    stamp,
    'digest',
  );
  const fieldsV1 = {
    'f:metadata': { 'f:annotations': { 'f:syncline/ignore-fields': {} } },
    'f:spec': { 'f:parts': {}, 'f:tags': { 'v:"a"': {} }, 'f:id': {} },
  };
  object.metadata.managedFields = [{ manager: 'configsync.gke.io', operation: 'Apply', fieldsV1 }];
  return object;
}

const messageFor = (attempt, facts = {}) =>
  refusalOf(
    { user: 'editor', ...attempt },
    { syncObject: () => syncObject(), isInInventory: () => true, ...facts },
  )?.message;
const before = widget({});

test.each([
  [account('config-management-system:root-reconciler'), true],
  [account('config-management-system:ns-reconciler-shop'), true],
  [account('config-management-system:syncline-controller'), true],
  [account('kube-system:namespace-controller'), true],
  [account('kube-system:generic-garbage-collector'), true],
  [account('config-management-system:default'), false],
  [account('shop:root-reconciler'), false],
])('may %s delete? %s', (user, isAllowed) => {
  expect(messageFor({ user, before }) === undefined).toBe(isAllowed);
});

test('an object is free if its sync no longer lists it, or if either is being deleted', () => {
  const deletionTimestamp = '2026-01-01T00:00:00Z';
  expect(messageFor({ before }, { isInInventory: () => false })).toBeUndefined();
  expect(messageFor({ before }, { syncObject: () => syncObject({ deletionTimestamp }) })).toBeUndefined();
  expect(
    messageFor({ before: { ...before, metadata: { ...before.metadata, deletionTimestamp } } }),
  ).toBeUndefined();
});

test("nobody else may give an object a sync's marks", () => {
  const unmarked = { ...before, metadata: { name: 'gear', namespace: 'shop' } };
  expect(messageFor({ after: before })).toContain('cannot create it');
  expect(messageFor({ before: unmarked, after: before })).toContain('cannot change .metadata.labels');
});

test('a set may grow, but not lose a declared item', () => {
  const edit = (tags) => messageFor({ before: widget({ tags: ['a'] }), after: widget({ tags }) });
  expect(edit(['b', 'a'])).toBeUndefined();
  expect(edit(['b'])).toContain('change .spec.tags.');
});

test('an ignored field may lie inside a list that is owned whole', () => {
  const withPart = (part) => widget({ parts: [part] }, { 'syncline/ignore-fields': '/spec/parts/0/count' });
  const edit = (part) => messageFor({ before: withPart({ name: 'a', count: 1 }), after: withPart(part) });
  expect(edit({ name: 'a', count: 2 })).toBeUndefined();
  expect(edit({ name: 'b', count: 1 })).toContain('change .spec.parts.');
});

test('64-bit integers are compared exactly', () => {
  const [old, next] = [widget({ id: 2n ** 60n }), widget({ id: 2n ** 60n + 1n })];
  expect(messageFor({ before: old, after: next })).toContain('change .spec.id.');
});
