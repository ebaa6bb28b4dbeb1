import { describe, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import {
  annotated,
  clusterRole,
  configMap,
  deployment,
  deploymentWithPod,
  namespace,
  object,
  secret,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, gone, remove, rollOut } = useScenario();

test("other tools' marks for keeping an object mean detach", async () => {
  const sync = await newSync();
  const map = (name, metadata) => ({
    ...configMap(''),
    metadata: { name, namespace: sync.name, ...metadata },
  });
  const options = (value) => ({ annotations: { 'argocd.argoproj.io/sync-options': value } });
  const flux = { 'kustomize.toolkit.fluxcd.io/prune': 'disabled' };
  const kept = [
    map('helm', { annotations: { 'helm.sh/resource-policy': 'keep' } }),
    map('argo-prune', options('Prune=false')),
    map('argo-delete', options('ServerSideApply=true, Delete=false')),
    map('flux', { annotations: flux }),
    map('flux-label', { labels: flux }),
  ];
  const pruned = [map('prune-last', options('PruneLast=false')), map('prune-true', options('Prune=true'))];
  const seed = map('seed', { annotations: { 'client.lifecycle.config.k8s.io/mutation': 'ignore' } });
  await sync.sync(...kept, ...pruned, seed);
  await sync.sync(...kept, ...pruned, annotated(seed, { 'helm.sh/resource-policy': 'keep' }));
  await sync.sync(map('other'));
  const names = (await cluster.listObjects('v1', 'ConfigMap', sync.name)).map(
    ({ metadata }) => metadata.name,
  );
  expect(names).toEqual(['argo-delete', 'argo-prune', 'flux', 'flux-label', 'helm', 'other', 'seed']);
});

describe('a commit that declares nothing', () => {
  test.each([undefined, 'tenant'])(
    'has its deletes held until it is approved, in the scope %s',
    async (tenant) => {
      await cluster.apply(namespace('tenant'));
      const sync = await newSync(tenant);
      const maps = ['a', 'b'].map((name) => configMap(`tenant/${sync.name}-${name}`));
      await sync.sync(...maps);
      const earlier = await sync.declare();
      const commit = await sync.repo.commit({ 'README.md': 'Still empty.' });
      expect((await sync.diff()).stdout).toContain('held until approved: the commit declares nothing');
      expect(await sync.once(`--approve-prune=${earlier}`)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(`KNV2006: This commit declares nothing.*--approve-prune ${commit}`),
      });
      for (const map of maps) expect(await live(map)).toBeDefined();

      expect((await sync.once(`--approve-prune=${commit}`)).code).toBe(0);
      for (const map of maps) expect(await live(map)).toBeUndefined();
      await sync.sync(maps[0]);
      await sync.sync();
    },
  );

  test('stays held when only one object is left to delete', async () => {
    const sync = await newSync();
    const [first, second] = ['a', 'b'].map((name) => configMap(`default/${sync.name}-${name}`));
    await sync.sync(first, second);
    await sync.declare();
    await remove(first);
    for (let run = 0; run < 2; run++) expect((await sync.once()).stderr).toContain('KNV2006');
    expect(await live(second)).toBeDefined();
  });

  test('needs no approval after one object, whose implicit Namespace does not count', async () => {
    const sync = await newSync();
    await sync.sync(configMap(`${sync.name}/only`));
    await sync.sync();
    expect(await live(configMap(`${sync.name}/only`))).toBeUndefined();
  });
});

test('an operator, with its rights and settings, outlasts the finalizer of its custom resource', async () => {
  const sync = await newSync();
  const [ns, group] = [sync.name, `${sync.name}.example.com`];
  const thing = widget(group, `${ns}/w`);
  const operator = [
    deployment(`${ns}/operator`, { envFrom: [{ configMapRef: { name: 'settings' } }] }),
    configMap(`${ns}/settings`),
    object('v1', 'ServiceAccount', `${ns}/operator`),
    clusterRole(ns),
  ];
  const dependent = annotated(deployment(`${ns}/app`), {
    'config.kubernetes.io/depends-on': `${group}/namespaces/${ns}/Widget/w`,
  });
  const [unrelated, staying] = [configMap(`${ns}/unrelated`), clusterRole(`${ns}-staying`)];
  await sync.sync(widgetCrd(group), thing, dependent, unrelated, staying, ...operator);
  await cluster.patch(thing, { metadata: { finalizers: ['example.com/operator'] } });

  const commit = await sync.declare(staying);
  expect((await sync.once('--reconcile-timeout=200ms')).stderr).toContain('example.com/operator');
  for (const part of operator) expect(await live(part)).toBeDefined();
  expect([await live(unrelated), await live(dependent)]).toEqual([undefined, undefined]);

  const nomos = sync.start();
  await eventually(async () => expect(await sync.statusOf(thing)).toMatchObject({ reconcile: 'Pending' }));
  await cluster.patch(thing, { metadata: { finalizers: null } });
  await nomos.waitForLog({ msg: 'synced', commit });
  for (const part of operator) expect(await live(part)).toBeUndefined();
});

describe('configuration that old pods need', () => {
  const version = (ns, hash) => [
    deploymentWithPod(`${ns}/web`, {
      volumes: [
        { name: 'a', configMap: { name: `web-${hash}` } },
        { name: 'b', projected: { sources: [{ secret: { name: `web-${hash}` } }] } },
      ],
    }),
    configMap(`${ns}/web-${hash}`),
    secret(`${ns}/web-${hash}`),
  ];

  test('is left by --once until a run finds the rollout over, however many commits come', async () => {
    const sync = await newSync();
    const [first, second, third] = ['a', 'b', 'c'].map((hash) => version(sync.name, hash));
    const unused = configMap(`${sync.name}/unused`);
    await sync.sync(...first, unused);
    await rollOut(first[0]);

    expect((await sync.sync(...second)).stderr).toMatch(
      /ConfigMap .*web-a: it is kept until the rollout of Deployment.apps .*web is over/,
    );
    expect(await live(unused)).toBeUndefined();
    await sync.sync(...third);
    await rollOut(third[0], { status: 'False', reason: 'ProgressDeadlineExceeded' });
    expect((await sync.once()).code).toBe(0);
    for (const kept of first) expect(await live(kept)).toBeDefined();
    expect(await sync.statusOf(first[1])).toMatchObject({
      strategy: 'Delete',
      actuation: 'Pending',
      conditions: [{ type: 'PruneDeferred' }],
    });

    await rollOut(third[0]);
    expect((await sync.once()).stdout).toContain('4 pruned');
    expect(await cluster.writesDuring(() => sync.once())).toEqual([]);
  });

  test('goes as soon as the rollout is over, also if it left the source in a later commit', async () => {
    const sync = await newSync();
    const [first, second] = ['a', 'b'].map((hash) => version(sync.name, hash));
    const nomos = await sync.run(...first);
    await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(...second, ...first.slice(1)) });
    await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(...second), pruned: 0 });
    expect(await live(first[1])).toBeDefined();
    await rollOut(second[0]);
    await Promise.all(first.slice(1).map(gone));
  });

  test("stays while the workload's own change is refused", async () => {
    const sync = await newSync();
    const [first, second] = ['a', 'b'].map((hash) => version(sync.name, hash));
    await sync.sync(...first);
    await rollOut(first[0]);
    second[0].spec.replicas = -1;
    await sync.declare(...second);
    expect((await sync.once()).code).toBe(1);
    expect(await live(first[1])).toBeDefined();
  });
});

test('a Namespace stays for an object that was handed over, through restarts and commits, while its heir cannot be read', async () => {
  const [from, to] = [await newSync(), await newSync()];
  const [home, moved, other] = [
    namespace(from.name),
    configMap(`${from.name}/moved`),
    configMap(`default/${from.name}`),
  ];
  await from.sync(home, moved, other);
  await to.sync();
  await to.declare(moved);
  await from.sync(home, other);
  await to.repo.commit({ 'broken.yaml': 'a: [' });

  await from.declare(other);
  expect(await from.once()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`handed over to RootSync ${to.name}`),
  });
  expect((await live(home)).metadata.deletionTimestamp).toBeUndefined();

  await to.repo.commit({ 'broken.yaml': null });
  await to.declare();
  expect((await from.once()).code).toBe(0);
  expect(await live(home)).toBeUndefined();
  expect((await from.inventory()).metadata.annotations).not.toHaveProperty(['syncline/handovers']);
});
