import { expect, test } from '@jest/globals';
import { gitSync, grant, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { clusterRole, configMap, deployment, namespace, secret } from '../harness/objects.js';
import { buildRelease } from '../harness/released.js';
import { filesOf } from '../webhook/fixtures.js';
import { useNode } from './fixture.js';
import { kustomization, sshSync } from './sources.js';

const { cluster, images, nomos, controllerPods, rolledOut, createRepo, live } = useNode();

/** Creates a sync, and gives it with a way to push to it. */
async function follow(name, files, makeSync = (repo) => gitSync(name, repo.url, { period: '1s' })) {
  const repo = await createRepo();
  const sync = await makeSync(repo);
  if (sync.kind === 'RepoSync')
    for (const each of [namespace(sync.metadata.namespace), grant(sync)]) await cluster.apply(each);
  const commit = await repo.commit(files);
  await whenReady(cluster, await cluster.apply(sync), commit);
  return { repo, push: async (changes) => whenReady(cluster, sync, await repo.commit(changes)) };
}

test('an upgrade from the image of version 1, while commits and edits go on, rewrites no object', async () => {
  await nomos(['install', '--image', images.version1], { program: await buildRelease(1) });
  await rolledOut();
  const many = Array.from({ length: 300 }, (_, index) => configMap(`steady/steady-${index}`));
  const others = [
    clusterRole('steady'),
    secret('steady/steady', { stringData: { a: 'b' } }),
    deployment('steady/steady', { image: images.busybox }),
  ];
  const steady = [
    await follow('plain', filesOf(namespace('steady'), ...many, ...others)),
    await follow('rendered', kustomization('steady', 'one'), (repo) => sshSync(cluster, 'rendered', repo)),
    await follow('team/app', filesOf(configMap('team/steady'))),
  ];
  const counter = (count) => configMap('default/busy', { count: String(count) });
  const edited = configMap('default/edited');
  const busy = await follow('busy', filesOf(counter(0), edited));

  let [count, isUpgrading] = [0, true];
  const keepBusy = async () => {
    while (isUpgrading) {
      await cluster.patch(edited, { data: { key: `edit ${count}` } });
      await busy.push(filesOf(counter(++count)));
    }
  };
  const writes = await cluster.writesDuring(async () => {
    const load = keepBusy();
    await nomos(['install', '--image', images.released]);
    await rolledOut().finally(() => (isUpgrading = false));
    await load;
    // A new commit shows that the new controller has been through each sync.
    for (const sync of steady) await sync.push({});
  });

  expect((await controllerPods()).map(({ spec }) => spec.containers[0].image)).toEqual([images.released]);
  const bySyncs = writes.filter(({ impersonatedUser, group }) => impersonatedUser && group !== 'kpt.dev');
  expect(new Set(bySyncs.map(({ name }) => name))).toEqual(new Set(['busy', 'edited']));
  expect((await live(counter(0))).data).toEqual(counter(count).data);
  await eventually(async () => expect((await live(edited)).data).toEqual(edited.data));

  await steady[0].push({ 'configmap-steady-0.json': null });
  expect(await live(many[0])).toBeUndefined();
});
