import { describe, expect, test } from '@jest/globals';
import { eventually } from '../eventually.js';
import { useControlPlane } from '../jest.js';

const cluster = useControlPlane();
const configMap = (name, data = {}) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace: 'default' },
  data,
});
const kubectlAs = (kubeconfig, ...args) => cluster.kubectl([`--kubeconfig=${kubeconfig}`, ...args]);

describe('the control plane', () => {
  test('stores, patches, lists and deletes objects', async () => {
    const created = await cluster.apply(configMap('stored', { a: '1' }));
    await cluster.patch(created, { data: { b: '2' } });
    expect(await cluster.listObjects('v1', 'ConfigMap', 'default')).toMatchObject([
      configMap('stored', { a: '1', b: '2' }),
    ]);
    await cluster.deleteObject('v1', 'ConfigMap', 'stored', 'default');
    expect(await cluster.getObject('v1', 'ConfigMap', 'stored', 'default')).toBeUndefined();
    await expect(cluster.getObject('v1', 'ConfigMap', 'stored')).rejects.toThrow('needs a namespace');
  });

  test('holds a ServiceAccount to its RBAC', async () => {
    const kubeconfig = await cluster.kubeconfigFor('default', 'default');
    await expect(kubectlAs(kubeconfig, 'get', 'secrets')).rejects.toThrow(
      'User "system:serviceaccount:default:default" cannot list',
    );
  });

  test('reports the writes of the program under test, and no others', async () => {
    const writes = await cluster.writesDuring(async () => {
      await cluster.apply(configMap('by-helper'));
      await kubectlAs(cluster.kubeconfig, 'create', 'configmap', 'rehearsed', '--dry-run=server');
      await kubectlAs(
        cluster.kubeconfig,
        'create',
        'configmap',
        'real',
        '--as=ada',
        '--as-group=system:masters',
      );
    });
    expect(writes).toMatchObject([
      {
        user: 'admin',
        impersonatedUser: 'ada',
        verb: 'create',
        resource: 'configmaps',
        namespace: 'default',
        name: 'real',
      },
    ]);
    await eventually(() =>
      expect(cluster.requests().filter(({ dryRun }) => dryRun)).toMatchObject([{ code: 201 }]),
    );
  });

  test('can be reached through a relay, until that refuses', async () => {
    const relay = await cluster.startRelay();
    expect(await kubectlAs(relay.kubeconfig, 'get', '--raw=/readyz')).toBe('ok');
    relay.refuse();
    await expect(kubectlAs(relay.kubeconfig, 'create', '--raw=/api', '-f', '-')).rejects.toThrow(
      /EOF|reset|pipe/,
    );
  });

  test('keeps its objects but not its history over a compaction and a restart', async () => {
    const { metadata } = await cluster.apply(configMap('kept'));
    await cluster.compactEtcd();
    await cluster.stopApiServer();
    await expect(cluster.get('/readyz')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    await cluster.restartApiServer();
    expect(await cluster.getObject('v1', 'ConfigMap', 'kept', 'default')).toBeDefined();
    const old = `/api/v1/configmaps?resourceVersionMatch=Exact&resourceVersion=${metadata.resourceVersion}`;
    expect((await cluster.request('GET', old)).status).toBe(410);
  });
});
