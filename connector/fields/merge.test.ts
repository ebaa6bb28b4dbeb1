import { expect, test } from '@jest/globals';
import { BUCKET_SPEC } from '../kinds/storage-bucket-spec.js';
import { declaredSpec, filledIn } from './merge.js';

test('what is left out is filled in, in the items of a list too', () => {
  const declared = { location: 'eu', cors: [{ origin: ['a'] }] };
  const observed = {
    location: 'EU',
    storageClass: 'STANDARD',
    cors: [{ origin: ['a'], maxAgeSeconds: 1 }],
    website: {},
  };
  expect(filledIn(BUCKET_SPEC, declared, observed)).toEqual({
    location: 'eu',
    storageClass: 'STANDARD',
    cors: observed.cors,
  });
});

test('what the connector alone wrote is not declared, but for lists', () => {
  const owning = (manager, fields) => ({ manager, fieldsV1: { 'f:spec': fields } });
  const managedFields = [
    owning('cnrm-controller-manager', {
      'f:filled': {},
      'f:shared': {},
      'f:list': {},
      'f:map': { '.': {}, 'f:a': {} },
    }),
    owning('kubectl', { 'f:shared': {} }),
  ];
  const spec = { filled: 1, shared: 2, unowned: 3, list: [4], map: { a: 5 } };
  expect(declaredSpec({ metadata: { managedFields }, spec })).toEqual({ shared: 2, unowned: 3, list: [4] });
});
