// Drift that ownership alone does not show, and changes that a plain apply cannot make.
import { describe, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import {
  annotated,
  configMap,
  deployment,
  deploymentWithPod,
  object,
  secret,
  typedWidgetCrd,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { patchAs, rewriteImages } from '../harness/others.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, remove } = useScenario();

const input = (declared) => ({ input: JSON.stringify(declared) });
const podOf = ({ spec }) => spec.template.spec;
const service = (path, ports) => object('v1', 'Service', path, { spec: { ports } });
const [TEXT, NUMBER] = [{ type: 'string' }, { type: 'integer' }];

/** After the edit, diff shows the drift, a new process repairs it, and so does one that is running. */
async function expectRepaired(sync, declared, edit, essence, others = []) {
  await sync.sync(declared, ...others);
  const right = essence(await live(declared));
  await edit();
  expect(essence(await live(declared))).not.toEqual(right);
  expect(await sync.diff()).toMatchObject({ code: 1, stdout: expect.stringContaining('1 to update') });
  const { code, stdout } = await sync.once();
  expect([code, essence(await live(declared))]).toEqual([0, right]);
  expect(await cluster.writesDuring(() => sync.once())).toEqual([]);

  await sync.start().waitForLog({ msg: 'synced' });
  await edit();
  await liveWhen(declared, (found) => expect(essence(found)).toEqual(right));
  return stdout;
}

describe('drift is seen', () => {
  test('when stringData overwrites a password', async () => {
    const sync = await newSync();
    const login = (password) => secret(`default/${sync.name}`, { stringData: { password } });
    const edit = () => cluster.kubectl(['apply', '--server-side', '-f', '-'], input(login('other')));
    const stdout = await expectRepaired(sync, login('hunter2'), edit, ({ data }) => data);
    expect(stdout).toContain('.data.password was changed by "kubectl"');
  });

  test('when a declared null is filled', async () => {
    const sync = await newSync();
    const spec = { podSelector: {}, policyTypes: ['Ingress'], ingress: null };
    const deny = object('networking.k8s.io/v1', 'NetworkPolicy', `default/${sync.name}`, { spec });
    await expectRepaired(
      sync,
      deny,
      () => cluster.patch(deny, { spec: { ingress: [{}] } }),
      (found) => found.spec,
    );
  });

  test('when the edit is made at another version, which has a default', async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const crd = typedWidgetCrd(group, {
      v1: { size: NUMBER },
      v2: { size: NUMBER, mode: { ...TEXT, default: 'auto' } },
    });
    const thing = widget(group, 'default/w');
    const edit = () => cluster.patch({ ...thing, apiVersion: `${group}/v2` }, { spec: { size: 9 } });
    await expectRepaired(sync, thing, edit, ({ spec }) => spec, [crd]);
  });

  test.each([
    ['changes a value', { key: 'edited' }],
    ['adds a key', { key: 'value', more: 'x' }],
  ])('when an apply under our own name %s', async (_, data) => {
    const sync = await newSync();
    const settings = configMap(`default/${sync.name}`);
    const edit = async () => {
      const { labels, annotations } = (await live(settings)).metadata;
      await cluster.apply(
        { ...settings, metadata: { ...settings.metadata, labels, annotations }, data },
        'configsync.gke.io',
      );
    };
    await expectRepaired(sync, settings, edit, (found) => found.data);
  });

  test('at the next resync, once a policy that rewrote an image is lifted', async () => {
    const sync = await newSync();
    const lift = await rewriteImages(cluster, sync.name);
    const web = deployment(`${sync.name}/web`);
    await sync.declare(web);
    await sync.start('--resync-period=500ms').waitForLog({ msg: 'synced' });
    const before = cluster.requests().length;
    const asked = () =>
      cluster
        .requests()
        .slice(before)
        .filter(({ name }) => name === 'web');
    await eventually(() => expect(asked().length).toBeGreaterThan(1));
    expect(asked().filter(({ dryRun }) => !dryRun)).toEqual([]);
    await lift();
    await liveWhen(web, (found) => expect(podOf(found).containers[0].image).toBe('example.com/web:1'));
  });
});

test('a restart asks only about objects whose live values differ, once each, and one change is one write', async () => {
  const sync = await newSync();
  const ns = sync.name;
  const env = [
    { name: 'POD', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
    { name: 'EMPTY', value: '' },
  ];
  const plain = deployment(
    `${ns}/plain`,
    { env, resources: {}, ports: [{ containerPort: 80 }], args: [] },
    { strategy: {}, paused: false },
  );
  const objects = [
    deployment(`${ns}/normalised`, { resources: { limits: { cpu: 0.5 } } }),
    service(`${ns}/web`, [{ port: 80 }]),
    secret(`${ns}/login`, { stringData: { a: 'b' } }),
    object('networking.k8s.io/v1', 'NetworkPolicy', `${ns}/web`, {
      spec: { podSelector: {}, ingress: [{ ports: [{ port: 80 }] }], egress: null },
    }),
    object('rbac.authorization.k8s.io/v1', 'RoleBinding', `${ns}/view`, {
      roleRef: { kind: 'ClusterRole', name: 'view' },
      subjects: [{ kind: 'User', name: 'a' }],
    }),
    widgetCrd(`${ns}.example.com`),
    widget(`${ns}.example.com`, `${ns}/w`, { list: [], map: {}, text: '', nothing: null }),
  ];
  await sync.sync(plain, ...objects);
  await cluster.kubectl(['scale', 'deployment/plain', '--replicas=3', '-n', ns]);
  await sync.once();
  const requestsOf = async (action) => {
    const before = cluster.requests().length;
    await action();
    const requests = cluster
      .requests()
      .slice(before)
      .filter(({ verb }) => verb !== 'list' && verb !== 'watch')
      .filter(({ name }) => name && name !== sync.name && name !== 'config-management-system');
    return requests.map(({ verb, name, dryRun }) => `${dryRun ? 'dry run' : verb} ${name}`).sort();
  };
  expect(await requestsOf(() => sync.once())).toEqual(['dry run normalised']);
  expect(await requestsOf(() => sync.sync(annotated(plain, { a: 'b' }), ...objects))).toEqual([
    'dry run normalised',
    'patch plain',
  ]);
});

describe('an undeclared field that is in the way is removed', () => {
  test.each([
    ['Deployment', 'strategy', 'Recreate'],
    ['StatefulSet', 'updateStrategy', 'OnDelete'],
  ])("a %s's default for rolling updates, in the same write as the change", async (kind, field, type) => {
    const sync = await newSync();
    const web = (spec) => ({ ...deployment(`default/${sync.name}`, {}, spec), kind });
    await sync.sync(web());
    const before = await patchAs(cluster, 'someone', web(), { spec: { minReadySeconds: 5 } });
    await sync.declare(web({ [field]: { type } }));
    expect((await sync.diff()).stdout).toContain(`/spec/${field}/rollingUpdate`);
    expect((await sync.once()).stdout).toContain(`.spec.${field}.rollingUpdate, a default, was in the way`);
    const { spec, metadata } = await live(web());
    expect([spec[field], spec.minReadySeconds, metadata.generation]).toEqual([
      { type },
      5,
      before.metadata.generation + 1,
    ]);
  });

  test('a renumbered port, and not the port that someone added', async () => {
    const sync = await newSync();
    const web = service(`default/${sync.name}`, [{ name: 'http', port: 80 }]);
    const edit = () =>
      patchAs(cluster, 'kubectl-edit', web, {
        spec: {
          ports: [
            { name: 'debug', port: 9 },
            { name: 'http', port: 81 },
          ],
        },
      });
    const stdout = await expectRepaired(sync, web, edit, ({ spec }) =>
      spec.ports.find(({ name }) => name === 'http'),
    );
    expect(stdout).toContain('.spec.ports[port=81,protocol=TCP], set by "kubectl-edit", was in the way');
    expect((await live(web)).spec.ports.map(({ port }) => port).sort()).toEqual([80, 9]);
  });

  test('a value that kubectl set env put in place of valueFrom, also when a new commit comes first', async () => {
    const sync = await newSync();
    const env = [{ name: 'KEY', valueFrom: { secretKeyRef: { name: 'keys', key: 'a' } } }];
    const web = (image) => deployment(`default/${sync.name}`, { env, image });
    await sync.sync(web('one'));
    await cluster.kubectl(['set', 'env', `deployment/${sync.name}`, 'KEY=plain', 'THEIRS=1']);
    expect((await sync.sync(web('two'))).stdout).toContain('.env[name=KEY].value, set by "kubectl-set"');
    expect(podOf(await live(web())).containers[0]).toMatchObject({
      image: 'two',
      env: [...env, { name: 'THEIRS' }],
    });
  });

  test.each([
    [
      "a volume's other source",
      { volumes: [{ name: 'v', emptyDir: {} }] },
      '/volumes/0',
      { name: 'v', hostPath: { path: '/x' } },
    ],
    [
      "a probe's other handler",
      { containers: [{ name: 'web', image: 'a', livenessProbe: { tcpSocket: { port: 80 } } }] },
      '/containers/0/livenessProbe',
      { exec: { command: ['true'] } },
    ],
    [
      'a limit below the declared request',
      { containers: [{ name: 'web', image: 'a', resources: { requests: { cpu: '2' } } }] },
      '/containers/0/resources',
      { requests: { cpu: '1' }, limits: { cpu: '1' } },
    ],
  ])('%s', async (_, pod, path, value) => {
    const sync = await newSync();
    const web = deploymentWithPod(`default/${sync.name}`, pod);
    const edit = () =>
      patchAs(cluster, 'kubectl-edit', web, [{ op: 'replace', path: `/spec/template/spec${path}`, value }]);
    await expectRepaired(sync, web, edit, podOf);
  });

  test('but not for a declaration that is invalid by itself, nor to make room for one', async () => {
    const sync = await newSync();
    const [web, big] = [deployment(`default/${sync.name}`), configMap(`default/${sync.name}`)];
    await sync.sync(web, big);
    const before = [
      await patchAs(cluster, 'someone', web, { spec: { minReadySeconds: 5 } }),
      await patchAs(cluster, 'app', big, { data: { theirs: 'x'.repeat(600_000) } }),
    ];
    await sync.declare(deployment(`default/${sync.name}`, {}, { replicas: -1 }), {
      ...big,
      data: { key: 'x'.repeat(600_000) },
    });
    expect((await sync.once()).stdout).toContain('2 failed');
    expect([await live(web), await live(big)]).toEqual(before);
  });
});

describe("a CRD's versions change", () => {
  const at = (version, thing, spec) => ({
    ...thing,
    apiVersion: thing.apiVersion.replace(/v1$/, version),
    spec,
  });

  test('and the resource moves to the new one, which has other fields', async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const [v1, v2] = [
      { size: NUMBER, old: TEXT, theirs: TEXT },
      { size: NUMBER, fresh: TEXT, theirs: TEXT },
    ];
    const thing = widget(group, 'default/w', { size: 1, old: 'x' });
    await sync.sync(typedWidgetCrd(group, { v1 }), thing);
    await patchAs(cluster, 'operator', thing, { spec: { theirs: 'kept' } });
    const moved = at('v2', thing, { fresh: 'y' });
    await sync.sync(typedWidgetCrd(group, { v2, v1 }), moved);
    expect((await live(moved)).spec).toEqual({ fresh: 'y', theirs: 'kept' });
    expect(await cluster.writesDuring(() => sync.once())).toEqual([]);
  });

  test.each(['ours', "another manager's"])('and one that %s entry names is dropped', async (whose) => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const fields = { size: NUMBER, old: TEXT, theirs: TEXT };
    const thing = widget(group, 'default/w', { size: 1, old: 'x' });
    await cluster.apply(typedWidgetCrd(group, { v2: fields, v1: fields }));
    await cluster.pathOf(thing.apiVersion, 'Widget');
    await sync.sync(at(whose === 'ours' ? 'v1' : 'v2', thing, thing.spec));
    await patchAs(cluster, 'operator', thing, { spec: { theirs: 'kept' } });
    await cluster.apply(typedWidgetCrd(group, { v2: fields }));
    await eventually(async () => expect(await cluster.get(`/apis/${group}/v1`)).toBeUndefined());

    const moved = at('v2', thing, { size: 2 });
    await sync.declare(moved);
    const { stdout, stderr } = await sync.diff();
    expect(stdout + stderr).toContain('/spec/old');
    await sync.sync(moved);
    expect((await live(moved)).spec).toEqual({ size: 2, theirs: 'kept' });
  });
});

describe('the result is what was declared', () => {
  test('a null quantity is none, and not zero', async () => {
    const sync = await newSync();
    const web = (cpu) => deployment(`${sync.name}/web`, { resources: { limits: { cpu, memory: '1Gi' } } });
    const quota = object('v1', 'ResourceQuota', `${sync.name}/q`, {
      spec: { hard: { pods: null, secrets: '9' } },
    });
    const limitsOf = (found) => podOf(found).containers[0].resources.limits;
    await sync.sync(web('1'));
    await sync.sync(web(null), quota);
    expect([limitsOf(await live(web())), (await live(quota)).spec.hard]).toEqual([
      { memory: '1Gi' },
      { secrets: '9' },
    ]);
    const edit = () =>
      cluster.kubectl(['set', 'resources', 'deployment/web', '--limits=cpu=2', '-n', sync.name]);
    await expectRepaired(sync, web(null), edit, limitsOf);
  });

  test.each([
    [{ serviceAccountName: 'a' }, {}, undefined],
    [{ serviceAccountName: 'a' }, { serviceAccountName: '' }, undefined],
    [{ serviceAccountName: 'a' }, { serviceAccountName: null }, undefined],
    [{ serviceAccount: 'a' }, {}, undefined],
    [{ serviceAccount: 'a' }, { serviceAccount: 'b' }, 'b'],
    [{ serviceAccount: 'a' }, { serviceAccountName: 'b' }, 'b'],
  ])('%j changed to %j', async (before, after, expected) => {
    const sync = await newSync();
    const both = (pod) => {
      const web = deploymentWithPod(`default/${sync.name}`, pod);
      const template = { spec: { ...podOf(web), restartPolicy: 'Never' } };
      return [
        web,
        object('batch/v1', 'CronJob', `default/${sync.name}`, {
          spec: { schedule: '@daily', jobTemplate: { spec: { template } } },
        }),
      ];
    };
    await sync.sync(...both(before));
    const writes = await cluster.writesDuring(() => sync.sync(...both(after)));
    expect(writes.filter(({ group }) => group !== 'kpt.dev')).toHaveLength(2);
    const [web, cron] = await Promise.all(both().map(live));
    for (const pod of [podOf(web), podOf(cron.spec.jobTemplate)])
      expect([pod.serviceAccountName, pod.serviceAccount]).toEqual([expected, expected]);
    expect(await cluster.writesDuring(() => sync.once())).toEqual([]);
  });

  test("a null in a custom resource's typed field is no value", async () => {
    const sync = await newSync();
    const group = `${sync.name}.example.com`;
    const crd = typedWidgetCrd(group, {
      v1: {
        size: NUMBER,
        note: TEXT,
        tags: { type: 'array', items: TEXT },
        more: { type: 'object', properties: { a: TEXT } },
      },
    });
    await sync.sync(crd, widget(group, 'default/w', { size: 1, note: 'x', tags: ['a'], more: { a: 'b' } }));
    const thing = widget(group, 'default/w', { size: 1, note: null, tags: null, more: null });
    await sync.sync(crd, thing);
    expect((await live(thing)).spec).toEqual({ size: 1 });
    await remove(thing);
    await sync.once();
    expect((await live(thing)).spec).toEqual({ size: 1 });
    expect(await cluster.writesDuring(() => sync.once())).toEqual([]);
  });
});
