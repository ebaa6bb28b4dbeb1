import { expect, test } from '@jest/globals';
import {
  annotated,
  clusterRole,
  configMap,
  deployment,
  namespace,
  object,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, remove } = useScenario();

const DISABLED = { 'configmanagement.gke.io/managed': 'disabled' };
const DETACH = { 'client.lifecycle.config.k8s.io/deletion': 'detach' };
const IGNORE = { 'client.lifecycle.config.k8s.io/mutation': 'ignore' };

test('managed: disabled strips an object and keeps it, and management can resume', async () => {
  const sync = await newSync();
  const settings = annotated(configMap(`default/${sync.name}`), { note: 'mine' });
  await sync.sync(settings);
  const { uid } = (await live(settings)).metadata;

  await sync.sync(
    annotated({ ...settings, data: { key: 'unapplied' } }, DISABLED),
    annotated(configMap('default/never'), DISABLED),
  );
  const stripped = await live(settings);
  expect([stripped.metadata.labels, stripped.metadata.annotations, stripped.data]).toEqual([
    undefined,
    { note: 'mine' },
    settings.data,
  ]);
  expect(await sync.members()).toEqual([]);
  expect(await live(configMap('default/never'))).toBeUndefined();

  await sync.sync();
  await sync.sync({ ...settings, data: { other: 'resumed' } });
  expect(await live(settings)).toMatchObject({
    metadata: { uid, annotations: { 'configmanagement.gke.io/managed': 'enabled' } },
  });
  expect((await live(settings)).data).toEqual({ other: 'resumed' });
});

test('a detached object outlives the source, and so does the Namespace that holds it', async () => {
  const sync = await newSync();
  const kept = annotated(configMap(`${sync.name}/kept`), DETACH);
  const [keptByHand, pruned] = [configMap(`${sync.name}/by-hand`), configMap(`${sync.name}/pruned`)];
  await sync.sync(namespace(sync.name), kept, keptByHand, pruned);
  await cluster.patch(keptByHand, {
    metadata: { annotations: { 'cli-utils.sigs.k8s.io/on-remove': 'Keep' } },
  });

  const { stdout } = await sync.empty();
  expect(stdout).toContain('1 pruned, 3 released');
  expect((await live(kept)).metadata.annotations).toEqual(DETACH);
  expect(await live(keptByHand)).toBeDefined();
  expect(await live(pruned)).toBeUndefined();
  expect((await live(namespace(sync.name))).status.phase).toBe('Active');
  expect(await sync.members()).toEqual([]);
});

test('a slip that makes an object look removed does not prune it', async () => {
  const sync = await newSync();
  const [first, second] = ['first', 'second'].map(
    (name) => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\n  namespace: ${sync.name}\n`,
  );
  await sync.repo.commit({ 'maps.yaml': `${first}---\n${second}` });
  await sync.once();
  const { uid } = (await live(configMap(`${sync.name}/first`))).metadata;

  for (const [slipped, reason] of [
    [`${first.replace('ConfigMap', 'Configmap')}---\n`, /unknown kind/],
    [`${first.replace('v1', 'core/v1')}---\n`, /unknown kind/],
    [`${first.replace('namespace:', 'namspace:')}---\n`, /metadata\.namspace/],
    [first, /lost the ---/],
  ]) {
    await sync.repo.commit({ 'maps.yaml': slipped + second });
    const { code, stderr } = await sync.once();
    expect([code, /Cannot prune ConfigMap .*first: .*/.exec(stderr)?.[0]]).toEqual([
      1,
      expect.stringMatching(reason),
    ]);
    expect((await live(configMap(`${sync.name}/first`))).metadata.uid).toBe(uid);
  }

  await sync.repo.commit({ 'maps.yaml': second });
  expect((await sync.once()).code).toBe(0);
  expect(await live(configMap(`${sync.name}/first`))).toBeUndefined();
});

test('with mutation: ignore only existence and sync metadata are enforced', async () => {
  const sync = await newSync();
  const seed = annotated(configMap(`default/${sync.name}`, { key: 'seed' }), IGNORE);
  const nomos = await sync.run(seed);

  await cluster.patch(seed, {
    data: { key: 'edited' },
    metadata: { annotations: { 'configsync.gke.io/manager': null } },
  });
  await liveWhen(seed, ({ metadata }) =>
    expect(metadata.annotations['configsync.gke.io/manager']).toBe(`:root_${sync.name}`),
  );
  await nomos.waitForLog({
    msg: 'synced',
    commit: await sync.declare({ ...seed, data: { key: 'newer' } }),
    unchanged: 1,
  });
  expect((await live(seed)).data).toEqual({ key: 'edited' });

  await remove(seed);
  expect((await liveWhen(seed)).data).toEqual({ key: 'newer' });

  await cluster.patch(seed, { data: { key: 'edited' } });
  await nomos.waitForLog({
    msg: 'synced',
    commit: await sync.declare(configMap(`default/${sync.name}`, { key: 'enforced' })),
  });
  const enforced = await live(seed);
  expect(enforced.data).toEqual({ key: 'enforced' });
  expect(enforced.metadata.annotations).not.toHaveProperty([Object.keys(IGNORE)[0]]);
});

test('special and implicit Namespaces are never deleted, and an existing one is not adopted', async () => {
  const sync = await newSync();
  const [created, existing] = [namespace(sync.name), namespace(`${sync.name}-theirs`)];
  await cluster.apply(existing);
  const inBoth = [configMap(`${sync.name}/c`), configMap(`${sync.name}-theirs/c`)];
  await sync.sync(namespace('kube-public'), ...inBoth);
  expect((await live(created)).metadata.annotations).toMatchObject(DETACH);
  expect((await live(existing)).metadata.annotations).toBeUndefined();
  expect(await sync.members()).toEqual([
    'ConfigMap/c',
    'ConfigMap/c',
    'Namespace/kube-public',
    `Namespace/${sync.name}`,
  ]);

  await sync.sync(...inBoth);
  await sync.empty();
  for (const kept of [created, existing, namespace('kube-public')])
    expect((await live(kept)).status.phase).toBe('Active');
  expect(await sync.members()).toEqual([]);
});

test('a Namespace that leaves the source while its objects stay becomes implicit', async () => {
  const sync = await newSync();
  await sync.sync(namespace(sync.name), configMap(`${sync.name}/c`));
  await sync.declare(configMap(`${sync.name}/c`));
  expect(await sync.once('--namespace-strategy=explicit')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/KNV2009: .*would also delete ConfigMap/),
  });
  expect((await sync.once()).code).toBe(0);
  expect(await live(namespace(sync.name))).toMatchObject({
    status: { phase: 'Active' },
    metadata: { annotations: DETACH },
  });
});

test.each([
  ['Namespaces', namespace],
  ['cluster-scoped objects', clusterRole],
])(
  'removing all %s at once is refused by a process that has just started, and works in two steps',
  async (what, make) => {
    const sync = await newSync();
    const [first, second] = [make(`${sync.name}-a`), make(`${sync.name}-b`)];
    await sync.sync(first, second);
    await sync.declare(configMap(`default/${sync.name}`));
    const writes = await cluster.writesDuring(async () => {
      expect(await sync.once()).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(`KNV2006: This commit would remove all 2 ${what}`),
      });
    });
    expect(writes).toEqual([]);

    await sync.sync(first);
    await sync.sync();
    expect([await live(first), await live(second)]).toEqual([undefined, undefined]);
  },
);

test('a CRD cannot leave before its objects, and leaves after them', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const thing = widget(group, 'default/w');
  await sync.sync(widgetCrd(group), thing);
  await sync.declare(thing, configMap(`default/${sync.name}`));
  expect(
    await cluster.writesDuring(async () => expect((await sync.once()).stderr).toContain('KNV1047')),
  ).toEqual([]);

  const writes = await cluster.writesDuring(() => sync.empty());
  expect(writes.filter(({ verb }) => verb === 'delete').map(({ resource }) => resource)).toEqual([
    'widgets',
    'customresourcedefinitions',
  ]);
});

test.each([
  ['client-side apply', ['apply']],
  ['server-side apply', ['apply', '--server-side']],
  ['create', ['create']],
])('after adopting what kubectl made by %s, fields removed from Git go away', async (_, verb) => {
  const sync = await newSync();
  const path = `default/${sync.name}`;
  const full = deployment(path, { env: [{ name: 'OLD', value: '1' }] });
  full.spec.template.spec.containers.push({ name: 'sidecar', image: 'example.com/sidecar:1' });
  await cluster.kubectl([...verb, '-f', '-'], { input: JSON.stringify(full) });
  await cluster.kubectl(['annotate', 'deployment', sync.name, 'theirs=stays']);
  const before = await live(full);

  await sync.sync(full);
  expect(await live(full)).toMatchObject({ metadata: { uid: before.metadata.uid }, spec: before.spec });

  await sync.sync(deployment(path));
  const after = await live(full);
  expect(after.spec.template.spec.containers.map(({ name, env }) => ({ name, env }))).toEqual([
    { name: 'web' },
  ]);
  expect(after.metadata.annotations.theirs).toBe('stays');
});

test('what client-side apply set and Git never declared is removed on adoption', async () => {
  const sync = await newSync();
  const path = `default/${sync.name}`;
  await cluster.kubectl(['apply', '-f', '-'], {
    input: JSON.stringify(configMap(path, { a: '1', stale: '2' })),
  });
  await sync.sync(configMap(path, { a: '1' }));
  expect((await live(configMap(path))).data).toEqual({ a: '1' });
});

test('ignored fields are set on creation and then left to others', async () => {
  const sync = await newSync();
  const ignoring = { 'syncline/ignore-fields': '/spec/replicas, /spec/template/spec/containers/0/image' };
  const web = (replicas, args) =>
    annotated(deployment(`default/${sync.name}`, { args }, { replicas }), ignoring);
  const nomos = await sync.run(web(2, ['a']));
  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(web(3, ['b'])), updated: 1 });
  expect((await live(web())).spec.replicas).toBe(2);

  await cluster.kubectl(['scale', `deployment/${sync.name}`, '--replicas=7']);
  await cluster.kubectl(['set', 'image', `deployment/${sync.name}`, 'web=example.com/web:2']);
  await cluster.kubectl([
    'patch',
    `deployment/${sync.name}`,
    '-p',
    '{"spec":{"template":{"spec":{"containers":[{"name":"web","args":["x"]}]}}}}',
  ]);
  const { spec } = await liveWhen(web(), (found) =>
    expect(found.spec.template.spec.containers[0].args).toEqual(['b']),
  );
  expect([spec.replicas, spec.template.spec.containers[0].image]).toEqual([7, 'example.com/web:2']);
  expect(nomos.logs.filter(({ msg }) => msg === 'repaired').length).toBeLessThan(2);
});

test('an immutable field is named, and recreates the object only on request and if the new one is valid', async () => {
  const sync = await newSync();
  const job = (image, spec = {}) =>
    object('batch/v1', 'Job', `default/${sync.name}`, {
      spec: { template: { spec: { restartPolicy: 'Never', containers: [{ name: 'run', image }] } }, ...spec },
    });
  const recreating = (declared) => annotated(declared, { 'syncline/recreate': 'true' });
  await sync.sync(job('one'));
  const { uid } = (await live(job())).metadata;

  for (const [declared, message] of [
    [job('two'), /spec\.template is immutable.*syncline\/recreate/],
    [recreating(job('two', { parallelism: -1 })), /spec\.parallelism/],
    [recreating(job('one', { parallelism: -1 })), /spec\.parallelism/],
    [annotated(recreating(job('two')), DETACH), /protected from deletion/],
  ]) {
    await sync.declare(declared);
    expect(await sync.once()).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect((await live(job())).metadata.uid).toBe(uid);
  }

  await sync.sync(recreating(job('two')));
  const recreated = await live(job());
  expect(recreated.metadata.uid).not.toBe(uid);
  expect(recreated.spec.template.spec.containers[0].image).toBe('two');
});

test('an object is not deleted for a replacement that admission would refuse', async () => {
  const sync = await newSync();
  const frozen = (key) =>
    annotated(
      { ...configMap(`${sync.name}/frozen`, { key }), immutable: true },
      { 'syncline/recreate': 'true' },
    );
  await sync.sync(frozen('one'));
  await cluster.apply(
    object('v1', 'ResourceQuota', `${sync.name}/full`, { spec: { hard: { configmaps: '0' } } }),
  );
  await cluster.patch(
    object('v1', 'ResourceQuota', `${sync.name}/full`),
    { status: { hard: { configmaps: '0' }, used: { configmaps: '1' } } },
    'status',
  );
  await sync.declare(frozen('two'));
  expect(await sync.once()).toMatchObject({ code: 1, stderr: expect.stringContaining('exceeded quota') });
  expect((await live(frozen())).data).toEqual({ key: 'one' });
});

test('an approval does not cover what the same commit deletes when it is read in another way', async () => {
  const sync = await newSync();
  const map = (name) => configMap(`default/${sync.name}-${name}`);
  const onlyEast = (name) => annotated(map(name), { 'configsync.gke.io/cluster-name-selector': 'east' });
  await sync.declare(map('a'), map('b'), onlyEast('c'), onlyEast('d'));
  await sync.once('--cluster-name=east');
  const commit = await sync.declare(onlyEast('c'), onlyEast('d'));
  const run = (name, approved) =>
    sync.once('--prune-limit=1', `--cluster-name=${name}`, `--approve-prune=${approved}`);
  expect((await run('east', commit)).code).toBe(0);

  const { code, stderr } = await run('west', commit);
  expect([code, await sync.members()]).toEqual([1, [`ConfigMap/${sync.name}-c`, `ConfigMap/${sync.name}-d`]]);
  const [wanted] = new RegExp(`${commit}@[0-9a-f]+`).exec(stderr);
  expect([(await run('west', wanted)).code, await sync.members()]).toEqual([0, []]);
});

test('a limit in percent is a share of what is left, though an earlier delete is still outstanding', async () => {
  const sync = await newSync();
  const maps = Array.from({ length: 20 }, (_, index) => configMap(`default/${sync.name}-${index}`));
  const needing = annotated(maps[0], {
    'config.kubernetes.io/depends-on': `/namespaces/default/ConfigMap/${maps[19].metadata.name}`,
  });
  await sync.sync(needing, ...maps.slice(1));
  const commit = await sync.declare(needing, ...maps.slice(1, 6));
  await sync.once('--prune-limit=25%', `--approve-prune=${commit}`);
  expect(await sync.members()).toHaveLength(7);

  await sync.declare(needing, maps[1]);
  expect((await sync.once('--prune-limit=25%')).stderr).toContain('over the prune limit');
  expect(await sync.members()).toHaveLength(7);
});

test.each(['2', '50%'])(
  'over a prune limit of %s, deletes are held until that commit is approved',
  async (limit) => {
    const sync = await newSync();
    const maps = ['a', 'b', 'c', 'd'].map((name) => configMap(`default/${sync.name}-${name}`));
    await sync.sync(...maps);
    const earlier = await sync.repo.git('rev-parse', 'HEAD');
    // What the commit adds does not make its deletes a smaller share, on the first run or the next.
    const added = ['e', 'f', 'g', 'h'].map((name) => configMap(`default/${sync.name}-${name}`));
    const commit = await sync.declare({ ...maps[0], data: { key: 'changed' } }, ...added);
    expect((await sync.once(`--prune-limit=${limit}`)).code).toBe(1);

    const held = await sync.once(`--prune-limit=${limit}`, `--approve-prune=${earlier}`);
    expect(held).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(`KNV2006: .*delete 3 objects.*--approve-prune ${commit}`),
    });
    expect((await live(maps[0])).data).toEqual({ key: 'changed' });
    for (const map of maps) expect(await live(map)).toBeDefined();

    expect((await sync.once(`--prune-limit=${limit}`, `--approve-prune=${commit.slice(0, 8)}`)).code).toBe(0);
    expect(await sync.members()).toHaveLength(1 + added.length);
    expect((await sync.inventory()).metadata.annotations).not.toHaveProperty(['syncline/prune-base']);
  },
);
