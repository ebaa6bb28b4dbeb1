import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import {
  annotated,
  configMap,
  deployment,
  namespace,
  object,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { scratchDirectory } from '../harness/process.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen } = useScenario({
  controllers: ['deployment', 'replicaset', 'statefulset', 'job', 'resourcequota'],
});

const [READY, FAILED] = ['syncline/ready-when', 'syncline/failed-when'];
const setStatus = async (target, status) => cluster.patch(await liveWhen(target), { status }, 'status');

function dependentOf({ apiVersion, kind, metadata }) {
  const reference = `${apiVersion.split('/')[0]}/namespaces/${metadata.namespace}/${kind}/${metadata.name}`;
  return annotated(configMap(`${metadata.namespace}/app`), { 'config.kubernetes.io/depends-on': reference });
}

function healthBecomes(sync, target, status, message) {
  return eventually(async () => {
    const entry = await sync.statusOf(target);
    const messages = (entry?.conditions ?? []).map((condition) => condition.message).join('\n');
    expect([entry?.status, messages]).toEqual([status, expect.stringMatching(message ?? /^$/)]);
  });
}

/** Starts a sync whose account may do only what these rules and its inventory need. */
async function startLimited(sync, rules) {
  const rbac = 'rbac.authorization.k8s.io';
  const all = {
    apiGroups: ['kpt.dev', 'configsync.gke.io', 'coordination.k8s.io'],
    resources: ['*'],
    verbs: ['*'],
  };
  await cluster.apply(object('v1', 'ServiceAccount', `${sync.name}/limited`));
  const namespaces = { apiGroups: [''], resources: ['namespaces'], verbs: ['get', 'list', 'watch'] };
  await cluster.apply(object(`${rbac}/v1`, 'ClusterRole', sync.name, { rules: [all, namespaces, ...rules] }));
  await cluster.apply(
    object(`${rbac}/v1`, 'ClusterRoleBinding', sync.name, {
      roleRef: { apiGroup: rbac, kind: 'ClusterRole', name: sync.name },
      subjects: [{ kind: 'ServiceAccount', namespace: sync.name, name: 'limited' }],
    }),
  );
  return sync.start(`--kubeconfig=${await cluster.kubeconfigFor(sync.name, 'limited')}`);
}

/** A sync that has run once as an administrator, so that the cluster has the inventory's CRD. */
async function preparedSync() {
  const sync = await newSync();
  await cluster.apply(namespace(sync.name));
  await sync.sync();
  return sync;
}

describe('expressions', () => {
  test("an object's own decide when its dependent goes on", async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const database = annotated(widget(group, `${sync.name}/database`, { replicas: 3 }), {
      [READY]: 'status.ready + 1 >= spec.replicas',
      [FAILED]: "status.phase == 'Lost'",
    });
    const [plain, app] = [widget(group, `${sync.name}/plain`), dependentOf(database)];
    await sync.declare(widgetCrd(group), database, plain, app);
    const nomos = sync.start();
    await healthBecomes(sync, database, 'InProgress', /ready-when waits for status/);
    await healthBecomes(sync, plain, 'Current');
    await setStatus(database, { ready: 'two' });
    await healthBecomes(sync, database, 'InProgress', /cannot be evaluated: no such overload/);
    await setStatus(database, { ready: 2, phase: 'Lost' });
    await healthBecomes(sync, database, 'Failed', /failed-when is true/);
    await nomos.waitForLog(/which is unhealthy: .*status.phase == 'Lost'/);
    expect(await live(app)).toBeUndefined();
    await setStatus(database, { phase: null });
    await healthBecomes(sync, database, 'Current');
    await liveWhen(app);
  });

  test("a CRD's judge its kind and not itself, and an object's own win", async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const crd = annotated(widgetCrd(group), { [READY]: "status.phase == 'Up'" });
    const plain = widget(group, `${sync.name}/plain`);
    const own = annotated(widget(group, `${sync.name}/own`), { [READY]: 'spec.size == 1' });
    await sync.declare(crd, plain, own, dependentOf(plain));
    sync.start();
    await healthBecomes(sync, plain, 'InProgress', /status.phase == 'Up'/);
    await healthBecomes(sync, own, 'Current');
    await healthBecomes(sync, crd, 'Current');
    expect(await live(dependentOf(plain))).toBeUndefined();
    await sync.declare(widgetCrd(group), plain, own, dependentOf(plain));
    await liveWhen(dependentOf(plain));
  });

  test("those of somebody else's CRD hold from the first moment, after a restart, and as they change", async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const crd = await cluster.apply(annotated(widgetCrd(group), { [READY]: "status.phase == 'Up'" }));
    await cluster.listObjects(`${group}/v1`, 'Widget');
    const database = widget(group, `${sync.name}/database`);
    await sync.declare(database, dependentOf(database));
    const first = sync.start();
    await healthBecomes(sync, database, 'InProgress', /waits for status/);
    await first.stop('SIGTERM');
    await setStatus(database, { phase: 'Running' });
    sync.start();
    await healthBecomes(sync, database, 'InProgress', /is false/);
    expect(await live(dependentOf(database))).toBeUndefined();
    await cluster.patch(crd, { metadata: { annotations: { [READY]: "status.phase == 'Running'" } } });
    await liveWhen(dependentOf(database));
    await setStatus(database, { phase: 'Down' });
    await healthBecomes(sync, database, 'InProgress', /is false: status.phase == 'Running'/);
  });

  test.each([
    ['may only get', ['get'], 'InProgress', /waits for status/],
    ['may not read', ['create'], 'Current', undefined],
  ])('an account that %s the CRD has no error', async (_, verbs, status, message) => {
    const sync = await preparedSync();
    const group = `${sync.name}.example.com`;
    const crd = await cluster.apply(annotated(widgetCrd(group), { [READY]: "status.phase == 'Up'" }));
    await cluster.listObjects(`${group}/v1`, 'Widget');
    const database = widget(group, `${sync.name}/database`);
    const commit = await sync.declare(database);
    const nomos = await startLimited(sync, [
      { apiGroups: [group], resources: ['*'], verbs: ['*'] },
      { apiGroups: ['apiextensions.k8s.io'], resources: ['*'], resourceNames: [crd.metadata.name], verbs },
    ]);
    await nomos.waitForLog({ msg: 'synced', commit });
    await healthBecomes(sync, database, status, message);
    expect(nomos.stdout).not.toContain('KNV');
  });

  test('runaway ones are stopped, and the sync goes on', async () => {
    const sync = await newSync();
    const slow = Array.from({ length: 8 }, (_, index) =>
      annotated(configMap(`${sync.name}/slow-${index}`, { text: `${'a'.repeat(60)}!` }), {
        [READY]: "data.text.matches('^(a+)+$')",
      }),
    );
    const sound = annotated(configMap(`${sync.name}/sound`), { [READY]: "data.key == 'value'" });
    await sync.run(...slow, sound);
    for (const one of slow) await healthBecomes(sync, one, 'InProgress', /takes longer than 100 ms/);
    await healthBecomes(sync, sound, 'Current');
  });

  test('a bad one is an error with its line, in vet and in a sync', async () => {
    const sync = await newSync();
    const text = `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: bad\n  namespace: default\n  annotations:\n    ${READY}: status.phase = 'Up'\n`;
    const directory = scratchDirectory('source');
    writeFileSync(path.join(directory, 'bad.yaml'), text);
    await sync.repo.commit({ 'bad.yaml': text });
    const vet = ['vet', `--path=${directory}`, '--source-format=unstructured', '--no-api-server-check'];
    for (const result of [await runNomos(vet), await sync.once()])
      expect(result).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/KNV1006: syncline\/ready-when cannot be used[^]*bad.yaml:7/),
      });
    expect(await live(configMap('default/bad'))).toBeUndefined();
  });
});

describe('the reason of an unready workload', () => {
  const containers = [{ name: 'web', image: 'example.com/web:1' }];
  const container = (state) => ({ ...containers[0], imageID: '', ready: false, restartCount: 0, state });
  const missingImage = {
    containerStatuses: [container({ waiting: { reason: 'ImagePullBackOff', message: 'no such image' } })],
  };
  const podIn = ({ name }) =>
    eventually(async () => {
      const [pod] = await cluster.listObjects('v1', 'Pod', name);
      expect(pod).toBeDefined();
      return { ...pod, apiVersion: 'v1', kind: 'Pod' };
    });
  const podLists = ({ name }) =>
    cluster.requests().filter((one) => one.resource === 'pods' && one.namespace === name);

  test("comes from a Deployment's pod or its Events, and goes when it is ready", async () => {
    const sync = await newSync();
    const web = deployment(`${sync.name}/web`);
    await sync.run(web);
    const pod = await podIn(sync);
    const { name, namespace, uid } = pod.metadata;
    await cluster.apply(
      object('v1', 'Event', `${sync.name}/mount`, {
        involvedObject: { kind: 'Pod', name, namespace, uid },
        type: 'Warning',
        reason: 'FailedMount',
        message: 'configmap "settings" not found',
      }),
    );
    await healthBecomes(sync, web, 'InProgress', /Pod web-.*: FailedMount: configmap "settings"/);
    await setStatus(pod, missingImage);
    await healthBecomes(sync, web, 'InProgress', /0 of 1; Pod web-.*ImagePullBackOff: no such image/);
    await setStatus(pod, { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] });
    await healthBecomes(sync, web, 'Current');
  });

  test('is given for a Job that has started, and for one that has failed', async () => {
    const sync = await newSync();
    const job = object('batch/v1', 'Job', `${sync.name}/migrate`, {
      spec: { backoffLimit: 0, template: { spec: { containers, restartPolicy: 'Never' } } },
    });
    await sync.run(job);
    const pod = await podIn(sync);
    await setStatus(pod, missingImage);
    await healthBecomes(sync, job, 'Current', /^Pod migrate-.*ImagePullBackOff/);
    const containerStatuses = [container({ terminated: { reason: 'Error', exitCode: 3 } })];
    await setStatus(pod, { phase: 'Failed', containerStatuses });
    await healthBecomes(sync, job, 'Failed', /backoff limit; Pod migrate-.*exit code 3/);
  });

  test('is given for a Pod', async () => {
    const sync = await newSync();
    const pod = object('v1', 'Pod', `${sync.name}/web`, { spec: { containers } });
    await sync.run(pod);
    await setStatus(pod, missingImage);
    await healthBecomes(sync, pod, 'InProgress', /^its container web cannot start: ImagePullBackOff/);
  });

  test('may be a quota', async () => {
    const sync = await newSync();
    await cluster.apply(namespace(sync.name));
    const quota = object('v1', 'ResourceQuota', `${sync.name}/none`, { spec: { hard: { pods: '0' } } });
    await liveWhen(await cluster.apply(quota), ({ status }) => expect(status.used).toBeDefined());
    await liveWhen(object('v1', 'ServiceAccount', `${sync.name}/default`));
    const web = deployment(`${sync.name}/web`);
    const database = { ...deployment(`${sync.name}/database`), kind: 'StatefulSet' };
    await sync.run(web, database);
    for (const one of [web, database]) await healthBecomes(sync, one, 'InProgress', /exceeded quota: none/);
  });

  test('is left out, with no error, if the account may not list pods', async () => {
    const sync = await preparedSync();
    const web = deployment(`${sync.name}/web`);
    const commit = await sync.declare(web);
    const nomos = await startLimited(sync, [{ apiGroups: ['apps'], resources: ['*'], verbs: ['*'] }]);
    await nomos.waitForLog({ msg: 'synced', commit });
    await eventually(() => expect(podLists(sync)).toMatchObject([{ code: 403 }]));
    await healthBecomes(sync, web, 'InProgress');
    await setStatus(await podIn(sync), { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] });
    await healthBecomes(sync, web, 'Current');
    expect(podLists(sync)).toHaveLength(1);
    expect(nomos.stdout).not.toContain('KNV');
  });
});
