// Values that others wrote, or that are right as they are, outlive a sync.
import { describe, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import {
  annotated,
  autoscaler,
  configMap,
  deployment,
  object,
  secret,
  volumeClaim,
  widgetCrd,
} from '../harness/objects.js';
import { patchAs, restore } from '../harness/others.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, remove } = useScenario();

const RECREATE = { 'syncline/recreate': 'true' };
const input = (declared) => ({ input: JSON.stringify(declared) });

describe('recreating', () => {
  test.each([
    ['an empty volumeName', { volumeName: '' }],
    ['a null volumeName and class', { volumeName: null, storageClassName: null }],
  ])('a claim with %s binds, and is neither drift nor deleted', async (_, spec) => {
    const sync = await newSync();
    const claim = annotated(volumeClaim(`default/${sync.name}`, spec), RECREATE);
    await sync.sync(claim);
    const binding = { spec: { volumeName: 'pv-1', storageClassName: 'standard' } };
    const bound = await patchAs(cluster, 'kube-controller-manager', claim, binding);

    expect((await sync.once()).code).toBe(0);
    expect(await live(claim)).toEqual(bound);
    await sync.sync(annotated(claim, { note: 'changed' }));
    expect(await live(claim)).toMatchObject({ ...binding, metadata: { uid: bound.metadata.uid } });
  });

  test.each([
    ['claim', (name, value) => volumeClaim(`default/${name}`, { storageClassName: value })],
    [
      'volume',
      (name, value) =>
        object('v1', 'PersistentVolume', name, {
          spec: {
            accessModes: ['ReadWriteOnce'],
            capacity: { storage: '1Gi' },
            hostPath: { path: `/${value}` },
          },
        }),
    ],
    [
      'StatefulSet whose claims go with it',
      (name, value) => ({
        ...deployment(
          `default/${name}`,
          {},
          { serviceName: value, persistentVolumeClaimRetentionPolicy: { whenDeleted: 'Delete' } },
        ),
        kind: 'StatefulSet',
      }),
    ],
  ])('a %s is never recreated, nor is that advised', async (_, make) => {
    const sync = await newSync();
    await sync.sync(make(sync.name, 'a'));
    const before = await live(make(sync.name));
    for (const annotations of [{}, RECREATE]) {
      await sync.declare(annotated(make(sync.name, 'b'), annotations));
      const { code, stderr } = await sync.once();
      expect([code, stderr]).toEqual([1, expect.stringContaining('immutable')]);
      expect(stderr).not.toContain('syncline/recreate');
      expect(await live(before)).toEqual(before);
    }
  });

  test('a repair never recreates, and a change that does is listed and counted as a delete', async () => {
    const sync = await newSync();
    const settings = (key) => annotated(configMap(`default/${sync.name}`, { key }), RECREATE);
    await sync.sync(settings('one'));
    const frozen = await cluster.patch(settings(), { data: { key: 'edited' }, immutable: true });
    expect(await sync.once()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('a repair never deletes'),
    });
    expect(await live(frozen)).toEqual(frozen);

    const { stdout } = await sync.sync(settings('two'));
    expect(stdout).toMatch(/pruned +ConfigMap .*deleted to be recreated, since data is immutable/);
    expect(stdout).toContain('1 created, 0 updated, 1 pruned');
  });

  test('an empty value that the cluster fills in for good does not block the object', async () => {
    const sync = await newSync();
    const containers = [{ name: 'run', image: 'example.com/run:1' }];
    const pod = object('v1', 'Pod', `default/${sync.name}`, {
      spec: { containers, nodeName: '', priority: null },
    });
    await liveWhen(object('v1', 'ServiceAccount', 'default/default'));
    await sync.sync(pod);
    const binding = { ...object('v1', 'Binding', sync.name), target: { name: 'node-1' } };
    await cluster.request('POST', `/api/v1/namespaces/default/pods/${sync.name}/binding`, binding);
    expect((await sync.once()).code).toBe(0);
    expect((await live(pod)).spec.nodeName).toBe('node-1');
  });
});

describe('adopting what kubectl applied and a backup restored', () => {
  test.each(['velero', 'kubectl-create'])(
    'with %s as the owner, only what kubectl listed goes',
    async (manager) => {
      const sync = await newSync();
      const login = (stringData) => secret(`default/${sync.name}`, { stringData });
      await cluster.kubectl(['apply', '-f', '-'], input(login({ user: 'me', stale: 'x' })));
      await restore(cluster, await patchAs(cluster, 'app', login(), { data: { token: btoa('t') } }), manager);
      await sync.sync(login({ user: 'me' }));
      expect((await live(login())).data).toEqual({ user: btoa('me'), token: btoa('t') });
    },
  );

  test.each([[{}], [{ replicas: 2 }]])('a Deployment applied with %j keeps its scale', async (spec) => {
    const sync = await newSync();
    const web = deployment(`default/${sync.name}`);
    await cluster.kubectl(['apply', '-f', '-'], input(deployment(`default/${sync.name}`, {}, spec)));
    await cluster.kubectl(['scale', `deployment/${sync.name}`, '--replicas=7']);
    await restore(cluster, await live(web));
    await sync.declare(web);
    expect((await sync.diff()).stdout).not.toContain('/spec/replicas');
    await sync.sync(web);
    expect((await live(web)).spec.replicas).toBe(7);
  });

  test('an immutable field that kubectl set and the source lacks stays', async () => {
    const sync = await newSync();
    const claim = volumeClaim(`default/${sync.name}`);
    await cluster.kubectl(
      ['apply', '-f', '-'],
      input(volumeClaim(`default/${sync.name}`, { storageClassName: 'fast' })),
    );
    await sync.sync(claim);
    expect((await live(claim)).spec.storageClassName).toBe('fast');
  });
});

test('a key that an application applied as stringData outlives the last declared key', async () => {
  const sync = await newSync();
  const login = (content) => secret(`default/${sync.name}`, content);
  await sync.sync(login({ stringData: { a: 'b' } }));
  await cluster.apply(login({ stringData: { token: 't' } }), 'app');
  await sync.sync(login());
  expect((await live(login())).data).toEqual({ token: btoa('t') });
});

describe('paths are read at the version that they are written for', () => {
  test('in ignore-fields', async () => {
    const sync = await newSync();
    const scaler = (maxReplicas) =>
      annotated(
        autoscaler(`default/${sync.name}`, 'v1', { maxReplicas, targetCPUUtilizationPercentage: 60 }),
        {
          'syncline/ignore-fields': '/spec/targetCPUUtilizationPercentage',
        },
      );
    const other = autoscaler(`default/${sync.name}-v2`);
    await sync.sync(other, scaler(5));
    await cluster.patch(scaler(), { spec: { targetCPUUtilizationPercentage: 40 } });
    await sync.sync(other, scaler(6));
    expect((await live(scaler())).spec).toMatchObject({ maxReplicas: 6, targetCPUUtilizationPercentage: 40 });

    const before = cluster.requests().length;
    await sync.once();
    expect(
      cluster
        .requests()
        .slice(before)
        .filter(({ group, name }) => group === 'autoscaling' && name),
    ).toEqual([]);
  });

  test.each([
    ['group: autoscaling', '$.spec.targetCPUUtilizationPercentage'],
    ['apiVersion: autoscaling/v2', '$.spec.metrics[0].resource.target.averageUtilization'],
  ])('in apply-time-mutation, with %s', async (type, sourcePath) => {
    const sync = await newSync();
    const scaler = (percent) =>
      autoscaler(`default/${sync.name}`, 'v1', { targetCPUUtilizationPercentage: percent });
    const copy = annotated(configMap(`default/${sync.name}`, { key: 'at N%' }), {
      'config.kubernetes.io/apply-time-mutation': `- {sourceRef: {${type}, kind: HorizontalPodAutoscaler, name: ${sync.name}}, sourcePath: "${sourcePath}", targetPath: $.data.key, token: "N"}`,
    });
    await sync.sync(scaler(40), copy);
    const nomos = await sync.run(scaler(40), copy);
    expect((await live(copy)).data.key).toBe('at 40%');
    await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(scaler(50), copy) });
    await liveWhen(copy, ({ data }) => expect(data.key).toBe('at 50%'));
  });
});

describe('when replicas leaves the source', () => {
  test.each([
    ['for a declared autoscaler, the count stays', 'declared', 6],
    ["for somebody else's autoscaler, the count stays", 'live', 6],
    ['with no autoscaler, the default returns', 'none', 1],
  ])('%s', async (_, where, expected) => {
    const sync = await newSync();
    const path = `default/${sync.name}`;
    await sync.sync(deployment(path, {}, { replicas: 6 }));
    if (where === 'live') await cluster.apply(autoscaler(path));
    const rest = where === 'declared' ? [autoscaler(path)] : [];
    for (const args of [['a'], ['b']]) {
      await sync.sync(deployment(path, { args }), ...rest);
      await cluster.patch(deployment(path), {
        metadata: { labels: { 'app.kubernetes.io/managed-by': null } },
      });
      expect((await sync.once()).code).toBe(0);
      expect((await live(deployment(path))).spec.replicas).toBe(expected);
    }
  });

  test('a null count is left to whoever scales', async () => {
    const sync = await newSync();
    const web = (args) => deployment(`default/${sync.name}`, { args }, { replicas: null });
    await sync.sync(web(['a']));
    await cluster.kubectl(['scale', `deployment/${sync.name}`, '--replicas=4']);
    expect(await cluster.writesDuring(() => sync.once())).not.toContainEqual(
      expect.objectContaining({ group: 'apps' }),
    );
    await sync.sync(web(['b']));
    expect((await live(web())).spec.replicas).toBe(4);
  });
});

describe('a | block that ends at ---', () => {
  const source = (name, note = 'a') => `apiVersion: v1
kind: Secret
metadata: {name: ${name}, namespace: default, annotations: {note: ${note}}}
stringData:
  password: |
    hunter2
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: ${name}, namespace: default, annotations: {note: ${note}}}
spec:
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web}}
    spec:
      containers:
      - name: web
        image: example.com/web:1
        args:
        - |
          serve`;

  test.each([
    ['without its newline, as Config Sync applied it', ''],
    ['with its newline, as kubectl applied it', '\n'],
  ])('stays %s', async (_, end) => {
    const sync = await newSync();
    const login = secret(`default/${sync.name}`, { stringData: { password: `hunter2${end}` } });
    const web = deployment(`default/${sync.name}`, { args: [`serve${end}`] });
    for (const applied of [login, web]) await cluster.apply(applied, 'configsync.gke.io');
    const expectKept = () =>
      eventually(async () => {
        expect(atob((await live(login)).data.password)).toBe(`hunter2${end}`);
        expect((await live(web)).spec.template.spec.containers[0].args).toEqual([`serve${end}`]);
      });

    for (const note of ['a', 'b']) {
      await sync.repo.commit({ 'all.yaml': source(sync.name, note) });
      expect((await sync.diff()).stdout).not.toMatch(/password|args/);
      expect((await sync.once()).code).toBe(0);
      await expectKept();
    }
    expect(await cluster.writesDuring(() => sync.once())).toEqual([]);

    await cluster.patch(login, { data: { password: btoa('edited') } });
    await sync.start().waitForLog({ msg: 'synced' });
    await expectKept();
    await remove(login);
    await expectKept();
  });
});

describe('a placeholder for a certificate', () => {
  const CA = () => btoa(cluster.ca);
  const clientConfig = (caBundle) => ({ url: 'https://127.0.0.1:1/', caBundle });
  const webhook = (name, caBundle) =>
    object('admissionregistration.k8s.io/v1', 'ValidatingWebhookConfiguration', name, {
      webhooks: [
        {
          name: 'a.example.com',
          admissionReviewVersions: ['v1'],
          sideEffects: 'None',
          clientConfig: clientConfig(caBundle),
        },
      ],
    });
  const crd = (name, caBundle) => {
    const definition = widgetCrd(`${name}.example.com`);
    definition.spec.conversion = {
      strategy: 'Webhook',
      webhook: { conversionReviewVersions: ['v1'], clientConfig: clientConfig(caBundle) },
    };
    return definition;
  };
  const tls = (name, value) =>
    secret(`default/${name}`, { type: 'kubernetes.io/tls', data: { 'tls.crt': value, 'tls.key': '' } });

  test.each([
    ['a webhook', '', webhook, '/webhooks/0/clientConfig/caBundle'],
    ['a webhook', 'Cg==', webhook, '/webhooks/0/clientConfig/caBundle'],
    ['a CRD', 'Cg==', crd, '/spec/conversion/webhook/clientConfig/caBundle'],
    ['a CRD', null, crd, '/spec/conversion/webhook/clientConfig/caBundle'],
    ['a TLS Secret', '', tls, '/data/tls.crt'],
  ])('of %s, written %j, leaves what a controller injects', async (_, placeholder, make, path) => {
    const sync = await newSync();
    const declared = make(sync.name, placeholder);
    await sync.sync(declared);
    await patchAs(cluster, 'cainjector', declared, [{ op: 'add', path, value: CA() }]);
    const writes = await cluster.writesDuring(async () => expect((await sync.once()).code).toBe(0));
    expect(writes.filter(({ resource }) => resource !== 'resourcegroups')).toEqual([]);
    await sync.sync(annotated(declared, { note: 'changed' }));
    expect(JSON.stringify(await live(declared))).toContain(CA());
  });
});
