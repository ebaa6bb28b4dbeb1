import { describe, expect, test } from '@jest/globals';
import { runNomos } from '../harness/nomos.js';
import { annotated, configMap, object } from '../harness/objects.js';
import { POLICY, useInstallation } from './fixture.js';

const { cluster, start, rootSync, live, liveWhen, gone, remove } = useInstallation();

describe('a RootSync with the name of an inventory that nomos sync wrote', () => {
  async function syncedByCommand(...more) {
    const sync = await rootSync();
    const map = configMap(`default/${sync.name}`);
    await sync.declare(map);
    const flags = [`--name=${sync.name}`, '--once', `--kubeconfig=${cluster.kubeconfig}`, ...more];
    expect((await runNomos(['sync', sync.repo.url, ...flags])).code).toBe(0);
    await start(['--cluster-name=prod']);
    return { sync, map, uid: (await live(map)).metadata.uid };
  }

  async function namesakeOf(sync) {
    const namesake = await rootSync(sync.name);
    const other = configMap(`default/${sync.name}-other`);
    await namesake.declare(other);
    await cluster.apply(annotated(namesake.object, { [POLICY]: 'Foreground' }));
    const { message } = await namesake.condition('Ready', { reason: 'SyncFailed' });
    expect(message).toContain('KNV1060: An inventory of this name was written by nomos sync');
    expect(await live(other)).toBeUndefined();
    return { namesake, other };
  }

  test('takes it over if the source is the same, and may then follow another', async () => {
    const { sync, map, uid } = await syncedByCommand();
    await cluster.apply(sync.object);
    await sync.ready();
    expect((await live(map)).metadata.uid).toBe(uid);

    const moved = await rootSync();
    const commit = await moved.declare(configMap(`default/${moved.name}`));
    await sync.edit({ git: { repo: moved.repo.url } });
    await sync.ready(commit);
    await gone(map);
  });

  test('touches nothing if the source is another, not even when it is deleted', async () => {
    const { sync, map, uid } = await syncedByCommand();
    const { namesake } = await namesakeOf(sync);
    await remove(namesake.object);
    await gone(namesake.object);
    expect((await live(map)).metadata).toMatchObject({
      uid,
      annotations: { 'configmanagement.gke.io/managed': 'enabled' },
    });
    expect(await sync.members()).toEqual([`ConfigMap/${sync.name}`]);
  });

  test('does not take it over under another cluster name', async () => {
    const { sync } = await syncedByCommand('--cluster-name=east');
    await cluster.apply(sync.object);
    expect((await sync.condition('Ready', { reason: 'SyncFailed' })).message).toMatch(/^KNV1060/);
  });

  test('takes it over from another source once it is told to', async () => {
    const { sync, map } = await syncedByCommand();
    const { namesake, other } = await namesakeOf(sync);
    await namesake.annotate({ 'syncline/reassign': 'true' });
    await Promise.all([liveWhen(other), gone(map), namesake.ready()]);
  });
});

test('a new sync does not prune for an earlier one of its name that left its inventory behind', async () => {
  const controller = await start();
  const earlier = await rootSync();
  const map = configMap(`default/${earlier.name}`);
  await earlier.create([map]);
  await controller.stop();
  await cluster.patch(earlier.object, { metadata: { finalizers: null } });
  await remove(earlier.object);

  await start();
  const namesake = await rootSync(earlier.name);
  const commit = await namesake.declare(configMap(`default/${earlier.name}-other`));
  await cluster.apply(namesake.object);
  const { message } = await namesake.condition('Ready', { reason: 'SyncFailed', commit });
  expect(message).toContain('written by an earlier sync');
  await namesake.edit({ git: { repo: earlier.repo.url } });
  await namesake.ready();
  expect(await namesake.members()).toEqual([`ConfigMap/${earlier.name}`]);
});

test("an inventory of Config Sync's waits for the cluster name that its objects bear", async () => {
  const controller = await start(['--cluster-name=prod']);
  const sync = await rootSync();
  const selected = annotated(configMap(`default/${sync.name}`), {
    'configsync.gke.io/cluster-name-selector': 'prod',
  });
  await sync.create([selected]);
  const { uid } = (await live(selected)).metadata;
  await controller.stop();
  await cluster.patch(await sync.inventory(), { metadata: { annotations: { 'syncline/origin': null } } });
  const settings = (spec) =>
    object('configmanagement.gke.io/v1', 'ConfigManagement', 'config-management', { spec });
  await cluster.apply(settings({ enableMultiRepo: true }));

  await start();
  expect((await sync.condition('Ready', { reason: 'SyncFailed' })).message).toContain(
    'synced this cluster as "prod"',
  );
  await cluster.apply(settings({ clusterName: 'prod' }));
  await sync.ready();
  expect((await live(selected)).metadata.uid).toBe(uid);
});
