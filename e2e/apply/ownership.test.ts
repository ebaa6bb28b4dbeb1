import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import { configMap, namespace, object, widget, widgetCrd } from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, remove } = useScenario();

const ownerOf = async (declared) =>
  (await live(declared)).metadata.annotations?.['config.k8s.io/owning-inventory'];

test.each([
  ['two RootSyncs', undefined, undefined],
  ['two RepoSyncs', 'shared', 'shared'],
  ['a RootSync and then a RepoSync', undefined, 'shared'],
])(
  'between %s the first keeps the object, and the second never deletes it',
  async (_, firstScope, secondScope) => {
    await cluster.apply(namespace('shared'));
    const [first, second] = [await newSync(firstScope), await newSync(secondScope)];
    const contested = configMap(`shared/${first.name}`, { key: 'first' });
    await first.sync(contested);
    const before = await live(contested);

    await second.declare({ ...contested, data: { key: 'second' } }, configMap(`shared/${second.name}`));
    expect(await second.once()).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(`KNV1060: .*Sync (shared/)?${first.name}\\.`),
    });
    expect(await second.statusOf(contested)).toMatchObject({
      actuation: 'Skipped',
      conditions: [{ type: 'OwnershipOverlap' }],
    });
    expect(await live(configMap(`shared/${second.name}`))).toBeDefined();
    await second.empty();
    expect(await live(contested)).toEqual(before);
  },
);

test('a RootSync takes an object from a RepoSync, which reports that and does not fight', async () => {
  const [tenant, root] = [await newSync('shared'), await newSync()];
  const contested = configMap(`shared/${tenant.name}`, { key: 'tenant' });
  const nomos = await tenant.run(contested);
  await root.sync({ ...contested, data: { key: 'root' } });
  await nomos.waitForLog({ code: 'KNV1060' });
  expect((await live(contested)).data).toEqual({ key: 'root' });
});

test.each(['old', 'new'])(
  'an object that moves keeps its UID when its %s sync runs first',
  async (firstToRun) => {
    const [from, to] = [await newSync(), await newSync()];
    const [moving, dropped] = [configMap(`default/${from.name}`), configMap(`default/${from.name}-dropped`)];
    await from.sync(moving, dropped);
    await to.sync();
    const { uid } = (await live(moving)).metadata;

    const commit = await from.declare();
    await to.declare(moving);
    if (firstToRun === 'new') expect((await to.once()).stderr).toContain('KNV1060');
    expect((await from.once(`--approve-prune=${commit}`)).code).toBe(0);
    expect((await to.once()).code).toBe(0);
    expect([(await live(moving)).metadata.uid, await ownerOf(moving)]).toEqual([
      uid,
      `config-management-system_${to.name}`,
    ]);
    expect([await live(dropped), await from.members()]).toEqual([undefined, []]);
  },
);

test("a peer whose source cannot be read is taken at its inventory's word", async () => {
  const [from, to] = [await newSync(), await newSync()];
  const moving = configMap(`default/${from.name}`);
  await from.sync(moving);
  await to.declare(moving);
  await to.once();
  await to.repo.commit({ 'broken.yaml': 'a: [' });
  await from.sync();
  expect(await ownerOf(moving)).toBeUndefined();
});

test('a Namespace or CRD is not pruned while another sync manages objects in it or of its kind', async () => {
  const [platform, team] = [await newSync(), await newSync()];
  const group = `${platform.name}.example.com`;
  const containers = [namespace(platform.name), widgetCrd(group)];
  const contents = [configMap(`${platform.name}/theirs`), widget(group, 'default/theirs')];
  const staying = configMap(`default/${platform.name}`);
  const nomos = await platform.run(...containers, staying);
  await team.sync(...contents);

  const commit = await platform.declare(staying);
  await nomos.waitForLog(
    new RegExp(`prune Namespace .*ConfigMap ${platform.name}/theirs, which RootSync ${team.name} manages`),
  );
  await nomos.waitForLog(
    new RegExp(
      `prune CustomResourceDefinition.*Widget.* default/theirs, which RootSync ${team.name} manages`,
    ),
  );
  for (const kept of [...containers, ...contents])
    expect((await live(kept)).metadata.deletionTimestamp).toBeUndefined();
  expect(await platform.members()).toHaveLength(3);

  await team.empty();
  await nomos.waitForLog({ msg: 'synced', commit });
  for (const container of containers) expect(await live(container)).toBeUndefined();
});

test('a change of API version or group is an update of the same object', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const thing = widget(group, 'default/w');
  const happening = {
    eventTime: '2026-01-01T00:00:00.000000Z',
    action: 'Test',
    reason: 'Test',
    type: 'Normal',
    reportingInstance: 'a',
  };
  const about = { kind: 'ConfigMap', namespace: 'default', name: 'x' };
  const coreEvent = object('v1', 'Event', 'default/e', {
    ...happening,
    involvedObject: about,
    reportingComponent: 'example.com/test',
  });
  const newEvent = object('events.k8s.io/v1', 'Event', 'default/e', {
    ...happening,
    regarding: about,
    reportingController: 'example.com/test',
  });
  const uids = async () => [(await live(thing)).metadata.uid, (await live(coreEvent)).metadata.uid];
  await sync.sync(widgetCrd(group, ['v1', 'v2']), thing, coreEvent);
  const before = await uids();

  // While the new form is refused, the old entry is all that stands for the object.
  await sync.declare(widgetCrd(group, ['v1', 'v2']), thing, { ...newEvent, nonsense: true });
  expect((await sync.once()).code).toBe(1);
  expect(await uids()).toEqual(before);

  await sync.sync(widgetCrd(group, ['v1', 'v2']), { ...thing, apiVersion: `${group}/v2` }, newEvent);
  expect(await uids()).toEqual(before);
  expect((await live(thing)).metadata.labels['configsync.gke.io/declared-version']).toBe('v2');
  expect((await sync.inventory()).spec.resources.filter(({ kind }) => kind === 'Event')).toMatchObject([
    { group: 'events.k8s.io' },
  ]);
});

test("an operator's child that copied our metadata is neither pruned nor repaired", async () => {
  const sync = await newSync();
  const [parent, marker] = [configMap(`${sync.name}/parent`), configMap(`${sync.name}/marker`)];
  const nomos = await sync.run(parent, marker);
  const { labels, annotations } = (await live(parent)).metadata;
  const child = await cluster.apply({
    ...configMap('', { key: 'child' }),
    metadata: { name: 'child', namespace: sync.name, labels, annotations },
  });
  // Even an inventory that lists it is not proof enough.
  const inventory = await sync.inventory();
  await cluster.patch(inventory, {
    spec: {
      resources: [
        ...inventory.spec.resources,
        { group: '', kind: 'ConfigMap', namespace: sync.name, name: 'child' },
      ],
    },
  });

  await remove(marker);
  await liveWhen(marker);
  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(marker), pruned: 1 });
  expect(await live(child)).toEqual(child);
});

test('an object that someone else made under the name of one we had is not pruned', async () => {
  const sync = await newSync();
  const settings = configMap(`default/${sync.name}`);
  await sync.sync(settings);
  await remove(settings);
  const theirs = await cluster.apply(settings);
  await sync.sync();
  expect([await live(settings), await sync.members()]).toEqual([theirs, []]);
});

test('a denied write or delete is reported, stays in the inventory, and completes later', async () => {
  const sync = await newSync('limited');
  const [old, secret] = [configMap('limited/old'), object('v1', 'Secret', 'limited/s')];
  await sync.sync(old);
  const grant = (configMapVerbs, secretVerbs) =>
    cluster.apply(
      object('rbac.authorization.k8s.io/v1', 'Role', 'limited/syncer', {
        rules: [
          { apiGroups: ['kpt.dev'], resources: ['*'], verbs: ['*'] },
          { apiGroups: [''], resources: ['configmaps'], verbs: configMapVerbs },
          { apiGroups: [''], resources: ['secrets'], verbs: secretVerbs },
        ],
      }),
    );
  await grant(['get', 'list', 'watch', 'patch'], ['get']);
  await cluster.kubectl(['create', 'serviceaccount', 'syncer', '-n', 'limited']);
  await cluster.kubectl([
    'create',
    'rolebinding',
    'syncer',
    '-n',
    'limited',
    '--role=syncer',
    '--serviceaccount=limited:syncer',
  ]);

  const commit = await sync.declare(secret);
  const nomos = sync.start(`--kubeconfig=${await cluster.kubeconfigFor('limited', 'syncer')}`);
  for (const message of [
    /prune ConfigMap limited\/old: .*cannot delete/,
    /apply Secret limited\/s: .*cannot patch/,
    /Cannot watch Secret/,
  ]) {
    expect(await nomos.waitForLog(message)).toMatchObject({ code: 'KNV2013' });
  }
  await eventually(async () =>
    expect(await sync.statusOf(old)).toMatchObject({ strategy: 'Delete', actuation: 'Failed' }),
  );

  await grant(['*'], ['*']);
  await nomos.waitForLog({ msg: 'synced', commit });
  await eventually(async () => expect(await sync.members()).toEqual(['Secret/s']));
  expect(await live(old)).toBeUndefined();
});

test('an object of a kind that the account may not read is not listed, so removing it ends the error', async () => {
  const sync = await newSync('limited');
  const asTenant = `--kubeconfig=${await cluster.kubeconfigFor('limited', 'syncer')}`;
  await sync.declare(object('v1', 'ServiceAccount', 'limited/denied'));
  expect(await sync.once(asTenant)).toMatchObject({ code: 1, stderr: expect.stringContaining('KNV2013') });
  await sync.declare();
  expect((await sync.once(asTenant)).code).toBe(0);
});

test('a stuck delete names its finalizer, stays in the inventory, and completes later', async () => {
  const sync = await newSync();
  const stuck = configMap(`default/${sync.name}`);
  await sync.sync(stuck);
  await cluster.patch(stuck, { metadata: { finalizers: ['example.com/hold'] } });
  await sync.declare();
  expect(await sync.once('--reconcile-timeout=200ms')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/KNV2009: .*example\.com\/hold/),
  });
  expect(await sync.statusOf(stuck)).toMatchObject({ status: 'Terminating', reconcile: 'Timeout' });

  await cluster.patch(stuck, { metadata: { finalizers: null } });
  expect((await sync.once()).code).toBe(0);
  expect(await sync.members()).toEqual([]);
});

test('a ResourceGroup of another tool is not taken for the inventory', async () => {
  const sync = await newSync('shared');
  await sync.sync();
  const theirs = await cluster.apply(
    object('kpt.dev/v1alpha1', 'ResourceGroup', 'shared/packaged', { spec: {} }),
  );
  const result = await runNomos(['sync', ...sync.args, '--name=packaged', '--once']);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('is not the inventory of') });
  expect(await live(theirs)).toEqual(theirs);
});

test("a damaged entry in a tenant's inventory stops no prune, and the sound ones still count", async () => {
  const sync = await newSync();
  const [home, pruned] = [namespace(sync.name), configMap(`${sync.name}/pruned`)];
  const anchor = configMap(`default/${sync.name}`);
  await sync.sync(anchor, home, pruned);
  const entry = { group: '', kind: 'ConfigMap', namespace: sync.name, name: 'theirs' };
  const resources = [
    { ...entry, name: '' },
    { ...entry, kind: '' },
    { ...entry, kind: 'a/b', name: '..' },
    entry,
  ];
  const group = object('kpt.dev/v1alpha1', 'ResourceGroup', `${sync.name}/tenant`, { spec: { resources } });
  const labels = { 'cli-utils.sigs.k8s.io/inventory-id': `${sync.name}_tenant` };
  await cluster.apply({
    ...group,
    metadata: { ...group.metadata, labels, annotations: { 'syncline/origin': '{' } },
  });

  await sync.sync(anchor, home);
  expect(await live(pruned)).toBeUndefined();
  await sync.declare(anchor);
  expect((await sync.once()).stderr).toMatch(/would also delete .*theirs/);
});

// Last, since a broken API group slows the deletion of every Namespace.
test('an API group with no backend blocks only itself, and its objects do not look gone', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const [staying, leaving] = [widget(group, 'staying'), widget(group, 'default/leaving')];
  await cluster.apply(widgetCrd(group));
  await cluster.pathOf(`${group}/v1`, 'Widget');
  await sync.sync(staying, leaving);
  const service = object('apiregistration.k8s.io/v1', 'APIService', `v1.${group}`);
  await cluster.patch(service, {
    metadata: { labels: { 'kube-aggregator.kubernetes.io/automanaged': null } },
    spec: { service: { namespace: 'default', name: 'nowhere' }, insecureSkipTLSVerify: true },
  });
  await eventually(async () => expect((await cluster.request('GET', `/apis/${group}/v1`)).status).toBe(503));

  for (const declared of [[staying], []]) {
    const other = configMap(`default/${sync.name}`, { count: String(declared.length) });
    await sync.declare(other, ...declared);
    expect((await sync.once()).code).toBe(1);
    expect((await live(other)).data).toEqual(other.data);
    expect(await sync.members()).toEqual([`ConfigMap/${sync.name}`, 'Widget/leaving', 'Widget/staying']);
  }

  await cluster.patch(service, { spec: { service: null, insecureSkipTLSVerify: null } });
  await eventually(async () => expect((await cluster.request('GET', `/apis/${group}/v1`)).status).toBe(200));
  await sync.sync(staying);
  expect((await cluster.listObjects(`${group}/v1`, 'Widget')).map(({ metadata }) => metadata.name)).toEqual([
    'staying',
  ]);
});
