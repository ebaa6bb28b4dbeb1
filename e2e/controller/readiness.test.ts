import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { annotated, configMap, deployment, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, gitServer, start, rootSync, rollOut } = useInstallation();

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

test('a sync is dated by the end of its apply', async () => {
  await start();
  const sync = await rootSync();
  const first = deployment(`default/${sync.name}`);
  const dependsOn = `apps/namespaces/default/Deployment/${sync.name}`;
  const second = annotated(configMap(`default/${sync.name}`), {
    'config.kubernetes.io/depends-on': dependsOn,
  });
  const commit = await sync.declare(first, second);
  await cluster.apply(sync.object);
  const began = await sync.status((status) => expect(status.sync?.commit).toBe(commit));
  // The dates have whole seconds.
  await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(began.sync.lastUpdate) + 1000));

  await rollOut(first);
  const ended = await sync.ready(commit);
  expect(ended.sync.lastUpdate > began.sync.lastUpdate).toBe(true);
});

// Last, since its policy stays.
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
