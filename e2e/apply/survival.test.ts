import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, test } from '@jest/globals';
import { Applier } from '../../applier/applier.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import * as kube from '../../pkg/kube/client.js';
import { isWrite } from '../harness/control-plane/audit.js';
import { writeKubeconfig } from '../harness/control-plane/kubeconfig.js';
import { eventually } from '../harness/eventually.js';
import { configMap, namespace, object } from '../harness/objects.js';
import { listenOnLoopback } from '../harness/ports.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen } = useScenario();

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
const list = (items) => JSON.stringify({ apiVersion: 'v1', kind: 'List', items });

// First, before any sync has installed the CRD.
test('with no inventory to list objects in, none is written', async () => {
  const client = kube.connect({ kubeconfig: cluster.kubeconfig });
  const applier = new Applier({ sync: syncRef('early'), client, findPeers: async () => [] });
  const commit = { id: '1', context: { repo: 'test' }, objects: [{ object: configMap('default/early') }] };
  const writes = await cluster.writesDuring(() =>
    expect(applier.submit(commit, { removal: 'delete' })).rejects.toMatchObject({ code: 2011 }),
  );
  await applier.stop();
  client.close();
  expect(writes).toEqual([]);
});

test('killed at any point, a restart on a later commit ends with exactly the declared objects', async () => {
  const sync = await newSync();
  const maps = (from, to) => range(from, to).map((n) => configMap(`${sync.name}/c${n}`));
  const constant = configMap(`${sync.name}/constant`);
  await sync.sync(namespace(sync.name), constant);
  const { uid } = (await live(constant)).metadata;

  // Each run dies after that many writes: at the inventory, among the creates, among the deletes.
  for (const [round, writes] of [1, 2, 25, 61, 70, 90].entries()) {
    await sync.repo.commit({ 'maps.json': list(maps(round * 60, round * 60 + 60)) });
    const before = cluster.requests().length;
    const nomos = sync.start('--once');
    while (nomos.running && cluster.requests().slice(before).filter(isWrite).length < writes)
      await new Promise(setImmediate);
    await nomos.stop('SIGKILL');
    await eventually(() =>
      expect(
        cluster
          .requests()
          .slice(before)
          .filter((request) => isWrite(request) && request.code === undefined),
      ).toEqual([]),
    );
  }

  const last = maps(340, 370);
  await sync.repo.commit({ 'maps.json': list(last) });
  expect((await sync.once()).code).toBe(0);
  const names = (objects) => objects.map(({ metadata }) => metadata.name).sort();
  expect(names(await cluster.listObjects('v1', 'ConfigMap', sync.name))).toEqual(names([constant, ...last]));
  expect(await sync.members()).toHaveLength(last.length + 2);
  expect((await live(constant)).metadata.uid).toBe(uid);
});

test('an inventory too large for one object continues in subgroups, which go when it shrinks', async () => {
  const sync = await newSync();
  const maps = range(0, 2100).map((n) => configMap(`${sync.name}/${String(n).padStart(250, 'x')}`, {}));
  await sync.repo.commit({ 'maps.json': list(maps) });
  expect((await sync.once()).code).toBe(0);

  const { spec } = await sync.inventory();
  const subgroups = spec.subgroups.map(({ namespace, name }) =>
    object('kpt.dev/v1alpha1', 'ResourceGroup', `${namespace}/${name}`),
  );
  const groups = [await sync.inventory(), ...(await Promise.all(subgroups.map(live)))];
  expect(groups.flatMap((group) => group.spec.resources)).toHaveLength(maps.length + 1);
  expect(groups.flatMap((group) => group.status.resourceStatuses)).toHaveLength(maps.length + 1);
  expect(await cluster.writesDuring(() => sync.once())).toEqual([]);

  const overflow = new Set(groups.slice(1).flatMap((group) => group.spec.resources.map(({ name }) => name)));
  await sync.repo.commit({ 'maps.json': list(maps.filter(({ metadata }) => !overflow.has(metadata.name))) });
  expect((await sync.once()).code).toBe(0);
  expect(await cluster.listObjects('v1', 'ConfigMap', sync.name)).toHaveLength(
    spec.resources.filter(({ kind }) => kind === 'ConfigMap').length,
  );
  expect([(await sync.inventory()).spec.subgroups, await live(subgroups[0])]).toEqual([undefined, undefined]);
});

test('an inventory that is deleted under a running sync is written again, and still prunes', async () => {
  const sync = await newSync();
  const [staying, leaving] = [configMap(`default/${sync.name}`), configMap(`default/${sync.name}-leaving`)];
  const nomos = await sync.run(staying, leaving);
  await cluster.deleteObject('kpt.dev/v1alpha1', 'ResourceGroup', sync.name, 'config-management-system');
  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(staying), pruned: 1 });
  expect(await sync.members()).toEqual([`ConfigMap/${sync.name}`]);
});

test('it heals after its connections go silent', async () => {
  const sync = await newSync();
  await sync.empty();
  // Unlike a stalled relay, this never delivers on the old connections again, while new ones work.
  const sockets = [];
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(cluster.server).port), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      sockets.push(from.on('error', () => undefined).pipe(to));
  });
  const server = `https://127.0.0.1:${await listenOnLoopback(proxy)}`;
  const client = kube.connect({
    kubeconfig: writeKubeconfig({ local: { server, ca: cluster.ca, token: cluster.token } }),
  });
  const applier = new Applier({
    sync: syncRef(sync.name),
    client,
    findPeers: async () => [],
    watchRenewalMs: 2000,
  });
  try {
    const settings = configMap(`default/${sync.name}`);
    await applier.submit(
      { id: '1', context: { repo: 'test' }, objects: [{ object: settings }] },
      { removal: 'delete' },
    );
    await eventually(() => expect(applier.report()).toMatchObject({ isSettled: true, errors: [] }));

    for (const socket of sockets) socket.unpipe();
    await cluster.patch(settings, { data: { key: 'edited' } });
    await liveWhen(settings, ({ data }) => expect(data).toEqual(settings.data));
  } finally {
    await applier.stop();
    client.close();
    for (const socket of sockets) socket.destroy();
    await once(proxy.close(), 'close');
  }
});
