import { describe, expect, test } from '@jest/globals';
import { isWrite } from '../harness/control-plane/audit.js';
import { gitSync } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import { annotated, clusterRole, configMap, namespace, object } from '../harness/objects.js';
import { POLICY, useInstallation } from './fixture.js';

const { cluster, gitServer, start, rootSync, repoSync, live, liveWhen, gone, remove } = useInstallation();

const SYSTEM = 'config-management-system';
const RBAC = 'rbac.authorization.k8s.io/v1';
const CONTROLLER = `system:serviceaccount:${SYSTEM}:syncline-controller`;
const account = (name) => object('v1', 'ServiceAccount', `${SYSTEM}/${name}`);
const subject = (name) => ({ kind: 'ServiceAccount', namespace: SYSTEM, name });
const shared = (name, where) =>
  object(
    RBAC,
    where ? 'RoleBinding' : 'ClusterRoleBinding',
    `${where ? `${where}/` : ''}configsync.gke.io:${name}`,
  );
const subjectsOf = async (binding) => (await live(binding))?.subjects.map(({ name }) => name) ?? [];
const bindingsOf = async ({ name }) =>
  [
    ...(await cluster.listObjects(RBAC, 'RoleBinding')),
    ...(await cluster.listObjects(RBAC, 'ClusterRoleBinding')),
  ].filter(({ metadata }) => metadata.labels?.['configsync.gke.io/sync-name'] === name);

describe('accounts and bindings', () => {
  test("have Config Sync's names, make every request about a sync's objects, and are restored", async () => {
    await start();
    const [root, tenant] = [
      await rootSync('root-sync'),
      await repoSync({ name: 'repo-sync', tenant: 'shop' }),
    ];
    await Promise.all([
      root.create([configMap('default/of-root')]),
      tenant.create([configMap('shop/of-tenant')]),
    ]);
    const writes = cluster
      .requests()
      .filter((request) => isWrite(request) && request.resource === 'configmaps');
    expect(
      writes.map(({ user, impersonatedUser, namespace }) => [user, impersonatedUser, namespace]).sort(),
    ).toEqual([
      [CONTROLLER, `system:serviceaccount:${SYSTEM}:ns-reconciler-shop`, 'shop'],
      [CONTROLLER, `system:serviceaccount:${SYSTEM}:root-reconciler`, 'default'],
    ]);
    expect((await live(account('ns-reconciler-shop'))).metadata.labels).toEqual({
      'configsync.gke.io/managed-by': 'reconciler-manager',
      'configsync.gke.io/sync-kind': 'RepoSync',
      'configsync.gke.io/sync-namespace': 'shop',
      'configsync.gke.io/sync-name': 'repo-sync',
    });

    const expected = [
      [shared('root-reconciler'), 'cluster-admin', 'root-reconciler'],
      [shared('ns-reconciler', 'shop'), 'configsync.gke.io:ns-reconciler', 'ns-reconciler-shop'],
      [
        shared('ns-reconciler:cluster-scope'),
        'configsync.gke.io:ns-reconciler:cluster-scope',
        'ns-reconciler-shop',
      ],
    ];
    for (const [binding, role, name] of expected) {
      const content = { roleRef: { name: role }, subjects: [subject(name)] };
      expect(await live(binding)).toMatchObject(content);
      await Promise.all([remove(binding), remove(account(name))]);
      await liveWhen(binding, (restored) => expect(restored).toMatchObject(content));
      await liveWhen(account(name));
    }
  });

  test('roleRefs replace cluster-admin, and a binding that Config Sync made for one is kept', async () => {
    const sync = await rootSync();
    const reconciler = `root-reconciler-${sync.name}`;
    await cluster.apply(namespace(sync.name));
    const labels = {
      'configsync.gke.io/managed-by': 'reconciler-manager',
      'configsync.gke.io/sync-kind': 'RootSync',
      'configsync.gke.io/sync-namespace': SYSTEM,
      'configsync.gke.io/sync-name': sync.name,
    };
    const inherited = await cluster.apply({
      apiVersion: RBAC,
      kind: 'RoleBinding',
      metadata: { namespace: sync.name, name: `${reconciler}-x7k2p`, labels },
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: 'edit' },
      subjects: [subject(reconciler)],
    });
    const edit = { kind: 'ClusterRole', name: 'edit', namespace: sync.name };
    const view = { kind: 'ClusterRole', name: 'view' };
    const [inside, outside] = [configMap(`${sync.name}/inside`), configMap(`default/${sync.name}`)];
    const commit = await sync.declare(inside, outside);
    await cluster.apply(gitSync(sync.name, sync.repo.url, {}, { override: { roleRefs: [edit, view] } }));
    await start();
    await sync.status((status) => expect(status.sync.errors).toMatchObject([{ code: '2013' }]));
    await liveWhen(inside);
    expect(await bindingsOf(sync)).toMatchObject([
      { metadata: { uid: inherited.metadata.uid } },
      { kind: 'ClusterRoleBinding', roleRef: view, subjects: [subject(reconciler)] },
    ]);
    const memberships = async () => [
      (await subjectsOf(shared('root-reconciler'))).includes(reconciler),
      (await subjectsOf(shared('root-reconciler-base'))).includes(reconciler),
    ];
    expect(await memberships()).toEqual([false, true]);

    await sync.edit({ override: { roleRefs: null } });
    await sync.ready(commit);
    expect([await memberships(), await bindingsOf(sync)]).toEqual([[true, false], []]);

    await sync.edit({ override: { roleRefs: [{ kind: 'Role', name: 'any', namespace: 'not-there' }] } });
    await sync.condition('Stalled', { status: 'True', reason: 'RoleBinding' });
    await sync.condition('Reconciling', { status: 'True', reason: 'Setup' });
    expect(await memberships()).toEqual([false, true]);
    await cluster.apply(namespace('not-there'));
    await sync.condition('Reconciling', { status: 'False' });
  });

  test('two replicas fill a shared binding in batches, and keep the subjects of others', async () => {
    const binding = shared('ns-reconciler:cluster-scope');
    const roleRef = {
      apiGroup: 'rbac.authorization.k8s.io',
      kind: 'ClusterRole',
      name: binding.metadata.name,
    };
    const auditor = { apiGroup: 'rbac.authorization.k8s.io', kind: 'User', name: 'auditor' };
    await cluster.apply({ ...binding, roleRef, subjects: [auditor] });
    const { repo, name } = await repoSync();
    await repo.commit({ 'README.md': '' });
    const syncs = Array.from({ length: 30 }, (_, index) =>
      gitSync(`${name}/s${index}`, repo.url, { period: '1h' }),
    );
    await Promise.all(syncs.map((sync) => cluster.apply(sync)));
    const writes = await cluster.writesDuring(async () => {
      await Promise.all([start(), start()]);
      await eventually(async () => expect(await subjectsOf(binding)).toHaveLength(31));
    });
    const batches = writes.filter((write) => write.name === binding.metadata.name && write.code === 200);
    expect(batches.length).toBeLessThan(30);

    await Promise.all(syncs.map(remove));
    await Promise.all(syncs.map(gone));
    await eventually(async () => expect(await subjectsOf(binding)).toEqual(['auditor']));
    await gone(shared('ns-reconciler', name));
  });

  test('a Google service account is named on the ServiceAccount', async () => {
    await start();
    const sync = await rootSync();
    const email = 'reader@shop.iam.gserviceaccount.com';
    const git = { auth: 'gcpserviceaccount', gcpServiceAccountEmail: email };
    await cluster.apply(annotated(gitSync(sync.name, sync.repo.url, git), { 'syncline/suspend': 'true' }));
    const { metadata } = await liveWhen(account(`root-reconciler-${sync.name}`));
    expect(metadata.annotations).toMatchObject({ 'iam.gke.io/gcp-service-account': email });
  });
});

describe('a RepoSync', () => {
  test('can do only what its account was granted, and can be deleted without any grant', async () => {
    await start();
    const sync = await repoSync({ role: null });
    const map = configMap(`${sync.name}/map`);
    await sync.declare(map);
    await cluster.apply(annotated(sync.object, { [POLICY]: 'Foreground' }));
    expect((await sync.condition('Ready', { reason: 'SyncFailed' })).message).toMatch(/^KNV2013/);
    expect(await live(map)).toBeUndefined();
    await remove(sync.object);
    await gone(sync.object);
  });

  test('cannot write outside its namespace, or raise its own rights', async () => {
    await start();
    const sync = await repoSync();
    await sync.create([]);
    const toAdmin = object(RBAC, 'RoleBinding', `${sync.name}/more`, {
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: 'cluster-admin' },
      subjects: [subject(`ns-reconciler-${sync.name}-${sync.name}-${sync.name.length}`)],
    });
    for (const declared of [configMap(`default/${sync.name}`), clusterRole(sync.name), toAdmin]) {
      const commit = await sync.declare(declared);
      const ready = await sync.condition('Ready', {
        commit,
        reason: declared === toAdmin ? 'SyncFailed' : 'SourceFailed',
      });
      expect([ready.status, await live(declared)]).toEqual(['False', undefined]);
    }
  });

  test('cannot read another namespace through apply-time-mutation', async () => {
    await start();
    const sync = await repoSync();
    await cluster.apply(configMap('default/private', { key: 'not for tenants' }));
    const sourceRef = { kind: 'ConfigMap', namespace: 'default', name: 'private' };
    const mutation = JSON.stringify([{ sourceRef, sourcePath: '$.data.key', targetPath: '$.data.key' }]);
    const copy = annotated(configMap(`${sync.name}/copy`), {
      'config.kubernetes.io/apply-time-mutation': mutation,
    });
    await sync.declare(copy);
    await cluster.apply(sync.object);
    await sync.condition('Ready', { reason: 'SyncFailed' });
    expect(await live(copy)).toBeUndefined();
    expect(JSON.stringify(await live(sync.object))).not.toContain('not for tenants');
    expect(cluster.requests().filter(({ name }) => name === 'private')).toEqual([]);
  });

  test('reads Secrets only from its own namespace, and cannot name a local path', async () => {
    await start();
    const sync = await repoSync();
    await sync.declare(configMap(`${sync.name}/map`));
    await cluster.apply(
      object('v1', 'Secret', `${SYSTEM}/login`, { stringData: { username: 'a', token: 'b' } }),
    );
    let fetches = 0;
    gitServer().intercept = () => void fetches++;
    const path = `${sync.name}/${sync.name}`;
    const withSecret = (name) => gitSync(path, sync.repo.url, { auth: 'token', secretRef: { name } });
    const cases = [
      [withSecret('login'), "not in the sync's namespace"],
      [withSecret(`${SYSTEM}/login`), "the sync's own namespace"],
      [gitSync(path, sync.repo.bareDir), 'local path'],
      [gitSync(path, `file://${sync.repo.bareDir}`), 'local path'],
    ];
    for (const [declared, cause] of cases) {
      await cluster.apply(declared);
      expect((await sync.condition('Stalled', { status: 'True', reason: 'Validation' })).message).toContain(
        cause,
      );
    }
    expect([fetches, await sync.inventory()]).toEqual([0, undefined]);
  });

  test.each([
    [
      'the default one',
      { name: 'repo-sync', tenant: 'a-b-1' },
      { name: 'b', tenant: 'a' },
      'ns-reconciler-a-b-1',
    ],
    [
      'a named one',
      { name: 'd', tenant: 'c' },
      { name: 'repo-sync', tenant: 'c-d-1' },
      'ns-reconciler-c-d-1',
    ],
  ])('cannot borrow the account of %s through a colliding name', async (_name, first, second, reconciler) => {
    await start();
    const [owner, namesake] = [await repoSync(first), await repoSync(second)];
    await owner.create([]);
    const { uid } = (await live(account(reconciler))).metadata;
    const map = configMap(`${second.tenant}/map`);
    const commit = await namesake.declare(map);
    const finalizers = ['configsync.gke.io/reconciler', 'configsync.gke.io/reconciler-manager'];
    await cluster.apply({ ...namesake.object, metadata: { ...namesake.object.metadata, finalizers } });
    const stalled = await namesake.condition('Stalled', { status: 'True', reason: 'Validation' });
    expect(stalled.message).toContain(`which is that of RepoSync ${first.tenant}/${first.name}`);
    expect([await live(map), await live(shared('ns-reconciler', second.tenant))]).toEqual([
      undefined,
      undefined,
    ]);

    await remove(namesake.object);
    await gone(namesake.object);
    expect((await live(account(reconciler))).metadata.uid).toBe(uid);
    expect(await subjectsOf(shared('ns-reconciler:cluster-scope'))).toContain(reconciler);

    await cluster.apply(namesake.object);
    await namesake.condition('Stalled', { status: 'True' });
    await remove(owner.object);
    await namesake.ready(commit);
  });
});

test("a RootSync in a tenant's namespace gets nothing of its namesake's, even when deleted", async () => {
  await start();
  const root = await rootSync();
  const map = configMap(`default/${root.name}`);
  await root.create([map]);
  const before = await Promise.all([map, account(`root-reconciler-${root.name}`)].map(live));
  const { finalizers } = (await live(root.object)).metadata;
  const metadata = {
    name: root.name,
    namespace: 'default',
    finalizers,
    annotations: { [POLICY]: 'Foreground' },
  };
  const stray = await cluster.apply({ ...root.object, metadata });
  await liveWhen(stray, ({ status }) =>
    expect(status.conditions).toContainEqual(expect.objectContaining({ reason: 'Validation' })),
  );
  await remove(stray);
  await gone(stray);
  expect(await Promise.all(before.map(live))).toEqual(before);
  expect(await subjectsOf(shared('root-reconciler'))).toContain(`root-reconciler-${root.name}`);
});

test.each(['view', 'edit', 'admin'])(
  'a tenant with the role %s sees its own sync, and no other',
  async (role) => {
    await start();
    const sync = await repoSync();
    await sync.create([configMap(`${sync.name}/settings`)]);
    await cluster.apply(object('v1', 'ServiceAccount', `${sync.name}/developer`));
    await cluster.kubectl([
      'create',
      'rolebinding',
      'developer',
      `--namespace=${sync.name}`,
      `--clusterrole=${role}`,
      `--serviceaccount=${sync.name}:developer`,
    ]);
    const kubeconfig = await cluster.kubeconfigFor(sync.name, 'developer');
    await eventually(async () => {
      const { stdout } = await runNomos(['status', `--namespace=${sync.name}`, `--kubeconfig=${kubeconfig}`]);
      expect(stdout).toMatch(/SYNCED[^]*configmap\/settings +Current/);
    });
    const may = (...question) =>
      cluster
        .kubectl(['auth', 'can-i', ...question, `--as=system:serviceaccount:${sync.name}:developer`])
        .then(
          () => true,
          () => false,
        );
    expect(await may('watch', 'resourcegroups', `--namespace=${sync.name}`)).toBe(true);
    expect(await may('get', 'reposyncs', '--namespace=default')).toBe(false);
    expect(await may('patch', 'reposyncs', `--namespace=${sync.name}`)).toBe(false);
  },
);
