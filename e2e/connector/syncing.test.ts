// Syncing Config Connector's objects, with the test in the place of their controller.
import { beforeAll, expect, test } from '@jest/globals';
import { connectorCrds } from '../../connector/crds.js';
import { shippedObjects } from '../../pkg/release/manifests.js';
import { gitSync } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { crdsEstablished } from '../harness/installation.js';
import { runNomos } from '../harness/nomos.js';
import { annotated, configMap, deployment, object, widgetCrd } from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';
import { cloudObject } from './connector.js';

const { cluster, newSync, live, liveWhen, gone } = useScenario();
const IAM = 'iam.cnrm.cloud.google.com';
const schema = (path) => cloudObject('PubSubSchema', path, { projectRef: { external: 'p' } });
const topic = (path, name) =>
  cloudObject('PubSubTopic', path, name ? { schemaSettings: { schemaRef: { name } } } : {});
const subscription = (path, name) => cloudObject('PubSubSubscription', path, { topicRef: { name } });
const widget = (path, name) =>
  object(`${IAM}/v1`, 'Widget', path, {
    spec: { resourceRef: { apiVersion: `${IAM}/v1`, kind: 'Widget', name } },
  });
const dependingOn = (dependent, reference) =>
  annotated(dependent, { 'config.kubernetes.io/depends-on': reference });

beforeAll(async () => {
  for (const crd of [...connectorCrds(), widgetCrd(IAM)]) await cluster.apply(crd);
  await crdsEstablished(cluster);
});

test('targets are applied first, without waiting for their health, and deleted last', async () => {
  const sync = await newSync();
  const keeper = configMap(`${sync.name}/keeper`);
  const chain = [subscription(`${sync.name}/a`, 'b'), topic(`${sync.name}/b`, 'c'), schema(`${sync.name}/c`)];
  await sync.declare(keeper, ...chain);
  const preview = await runNomos(['diff', ...sync.args]);
  expect(preview.stdout).toMatch(/PubSubSubscription/i);
  expect(preview.stdout + preview.stderr).not.toMatch(/to be applied/);

  const nomos = sync.start();
  await nomos.waitForLog({ msg: 'synced' });
  const [last, middle, first] = await Promise.all(
    chain.map(async (one) => Number((await live(one)).metadata.resourceVersion)),
  );
  expect([first < middle, middle < last]).toEqual([true, true]);

  await cluster.patch(chain[0], { metadata: { finalizers: ['example.com/hold'] } });
  const commit = await sync.declare(keeper);
  await liveWhen(chain[0], ({ metadata }) => expect(metadata.deletionTimestamp).toBeDefined());
  await eventually(async () =>
    expect(await sync.statusOf(chain[0])).toMatchObject({ status: 'Terminating' }),
  );
  expect([await live(chain[1]), await live(chain[2])]).not.toContain(undefined);

  await cluster.patch(chain[0], { metadata: { finalizers: null } });
  await nomos.waitForLog({ msg: 'synced', commit });
  await gone(chain[2]);
});

test('a cycle, an outside target and a removed target hold nothing up', async () => {
  const sync = await newSync();
  const [target, referrer] = [topic(`${sync.name}/t`), subscription(`${sync.name}/s`, 't')];
  const others = [
    widget(`${sync.name}/a`, 'b'),
    widget(`${sync.name}/b`, 'a'),
    widget(`${sync.name}/c`, 'c'),
    widget(`${sync.name}/d`, 'outside'),
  ];
  await sync.sync(target, referrer, ...others);
  expect(await sync.members()).toHaveLength(7);

  await sync.sync(referrer);
  expect(await sync.members()).toEqual([`Namespace/${sync.name}`, 'PubSubSubscription/s']);
  expect(await live(target)).toBeUndefined();
});

test('a referrer does not wait for a target that fails, waits for health, or depends on it', async () => {
  const sync = await newSync();
  const { name } = sync;
  const targets = [
    cloudObject('PubSubTopic', `${name}/refused`, { messageStoragePolicy: {} }),
    dependingOn(topic(`${name}/waiting`), `apps/namespaces/${name}/Deployment/never`),
    dependingOn(
      topic(`${name}/reverse`),
      `pubsub.cnrm.cloud.google.com/namespaces/${name}/PubSubSubscription/reverse`,
    ),
  ];
  const referrers = targets.map(({ metadata }) => subscription(`${name}/${metadata.name}`, metadata.name));
  await sync.declare(deployment(`${name}/never`), ...targets, ...referrers);
  sync.start();
  for (const referrer of referrers) await liveWhen(referrer);
  expect(await Promise.all(targets.map(live))).toEqual([undefined, undefined, undefined]);
});

test('the reason of Ready shows in nomos status', async () => {
  const sync = await newSync();
  const declared = topic(`${sync.name}/t`);
  await sync.run(declared);
  expect(await eventually(async () => (await sync.statusOf(declared)).status)).not.toBe('Current');

  const ready = { type: 'Ready', status: 'False', reason: 'UpdateFailed', message: 'no permission' };
  await cluster.patch(declared, { status: { observedGeneration: 1, conditions: [ready] } }, 'status');
  await eventually(async () => expect(await sync.statusOf(declared)).toMatchObject({ status: 'Failed' }));
  for (const crd of shippedObjects('crds/syncs.yaml')) await cluster.apply(crd);
  const rootSync = await eventually(() => cluster.apply(gitSync(sync.name, sync.repo.url)));
  const syncing = {
    type: 'Syncing',
    status: 'False',
    reason: 'Sync',
    message: 'Sync Completed',
    commit: 'abc',
  };
  const stage = { commit: 'abc' };
  await cluster.patch(
    rootSync,
    {
      status: {
        observedGeneration: 1,
        lastSyncedCommit: 'abc',
        source: stage,
        rendering: stage,
        sync: stage,
        conditions: [syncing],
      },
    },
    'status',
  );
  const { stdout } = await runNomos(['status', `--kubeconfig=${cluster.kubeconfig}`]);
  expect(stdout).toMatch(
    /pubsubtopic\.pubsub\.cnrm\.cloud\.google\.com\/t +Failed.*\n +UpdateFailed: no permission/,
  );
});

test('a fight with state-into-spec: merge is named, with the way out', async () => {
  const sync = await newSync();
  const bucket = annotated(cloudObject('StorageBucket', `${sync.name}/b`, { cors: [{ origin: ['a'] }] }), {
    'cnrm.cloud.google.com/state-into-spec': 'merge',
  });
  const nomos = await sync.run(bucket);
  const path = await cluster.pathOf(bucket.apiVersion, bucket.kind, 'b', sync.name);
  const report = await eventually(async () => {
    await cluster.request('PATCH', `${path}?fieldManager=cnrm-controller-manager`, {
      spec: { cors: [{ origin: ['a'], maxAgeSeconds: 1 }] },
    });
    expect(nomos.stdout).toContain('state-into-spec');
    return nomos.stdout;
  });
  expect(report).toMatch(
    /2005.*\.spec\.cors was changed by.*state-into-spec: merge.*\(1\).*abandon.*\(2\) Remove.*\(3\).*absent/,
  );
});
