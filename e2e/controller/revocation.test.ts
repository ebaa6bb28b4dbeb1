import { describe, expect, test } from '@jest/globals';
import { readSyncSpec } from '../../pkg/api/sync-spec.js';
import { connect } from '../../pkg/kube/client.js';
import { createLogger } from '../../pkg/log/logger.js';
import { Identities } from '../../reconciler/controller/identity/identities.js';
import { Informers } from '../../reconciler/controller/informers.js';
import { claimName } from '../../reconciler/controller/replicas/claims.js';
import { gitSync, grant } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { configMap, namespace, object } from '../harness/objects.js';
import { POLICY, useInstallation } from './fixture.js';

const { cluster, start, rootSync, repoSync, live, gone, remove } = useInstallation();

const SYSTEM = 'config-management-system';
const RBAC = 'rbac.authorization.k8s.io/v1';

/** The account itself, and every binding that has it as a subject. */
async function rightsOf(account) {
  const bindings = [
    ...(await cluster.listObjects(RBAC, 'RoleBinding')),
    ...(await cluster.listObjects(RBAC, 'ClusterRoleBinding')),
  ].filter(({ subjects }) => subjects?.some(({ name }) => name === account));
  const itself = await live(object('v1', 'ServiceAccount', `${SYSTEM}/${account}`));
  return [itself ?? [], bindings].flat().map(({ kind }) => kind);
}

describe('a sync that is gone loses its rights', () => {
  const roleRefs = [
    { kind: 'ClusterRole', name: 'view' },
    { kind: 'ClusterRole', name: 'edit', namespace: 'shop' },
  ];

  test.each([
    ['root-reconciler-admin', gitSync('admin', 'https://example.com/repo'), 2],
    [
      'root-reconciler-roles',
      gitSync('roles', 'https://example.com/repo', {}, { override: { roleRefs } }),
      4,
    ],
    ['ns-reconciler-shop', gitSync('shop/repo-sync', 'https://example.com/repo'), 3],
  ])('though the watches have not shown them yet: %s', async (account, sync, count) => {
    await cluster.apply(namespace('shop'));
    const client = connect({ kubeconfig: cluster.kubeconfig });
    const informers = new Informers(client, createLogger('silent'));
    try {
      const identities = new Identities(client, informers);
      // Another sync's, so that the informers have the shared bindings, without the account under test.
      const other = readSyncSpec({ ...sync, metadata: { ...sync.metadata, name: `not-${account}` } });
      await identities.establish(other);
      await eventually(() =>
        expect(JSON.stringify(informers.clusterRoleBindings.values())).toContain(other.sync.name),
      );
      informers.stop();

      const spec = readSyncSpec(sync);
      await identities.establish(spec);
      expect(await rightsOf(account)).toHaveLength(count);
      await identities.remove(spec.sync);
      expect(await rightsOf(account)).toEqual([]);
    } finally {
      informers.stop();
      client.close();
    }
  });

  test.each([
    ['while its claim stands', false],
    ['between two replicas, with no claim on it', true],
  ])('when its finalizers were removed by hand %s, and leaves its objects', async (_, isHandedOver) => {
    const controller = await start();
    const sync = await rootSync();
    const map = configMap(`default/${sync.name}`);
    await sync.create([map], { [POLICY]: 'Foreground' });
    await controller.stop();
    const claim = claimName({ kind: 'RootSync', namespace: SYSTEM, name: sync.name });
    if (isHandedOver) await remove(object('coordination.k8s.io/v1', 'Lease', `${SYSTEM}/${claim.name}`));
    await cluster.patch(sync.object, { metadata: { finalizers: null } });
    await remove(sync.object);
    await gone(sync.object);
    const account = `root-reconciler-${sync.name}`;
    expect(await rightsOf(account)).toEqual(['ServiceAccount', 'ClusterRoleBinding']);

    await start();
    await eventually(async () => expect(await rightsOf(account)).toEqual([]));
    expect(await sync.members()).toEqual([`ConfigMap/${sync.name}`]);
    expect((await live(map)).metadata.annotations['configmanagement.gke.io/managed']).toBe('enabled');
  });
});

test.each(['RoleBinding', 'ClusterRole'])(
  'a sync reports that it may not watch once its %s is gone',
  async (kind) => {
    const rules = [{ apiGroups: [''], resources: ['configmaps'], verbs: ['*'] }];
    const role = object(RBAC, 'ClusterRole', 'maps', { rules });
    await cluster.apply(role);
    await start();
    const sync = await repoSync({ role: 'maps' });
    await sync.create([configMap(`${sync.name}/settings`)]);
    await eventually(() => {
      const watches = cluster
        .requests()
        .filter(
          (sent) => sent.verb === 'watch' && sent.resource === 'configmaps' && sent.namespace === sync.name,
        );
      expect(watches.at(-1).uri).toMatch(/timeoutSeconds=\d{3}/);
    });
    await remove(kind === 'ClusterRole' ? role : grant(sync.object, 'maps'));
    await sync.status((status) => expect(JSON.stringify(status)).toContain('Cannot watch ConfigMap'));
  },
);
