import { describe, expect, test } from '@jest/globals';
import { findCondition } from '../../pkg/api/sync-status.js';
import { grant } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { annotated, configMap, namespace, object } from '../harness/objects.js';
import { POLICY, useInstallation } from './fixture.js';

const { cluster, start, rootSync, repoSync, live, liveWhen, gone, remove } = useInstallation();

const SYSTEM = 'config-management-system';
const MANAGED = 'configmanagement.gke.io/managed';
const FOREGROUND = { [POLICY]: 'Foreground' };
const held = (declared) => cluster.patch(declared, { metadata: { finalizers: ['example.com/hold'] } });
const letGo = (declared) => cluster.patch(declared, { metadata: { finalizers: null } });
const disabled = (declared) => annotated(declared, { [MANAGED]: 'disabled' });
const deleted = async (sync) => {
  await remove(sync.object);
  await gone(sync.object);
};

async function expectUnmanaged(declared) {
  const { metadata } = await live(declared);
  expect([metadata.labels, metadata.annotations, metadata.deletionTimestamp]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
}

/** Its inventory, account, subjects and claim. */
function expectNoTrace(sync) {
  return eventually(async () => {
    const kinds = [
      ['kpt.dev/v1alpha1', 'ResourceGroup'],
      ['v1', 'ServiceAccount', SYSTEM],
      ['rbac.authorization.k8s.io/v1', 'ClusterRoleBinding'],
      ['coordination.k8s.io/v1', 'Lease', SYSTEM],
    ];
    const all = (await Promise.all(kinds.map((kind) => cluster.listObjects(...kind)))).flat();
    const traces = all.filter((found) => new RegExp(`["-]${sync.name}["-]`).test(JSON.stringify(found)));
    expect(traces).toEqual([]);
  });
}

describe('managing objects', () => {
  const role = (path, ...verbs) =>
    object('rbac.authorization.k8s.io/v1', 'Role', path, {
      rules: [{ apiGroups: [''], resources: ['pods'], verbs }],
    });

  test('an existing object is adopted, given up with an annotation, taken back, and deleted with its file', async () => {
    await cluster.apply(namespace('gamestore'));
    await cluster.kubectl(['create', 'role', '-n', 'gamestore', 'myrole', '--verb=get', '--resource=pods']);
    const [myrole, other] = [
      role('gamestore/myrole', 'get', 'list'),
      await cluster.apply(role('gamestore/other', 'get')),
    ];
    const { uid } = (await live(myrole)).metadata;
    await start(['--cluster-name=my-cluster']);
    const sync = await rootSync('root-sync');
    const commit = await sync.create([myrole]);
    await sync.push(myrole, configMap('gamestore/unrelated'));
    expect(await live(myrole)).toMatchObject({
      rules: myrole.rules,
      metadata: {
        uid,
        labels: {
          'app.kubernetes.io/managed-by': 'configmanagement.gke.io',
          'configsync.gke.io/declared-version': 'v1',
        },
        annotations: {
          [MANAGED]: 'enabled',
          'config.k8s.io/owning-inventory': 'config-management-system_root-sync',
          'configmanagement.gke.io/cluster-name': 'my-cluster',
          'configmanagement.gke.io/source-path': 'Role-gamestore-myrole.json',
          'configmanagement.gke.io/token': commit,
          'configsync.gke.io/git-context': JSON.stringify({
            repo: sync.repo.url,
            branch: 'main',
            rev: 'HEAD',
          }),
          'configsync.gke.io/manager': ':root',
          'configsync.gke.io/resource-id': 'rbac.authorization.k8s.io_role_gamestore_myrole',
        },
      },
    });
    const listed = (operator) =>
      cluster.kubectl([
        'get',
        'roles',
        '-n',
        'gamestore',
        '-o',
        'name',
        '-l',
        `app.kubernetes.io/managed-by${operator}configmanagement.gke.io`,
      ]);
    expect([await listed('='), await listed('!=')]).toEqual([
      expect.stringMatching(/^\S+\/myrole\s*$/),
      expect.stringMatching(/^\S+\/other\s*$/),
    ]);
    expect((await live(namespace('gamestore'))).metadata.annotations).toBeUndefined();

    await cluster.patch(myrole, { metadata: { annotations: { [MANAGED]: 'disabled' } } });
    await liveWhen(myrole, ({ metadata }) => expect(metadata.annotations[MANAGED]).toBe('enabled'));

    await sync.push(disabled(myrole));
    await expectUnmanaged(myrole);
    await sync.push();
    await expectUnmanaged(myrole);
    await sync.push(myrole);
    expect((await live(myrole)).metadata).toMatchObject({ uid, annotations: { [MANAGED]: 'enabled' } });
    await sync.push();
    expect([await live(myrole), await live(other)]).toEqual([undefined, other]);
  });

  test('a namespace is given up with its objects, a detached object outlives its file, and local config is ignored', async () => {
    await start();
    const sync = await rootSync();
    const [space, map] = [namespace(sync.name), configMap(`${sync.name}/map`)];
    const detached = annotated(configMap(`default/${sync.name}`), {
      'client.lifecycle.config.k8s.io/deletion': 'detach',
    });
    const local = annotated(configMap('default/local'), { 'config.kubernetes.io/local-config': 'yes' });
    await sync.create([space, map, detached, local]);
    await sync.push(disabled(space), disabled(map), detached);
    await sync.push();
    await expectUnmanaged(map);
    for (const kept of [space, detached]) {
      const { metadata } = await live(kept);
      expect([metadata.annotations?.[MANAGED], metadata.deletionTimestamp]).toEqual([undefined, undefined]);
    }
    expect(await live(local)).toBeUndefined();
  });
});

describe.each([
  ['RootSync', () => rootSync(), () => 'default'],
  ['RepoSync', () => repoSync(), (sync) => sync.name],
])('deleting a %s', (kind, newSync, namespaceOf) => {
  test('by default keeps its objects, without its marks', async () => {
    await start();
    const sync = await newSync();
    const map = configMap(`${namespaceOf(sync)}/${sync.name}`);
    await sync.create([map]);
    await deleted(sync);
    await expectUnmanaged(map);
    await expectNoTrace(sync);
  });

  test('with Foreground deletes them, but for those that are detached', async () => {
    await start();
    const sync = await newSync();
    const map = configMap(`${namespaceOf(sync)}/${sync.name}`);
    const detached = annotated(configMap(`${namespaceOf(sync)}/${sync.name}-detached`), {
      'client.lifecycle.config.k8s.io/deletion': 'detach',
    });
    await sync.create([map, detached]);
    const which = [kind, sync.name, '--namespace', sync.object.metadata.namespace];
    await cluster.kubectl([
      'patch',
      ...which,
      '--type=merge',
      '--patch',
      JSON.stringify({ metadata: { annotations: FOREGROUND } }),
    ]);
    await cluster.kubectl(['delete', ...which, '--wait']);
    expect(await live(map)).toBeUndefined();
    expect((await live(detached)).metadata.annotations[MANAGED]).toBeUndefined();
    await expectNoTrace(sync);
  });
});

describe('deleting a sync', () => {
  test('goes in reverse order of dependency, and on through a restart halfway', async () => {
    const controller = await start(['--lease-duration=4s']);
    const sync = await rootSync();
    const base = configMap(`${sync.name}/base`);
    const top = annotated(configMap(`${sync.name}/top`), {
      'config.kubernetes.io/depends-on': `/namespaces/${sync.name}/ConfigMap/base`,
    });
    await sync.create([namespace(sync.name), base, top], FOREGROUND);
    await held(top);
    await remove(sync.object);
    await sync.condition('ReconcilerFinalizing', { status: 'True', reason: 'ResourcesDeleting' });
    await liveWhen(top, ({ metadata }) => expect(metadata.deletionTimestamp).toBeDefined());
    await controller.stop('SIGKILL');
    expect((await live(base)).metadata.deletionTimestamp).toBeUndefined();

    await letGo(top);
    await start();
    await gone(sync.object);
    expect(await live(namespace(sync.name))).toBeUndefined();
    await expectNoTrace(sync);
  });

  test('reports what it cannot delete, and ends when the policy is changed to Orphan', async () => {
    await start();
    const sync = await repoSync();
    const map = configMap(`${sync.name}/map`);
    await sync.create([map], FOREGROUND);
    await sync.edit({ override: { reconcileTimeout: '1s' } });
    await held(map);
    await remove(sync.object);
    const failure = await sync.condition('ReconcilerFinalizerFailure', {
      status: 'True',
      reason: 'DestroyFailure',
    });
    expect(failure.errors).toMatchObject([{ code: '2009', errorResources: [{ name: 'map' }] }]);
    await sync.annotate({ [POLICY]: 'Orphan' });
    await gone(sync.object);
  });

  test('lets each nested sync follow its own policy', async () => {
    await start();
    const [parent, deleting, keeping] = [await rootSync(), await repoSync({ role: null }), await rootSync()];
    const [deletedMap, keptMap] = [configMap(`${deleting.name}/map`), configMap(`default/${keeping.name}`)];
    await Promise.all([deleting.declare(deletedMap), keeping.declare(keptMap)]);
    const rights = grant(deleting.object);
    const dependsOn = `rbac.authorization.k8s.io/namespaces/${deleting.name}/RoleBinding/${rights.metadata.name}`;
    const child = annotated(deleting.object, { ...FOREGROUND, 'config.kubernetes.io/depends-on': dependsOn });
    await parent.create([rights, child, keeping.object], FOREGROUND);
    await Promise.all([deleting.ready(), keeping.ready()]);
    await deleted(parent);
    expect(await Promise.all([deleting.object, keeping.object, deletedMap, rights].map(live))).toEqual([
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
    await expectUnmanaged(keptMap);
  });

  test('works when it is invalid and suspended, and no controller has seen it valid', async () => {
    const controller = await start();
    const [sync, never] = [await repoSync(), await repoSync()];
    const map = configMap(`${sync.name}/map`);
    await sync.create([map], FOREGROUND);
    await controller.stop();
    await sync.edit({ git: { auth: 'ssh' } });
    await sync.annotate({ 'syncline/suspend': 'true' });
    await cluster.apply({ ...never.object, spec: {} });
    await start();
    for (const invalid of [sync, never]) {
      await invalid.condition('Stalled', { status: 'True' });
      await deleted(invalid);
      await expectNoTrace(invalid);
    }
    expect(await live(map)).toBeUndefined();
  });

  test('does not hold up a terminating namespace, even once it is stuck for lack of rights', async () => {
    await start();
    const [stuck, running] = [await repoSync(), await repoSync()];
    await Promise.all(
      [stuck, running].map((sync) => sync.create([configMap(`${sync.name}/map`)], FOREGROUND)),
    );
    const binding = grant(stuck.object);
    await remove(binding);
    const user = `--as=system:serviceaccount:${SYSTEM}:${binding.subjects[0].name}`;
    const mayDelete = () =>
      cluster.kubectl(['auth', 'can-i', 'delete', 'configmaps', '-n', stuck.name, user]);
    await eventually(() => expect(mayDelete()).rejects.toThrow(/ended with 1:\nno/));
    await remove(stuck.object);
    await stuck.status((status) =>
      expect(findCondition(status, 'ReconcilerFinalizerFailure').errors).toContainEqual(
        expect.objectContaining({ code: '2013', errorMessage: expect.stringContaining('Cannot prune') }),
      ),
    );
    for (const sync of [stuck, running]) await remove(namespace(sync.name));
    for (const sync of [stuck, running]) {
      await gone(namespace(sync.name));
      await expectNoTrace(sync);
    }
  });
});
