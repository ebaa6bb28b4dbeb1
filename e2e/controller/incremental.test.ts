// A commit that only edits objects builds on the one before. Nothing else may be lost by that.
import { expect, test } from '@jest/globals';
import { isWrite } from '../harness/control-plane/audit.js';
import { configMap, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, start, repoSync, live, liveWhen, gone } = useInstallation();

async function syncOfThree() {
  const controller = await start();
  const sync = await repoSync();
  const maps = (value) => [
    configMap(`${sync.name}/a`, { value }),
    configMap(`${sync.name}/b`),
    configMap(`${sync.name}/c`),
  ];
  await sync.create(maps('first'));
  return { controller, sync, maps };
}

test('an edit writes its object before it reads anything, and the rest is still counted and repaired', async () => {
  const { controller, sync, maps } = await syncOfThree();
  for (const value of ['second', 'third']) {
    const before = cluster.requests().length;
    const commit = await sync.push(...maps(value));
    const requests = cluster
      .requests()
      .slice(before)
      .filter(({ resource, verb }) => verb !== 'watch' && /^(configmaps|resourcegroups)$/.test(resource));
    expect(requests[0]).toMatchObject({ verb: 'patch', resource: 'configmaps', name: 'a' });
    expect(requests.filter((request) => isWrite(request) && request.resource === 'configmaps')).toHaveLength(
      1,
    );
    expect(await controller.waitForLog({ msg: 'synced', commit })).toMatchObject({
      created: 0,
      updated: 1,
      unchanged: 2,
    });
    expect((await sync.inventory()).metadata.annotations['syncline/commit']).toBe(commit);
  }
  for (const declared of maps('third')) {
    await cluster.patch(declared, { data: { value: null, key: null } });
    await liveWhen(declared, ({ data }) => expect(data).toEqual(declared.data));
  }
});

test('an edit tries again what had failed, and a removal after edits is pruned', async () => {
  const { sync, maps } = await syncOfThree();
  const service = (port) => object('v1', 'Service', `${sync.name}/web`, { spec: { ports: [{ port }] } });
  await sync.push(...maps('first'), service(80));
  for (const value of ['first', 'second']) {
    const commit = await sync.declare(...maps(value), service(-1));
    await sync.condition('Ready', { status: 'False', reason: 'SyncFailed', commit });
  }
  await sync.push(...maps('second'), service(81));
  expect((await live(service())).spec.ports).toMatchObject([{ port: 81 }]);
  await sync.push(...maps('third'));
  await gone(service());
  await sync.push(...maps('fourth'));
  expect(await sync.members()).toEqual(['ConfigMap/a', 'ConfigMap/b', 'ConfigMap/c']);
});

test('an inventory that was deleted between two edits comes back whole', async () => {
  const { sync, maps } = await syncOfThree();
  await cluster.deleteObject('kpt.dev/v1alpha1', 'ResourceGroup', sync.name, sync.name);
  await sync.push(...maps('second'));
  expect(await sync.members()).toEqual(['ConfigMap/a', 'ConfigMap/b', 'ConfigMap/c']);
});
