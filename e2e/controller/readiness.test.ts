import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { configMap, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, gitServer, start, rootSync } = useInstallation();

test('a sync is not ready once its pin is lifted, until it has the newest commit', async () => {
  await start();
  const sync = await rootSync();
  const commit = await sync.create([configMap(`default/${sync.name}`)]);
  await sync.annotate({ 'syncline/pinned-commit': commit });
  await sync.condition('Ready', { status: 'True', reason: 'Pinned' });

  // The request is never answered.
  gitServer().intercept = () => true;
  await sync.annotate({ 'syncline/pinned-commit': null });
  await sync.condition('Ready', { status: 'False', reason: 'Progressing' });
});

test('the status follows the sync although a policy refuses edits of the sync itself', async () => {
  await start();
  const sync = await rootSync();
  await sync.create([configMap(`default/${sync.name}`)]);
  const api = 'admissionregistration.k8s.io/v1';
  const rule = {
    apiGroups: ['configsync.gke.io'],
    apiVersions: ['*'],
    operations: ['UPDATE'],
    resources: ['rootsyncs'],
  };
  const binding = object(api, 'ValidatingAdmissionPolicyBinding', 'frozen', {
    spec: { policyName: 'frozen', validationActions: ['Deny'] },
  });
  await cluster.apply(
    object(api, 'ValidatingAdmissionPolicy', 'frozen', {
      spec: {
        matchConstraints: { resourceRules: [rule] },
        validations: [{ expression: '!has(object.metadata.finalizers)', message: 'frozen' }],
      },
    }),
  );
  await cluster.apply(binding);
  let edits = 0;
  await eventually(() => expect(sync.annotate({ edit: String(++edits) })).rejects.toThrow('frozen'));

  const commit = await sync.repo.commit({ 'broken.yaml': '[' });
  await sync.condition('Ready', { status: 'False', reason: 'SourceFailed', commit });
});
