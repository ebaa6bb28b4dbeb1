import { expect, test } from '@jest/globals';
import { parseForAllClusters } from '../all-clusters.js';
import { snapshotOf } from '../test-support.js';
import { Linter } from './linter.js';

async function warningsOn(mode, spec) {
  const text = `apiVersion: storage.cnrm.cloud.google.com/v1beta1
kind: StorageBucket
metadata:
  name: a
  namespace: shop
  annotations: { cnrm.cloud.google.com/state-into-spec: ${mode} }
spec:
  ${spec}
`;
  const options = { linter: new Linter(), toleratesUnknown: () => true };
  const { errors, warnings } = await parseForAllClusters(snapshotOf({ 'a.yaml': text }), options);
  expect(errors).toEqual([]);
  return warnings.map(
    ({ error }) => `${error.code} line ${error.resources[0].location.line}: ${error.message}`,
  );
}

test('a broken reference is pointed out where it stands', async () => {
  expect(await warningsOn('absent', 'encryption: { kmsKeyRef: { name: a, external: b } }')).toEqual([
    '1006 line 8: spec.encryption.kmsKeyRef has both external and name. Keep one.',
  ]);
});

test('merge is warned of only together with a list', async () => {
  expect(await warningsOn('merge', 'cors: [{ origin: [a] }]')).toEqual([
    expect.stringMatching(/^2005 line 6: .* spec\.cors,/),
  ]);
  expect(await warningsOn('merge', 'location: EU')).toEqual([]);
  expect(await warningsOn('absent', 'cors: [{ origin: [a] }]')).toEqual([]);
});
