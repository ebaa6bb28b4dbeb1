import { expect, test } from '@jest/globals';
import { isWrite } from '../harness/control-plane/audit.js';
import { clusterRole, configMap, deployment, object, secret, widget, widgetCrd } from '../harness/objects.js';
import { rewriteImages } from '../harness/others.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, remove } = useScenario();

const hasData = (data) => (found) => expect(found.data).toEqual(data);

test('once settled, nothing that the cluster does to objects by design causes a write', async () => {
  const sync = await newSync();
  const ns = sync.name;
  await rewriteImages(cluster, ns);
  const container = {
    resources: { requests: { cpu: 0.5, memory: '1024Mi' }, limits: {} },
    env: [{ name: 'EMPTY', value: '' }],
    ports: [{ containerPort: 53 }, { containerPort: 53, protocol: 'UDP' }],
    args: [],
    volumeMounts: [],
    securityContext: null,
  };
  const web = { ...deployment(`${ns}/web`, container, { strategy: {}, paused: false }), status: {} };
  Object.assign(web.spec.template.metadata, { creationTimestamp: null, annotations: {} });
  web.spec.template.spec.volumes = [{ name: 'scratch', emptyDir: {} }];
  const aggregated = clusterRole(`${ns}-all`, {
    rules: [],
    aggregationRule: { clusterRoleSelectors: [{ matchLabels: { part: ns } }] },
  });
  const part = { ...clusterRole(''), metadata: { name: `${ns}-part`, labels: { part: ns } } };
  const marker = configMap(`${ns}/marker`);
  const nomos = await sync.run(
    web,
    aggregated,
    part,
    marker,
    secret(`${ns}/login`, { stringData: { password: 'hunter2' } }),
    object('v1', 'Service', `${ns}/web`, {
      spec: { clusterIP: '', ports: [{ port: 80 }], selector: { app: 'web' } },
    }),
    object('v1', 'ServiceAccount', `${ns}/robot`, { secrets: [], imagePullSecrets: [] }),
    object('networking.k8s.io/v1', 'NetworkPolicy', `${ns}/deny`, { spec: { podSelector: {}, ingress: [] } }),
    configMap(`${ns}/empty`, {}),
    configMap(`${ns}/large`, { blob: 'x'.repeat(1_000_000) }),
  );

  const writes = await cluster.writesDuring(async () => {
    await liveWhen(aggregated, ({ rules }) => expect(rules).toHaveLength(1));
    await cluster.kubectl(['scale', 'deployment/web', '--replicas=5', '-n', ns]);
    await cluster.kubectl(['rollout', 'restart', 'deployment/web', '-n', ns]);
    await cluster.kubectl(['set', 'env', 'deployment/web', 'THEIRS=1', '-n', ns]);
    await cluster.patch(configMap(`${ns}/empty`), { data: { theirs: 'x' } });
    for (const replicas of [1, 2, 3]) await cluster.patch(web, { status: { replicas } }, 'status');
    await remove(marker);
    await liveWhen(marker);
    await nomos.stop('SIGTERM');
    expect((await sync.once()).code).toBe(0);
  });
  expect(writes.filter(({ resource }) => resource !== 'resourcegroups').map(({ name }) => name)).toEqual([
    'marker',
  ]);
  expect((await live(web)).spec).toMatchObject({
    replicas: 5,
    template: { spec: { containers: [{ image: 'mirror/web' }] } },
  });
});

test('drift is seen in every shape of field', async () => {
  const sync = await newSync();
  const ns = sync.name;
  const group = `${ns}.example.com`;
  const env = [
    { name: 'A', value: '1' },
    { name: 'B', value: '$(A)' },
  ];
  const web = deployment(`${ns}/web`, {
    env,
    args: ['a'],
    ports: [{ containerPort: 53 }, { containerPort: 53, protocol: 'UDP' }],
  });
  const deny = object('networking.k8s.io/v1', 'NetworkPolicy', `${ns}/deny`, {
    spec: { podSelector: {}, ingress: [], policyTypes: ['Ingress'] },
  });
  const service = object('v1', 'Service', `${ns}/web`, {
    spec: { ports: [{ port: 80 }], selector: { app: 'web' } },
  });
  const thing = widget(group, `${ns}/w`, { only: { flag: false } });
  const held = {
    ...configMap(''),
    metadata: { name: 'held', namespace: ns, finalizers: ['example.com/a', 'example.com/b'] },
  };
  const role = clusterRole(ns);
  const login = secret(`${ns}/login`, { stringData: { password: 'hunter2' } });
  await sync.run(web, deny, service, widgetCrd(group), thing, held, role, login);

  const container = '/spec/template/spec/containers/0';
  for (const [declared, edit] of [
    [web, { op: 'remove', path: `${container}/ports/0` }],
    [web, { op: 'add', path: `${container}/args/-`, value: 'b' }],
    [web, { op: 'move', from: `${container}/env/1`, path: `${container}/env/0` }],
    [deny, { op: 'add', path: '/spec/ingress', value: [{}] }],
    [deny, { op: 'replace', path: '/spec/podSelector', value: { matchLabels: { only: 'some' } } }],
    [service, { op: 'add', path: '/spec/selector/extra', value: 'x' }],
    [thing, { op: 'remove', path: '/spec/only/flag' }],
    [thing, { op: 'replace', path: '/spec/only/flag', value: true }],
    [held, { op: 'remove', path: '/metadata/finalizers/1' }],
    [role, { op: 'add', path: '/rules/0/verbs/-', value: 'delete' }],
    [login, { op: 'replace', path: '/data/password', value: btoa('other') }],
  ]) {
    const essence = ({ spec, data, rules, metadata }) => ({
      spec,
      data,
      rules,
      finalizers: metadata.finalizers,
    });
    const before = await live(declared);
    const { apiVersion, kind, metadata } = declared;
    const reply = await cluster.request(
      'PATCH',
      await cluster.pathOf(apiVersion, kind, metadata.name, metadata.namespace),
      [edit],
      'application/json-patch+json',
    );
    expect(essence(reply.body)).not.toEqual(essence(before));
    await liveWhen(declared, (found) => expect(essence(found)).toEqual(essence(before)));
  }
});

test('a key removed from stringData is removed, and no error shows a value', async () => {
  const sync = await newSync();
  const login = (stringData) => secret(`default/${sync.name}`, { stringData });
  await sync.sync(login({ user: 'me', password: 'hunter2' }));
  await sync.sync(login({ user: 'me' }));
  expect((await live(login())).data).toEqual({ user: btoa('me') });

  await sync.declare(login({ pin: 31415926 }));
  const { stdout, stderr } = await sync.once();
  expect(stderr).toMatch(/KNV2009: .*stringData\.pin/);
  expect(stdout + stderr).not.toContain('31415926');
});

test('it heals while another object fails, and after its labels and annotations are removed', async () => {
  const sync = await newSync();
  const settings = configMap(`default/${sync.name}`);
  await sync.declare(settings, deployment(`default/${sync.name}`, {}, { replicas: -1 }));
  await sync.start().waitForLog({ code: 'KNV2009' });
  const before = await live(settings);

  await cluster.patch(settings, { data: { key: 'edited' }, metadata: { labels: null, annotations: null } });
  const { metadata } = await liveWhen(settings, hasData(settings.data));
  expect(metadata).toMatchObject({
    uid: before.metadata.uid,
    labels: before.metadata.labels,
    annotations: before.metadata.annotations,
  });
});

test.each(['its own', "another's"])('it heals after %s CRD is deleted and made again', async (whose) => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const thing = widget(group, 'default/w');
  if (whose !== 'its own') await cluster.apply(widgetCrd(group));
  const nomos = await sync.run(thing, ...(whose === 'its own' ? [widgetCrd(group)] : []));
  const { uid } = (await live(widgetCrd(group))).metadata;

  await remove(widgetCrd(group));
  if (whose !== 'its own') {
    await nomos.waitForLog({ code: 'KNV2008' });
    await cluster.apply(widgetCrd(group));
  }
  await liveWhen(widgetCrd(group), ({ metadata }) => expect(metadata.uid).not.toBe(uid));
  await liveWhen(thing);
  await cluster.patch(thing, { spec: { size: 9 } });
  await liveWhen(thing, ({ spec }) => expect(spec.size).toBe(1));
});

test('a fight is reported with the field and the other manager, and slowed down', async () => {
  const sync = await newSync();
  const contested = configMap(`default/${sync.name}`);
  const nomos = await sync.run(contested);
  for (let round = 0; !nomos.logs.some(({ code }) => code === 'KNV2005'); round++) {
    expect(round).toBeLessThan(30);
    await cluster.apply({ ...contested, data: { key: 'theirs' } }, 'rival-operator');
    await liveWhen(contested, hasData(contested.data));
  }
  expect((await nomos.waitForLog({ code: 'KNV2005' })).msg).toContain(
    '.data.key was changed by "rival-operator"',
  );
  await nomos.waitForLog({
    msg: 'synced',
    commit: await sync.declare({ ...contested, data: { other: 'ours' } }),
  });
});

test('it heals after the API server restarts and its watch has expired', async () => {
  const sync = await newSync();
  const [edited, deleted] = [configMap(`${sync.name}/edited`), configMap(`${sync.name}/deleted`)];
  const relay = await cluster.startRelay();
  const commit = await sync.declare(edited, deleted);
  const nomos = sync.start(`--kubeconfig=${relay.kubeconfig}`);
  await nomos.waitForLog({ msg: 'synced', commit });

  relay.refuse();
  await nomos.waitForLog({ code: 'KNV2002' });
  await cluster.patch(edited, { data: { key: 'edited' } });
  await remove(deleted);
  await cluster.compactEtcd();
  await cluster.restartApiServer();
  const after = nomos.logs.length;
  const before = cluster.requests().length;
  relay.restore();

  await liveWhen(edited, hasData(edited.data));
  await liveWhen(deleted);
  await nomos.waitForLog({ msg: 'synced' }, { after });
  const requests = cluster
    .requests()
    .slice(before)
    .filter(({ resource }) => resource === 'configmaps');
  expect(requests.map(({ verb }) => verb)).toContain('list');
  expect(requests.filter(isWrite)).toHaveLength(2);
});
