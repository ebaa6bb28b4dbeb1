import { createHmac } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { isWrite } from '../harness/control-plane/audit.js';
import { eventually } from '../harness/eventually.js';
import { installSyncline } from '../harness/installation.js';
import { runNomos, startNomos } from '../harness/nomos.js';
import { configMap, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, gitServer, start, rootSync, repoSync, live, liveWhen } = useInstallation();

const SYSTEM = 'config-management-system';
const SHORT_LEASE = ['--lease-duration=6s'];
const leases = () => cluster.listObjects('coordination.k8s.io/v1', 'Lease', SYSTEM);
const idOf = (controller) => controller.logs.findLast(({ msg }) => msg === 'ready').replica;
const holderOf = async (sync) =>
  (await leases()).find(({ metadata }) => metadata.annotations?.['configsync.gke.io/sync-name'] === sync.name)
    ?.spec.holderIdentity;
const repairsBy = (controller, sync) =>
  controller.logs.filter((line) => line.msg === 'repaired' && line.sync.endsWith(`/${sync.name}`)).length;
const mapOf = (sync) => configMap(`default/${sync.name}`);
const repaired = async (sync) => {
  await cluster.patch(mapOf(sync), { data: { key: 'drift' } });
  await liveWhen(mapOf(sync), ({ data }) => expect(data.key).toBe('value'));
};
const statusOf = async (url) => (await fetch(url)).status;

/** Creates syncs until one falls to each controller, and gives those. */
async function oneSyncEach(...controllers) {
  const found = [];
  while (controllers.some((_, index) => !found[index])) {
    const sync = await rootSync();
    await sync.declare(mapOf(sync));
    await cluster.apply({
      ...sync.object,
      spec: { ...sync.object.spec, git: { ...sync.object.spec.git, period: '1h' } },
    });
    await sync.ready();
    found[controllers.map(idOf).indexOf(await holderOf(sync))] = sync;
  }
  return found;
}

describe('replicas', () => {
  test('each sync runs on exactly one, a push reaches it through any, and one that stops hands over', async () => {
    await cluster.apply(
      object('v1', 'Secret', `${SYSTEM}/syncline-git-hook`, { stringData: { secret: 'shared' } }),
    );
    const [a, b] = await Promise.all([start(['--lease-duration=1h']), start(['--lease-duration=1h'])]);
    const [ofA, ofB] = await oneSyncEach(a, b);
    await Promise.all([repaired(ofA), repaired(ofB)]);
    await eventually(() =>
      expect([repairsBy(a, ofA), repairsBy(b, ofA), repairsBy(a, ofB), repairsBy(b, ofB)]).toEqual([
        1, 0, 0, 1,
      ]),
    );

    const commit = await ofB.declare(mapOf(ofB), configMap('default/pushed'));
    const body = JSON.stringify({ repo: ofB.repo.url });
    const headers = { 'x-signature': createHmac('sha256', 'shared').update(body).digest('hex') };
    expect(await (await fetch(`${a.url}/hooks/git`, { method: 'POST', headers, body })).text()).toBe(
      'Woke 1 sync(s).\n',
    );
    await ofB.ready(commit);

    expect((await b.stop()).code).toBe(0);
    await repaired(ofB);
    expect(await holderOf(ofB)).toBe(idOf(a));
  });

  test("a killed one's syncs resume elsewhere once its Lease of 20 seconds has run out", async () => {
    const [a, b] = await Promise.all([start(), start()]);
    const [sync] = await oneSyncEach(a);
    const lease = (await leases()).find(({ metadata }) => metadata.name === idOf(a));
    expect(lease.spec.leaseDurationSeconds).toBe(20);
    await a.stop('SIGKILL');
    await repaired(sync);
    expect(await holderOf(sync)).toBe(idOf(b));
  });

  test('a frozen one writes nothing of what it knew when it wakes, and joins again', async () => {
    const a = await start(SHORT_LEASE);
    const [sync] = await oneSyncEach(a);
    const frozenId = idOf(a);
    a.signal('SIGSTOP');
    const b = await start();
    // To the frozen replica, the new content is drift.
    const commit = await sync.declare(configMap(`default/${sync.name}`, { key: 'newer' }));
    await sync.ready(commit);
    expect(await holderOf(sync)).toBe(idOf(b));

    const writes = await cluster.writesDuring(async () => {
      a.signal('SIGCONT');
      await a.waitForLog((line) => line.msg === 'ready' && line.replica !== frozenId);
    });
    expect(writes.filter(({ resource }) => ['configmaps', 'rootsyncs'].includes(resource))).toEqual([]);
    expect((await live(mapOf(sync))).data.key).toBe('newer');
  });

  test('one that cannot renew its Lease stops writing before another starts, though it sees the drift', async () => {
    const a = await start(SHORT_LEASE);
    const [sync] = await oneSyncEach(a);
    const match = {
      resourceRules: [
        {
          apiGroups: ['coordination.k8s.io'],
          apiVersions: ['*'],
          operations: ['UPDATE'],
          resources: ['leases'],
        },
      ],
    };
    const admission = 'admissionregistration.k8s.io/v1';
    await cluster.apply(
      object(admission, 'ValidatingAdmissionPolicy', 'no-renewal', {
        spec: {
          matchConstraints: match,
          validations: [{ expression: `object.metadata.name != '${idOf(a)}'` }],
        },
      }),
    );
    const spec = { policyName: 'no-renewal', validationActions: ['Deny'] };
    await cluster.apply(object(admission, 'ValidatingAdmissionPolicyBinding', 'no-renewal', { spec }));
    await a.waitForLog(/^Cannot renew.*no-renewal/);
    await eventually(async () => expect(await statusOf(`${a.url}/readyz`)).toBe(503));

    await cluster.patch(mapOf(sync), { data: { key: 'drift' } });
    await a.waitForLog((line) => line.code === 'KNV2002' && /Lease is not renewed/.test(line.msg));
    expect([await holderOf(sync), (await live(mapOf(sync))).data.key]).toEqual([idOf(a), 'drift']);
    await start();
    await liveWhen(mapOf(sync), ({ data }) => expect(data.key).toBe('value'));
  });

  test('one that is cut off is not ready, is replaced, and joins again when the network is back', async () => {
    const relay = await cluster.startRelay();
    const kubeconfig = await cluster.kubeconfigFor(SYSTEM, 'syncline-controller', relay);
    const a = await start(SHORT_LEASE, { kubeconfig });
    const [sync] = await oneSyncEach(a);
    await eventually(async () => expect(await statusOf(`${a.url}/readyz`)).toBe(200));
    const cutOffId = idOf(a);
    relay.refuse();
    const b = await start();
    await eventually(async () => expect(await holderOf(sync)).toBe(idOf(b)));
    expect([await statusOf(`${a.url}/healthz`), await statusOf(`${a.url}/readyz`)]).toEqual([200, 503]);
    await repaired(sync);

    relay.restore();
    await a.waitForLog((line) => line.msg === 'ready' && line.replica !== cutOffId);
    await b.stop();
    await repaired(sync);
  });
});

describe('one process', () => {
  test('writes only Leases when it restarts, resyncs and polls with nothing to do', async () => {
    const first = await start();
    const syncs = [await rootSync(), await repoSync()];
    await Promise.all([
      syncs[0].create([mapOf(syncs[0])]),
      syncs[1].create([configMap(`${syncs[1].name}/map`)]),
    ]);
    for (const sync of syncs) await eventually(async () => expect(await sync.events()).toHaveLength(1));
    await first.stop();
    const before = cluster.requests().length;
    const since = () => cluster.requests().slice(before);
    await start(['--resync-period=1s']);
    const lists = () =>
      since().filter(
        (request) => request.verb === 'list' && request.resource === 'configmaps' && request.impersonatedUser,
      );
    await eventually(() => expect(lists().length).toBeGreaterThanOrEqual(8));
    expect(since().filter((request) => isWrite(request) && request.resource !== 'leases')).toEqual([]);
    expect(
      since().filter((request) => isWrite(request) && request.name.startsWith('syncline-claim')),
    ).toHaveLength(2);
  });

  test('repairs drift while one source hangs and another is being parsed', async () => {
    const { url } = await start();
    const [sync, hanging, large] = [await rootSync(), await rootSync(), await rootSync()];
    await sync.create([mapOf(sync)]);
    let isHanging = false;
    gitServer().intercept = (request) =>
      hanging.repo.url.endsWith(request.url.split('/')[1]) && (isHanging = true);
    await cluster.apply(hanging.object);
    await eventually(() => expect(isHanging).toBe(true));
    await hanging.condition('Ready', { reason: 'Progressing' });

    // One object that is declared twice spares the cluster the other ten thousand.
    const maps = Array.from({ length: 10_000 }, (_, index) => configMap(`default/map-${index % 9999}`));
    const fileOf = (part) =>
      maps
        .slice(part * 100, part * 100 + 100)
        .map((map) => JSON.stringify(map))
        .join('\n---\n');
    await large.repo.commit(
      Object.fromEntries(Array.from({ length: 100 }, (_, part) => [`${part}.yaml`, fileOf(part)])),
    );
    await cluster.apply(large.object);
    await Promise.all([repaired(sync), large.condition('Ready', { reason: 'SourceFailed' })]);
    expect(await statusOf(`${url}/readyz`)).toBe(200);
  });

  test('is alive but not ready until it has listed the cluster, and stops when asked', async () => {
    await cluster.apply(object('v1', 'ServiceAccount', 'default/nobody'));
    const kubeconfig = await cluster.kubeconfigFor('default', 'nobody');
    const controller = startNomos(['controller', `--kubeconfig=${kubeconfig}`, '--http-address=127.0.0.1:0']);
    const { port } = await controller.waitForLog({ msg: 'listening' });
    await controller.waitForLog({ watch: 'rootsyncs' });
    const url = `http://127.0.0.1:${port}`;
    expect(await (await fetch(`${url}/readyz`)).text()).toContain('Not listed yet: rootsyncs');
    expect(
      await Promise.all(['healthz', 'readyz', 'other'].map((path) => statusOf(`${url}/${path}`))),
    ).toEqual([200, 503, 404]);

    const second = await runNomos([
      'controller',
      `--kubeconfig=${kubeconfig}`,
      `--http-address=127.0.0.1:${port}`,
    ]);
    expect([second.code, second.stderr]).toEqual([
      1,
      expect.stringContaining('Cannot listen on --http-address'),
    ]);
    expect((await controller.stop()).code).toBe(0);
  });

  test('runs RootSyncs on a cluster that has no RepoSync or ConfigManagement CRD', async () => {
    const crds = ['reposyncs.configsync.gke.io', 'configmanagements.configmanagement.gke.io'];
    await cluster.kubectl(['delete', 'crds', '--wait', ...crds]);
    await start();
    const sync = await rootSync();
    await sync.create([mapOf(sync)]);
    await installSyncline(cluster);
    await (await repoSync()).create([]);
  });
});
