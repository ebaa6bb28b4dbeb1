// Tenants that misbehave, for the chaos test and the benchmark.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { Label } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { applySetId, syncRef } from '../../pkg/api/sync-ref.js';
import { sleep } from '../../pkg/time/wait.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { gitSync, grant, statusWhen, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import type { GitServer } from '../harness/git-server.js';
import { configMap, deployment, namespace, object } from '../harness/objects.js';
import { LOOPBACK } from '../harness/ports.js';

export interface Neighbourhood {
  readonly cluster: ControlPlane;
  readonly git: GitServer;
  /** The namespaces of those who must not suffer. */
  readonly bystanders: readonly string[];
  /** Of the huge object's `env`. */
  readonly envEntries: number;
  readonly statusPeriodMs: number;
  /** As many as a share has room for. */
  readonly smallObjects: number;
  /** How many sources there are with that many MiB of ConfigMaps, which is more than their share. */
  readonly largeSources: { readonly count: number; readonly mib: number };
}

/** Resolves once it is seen to misbehave, which it does until the signal aborts. */
type Neighbour = (scene: Neighbourhood, signal: AbortSignal) => Promise<unknown>;

async function addSync(
  { cluster, git }: Neighbourhood,
  path: string,
  files: Record<string, object | string>,
): Promise<KubeObject> {
  const repo = await git.createRepo();
  await repo.commit(
    Object.fromEntries(
      Object.entries(files).map(([name, content]) => [
        name,
        typeof content === 'string' ? content : JSON.stringify(content),
      ]),
    ),
  );
  const sync = gitSync(path, repo.url, { period: '5s' });
  for (const each of [namespace(sync.metadata.namespace ?? ''), grant(sync, 'cluster-admin'), sync])
    await cluster.apply(each);
  return sync;
}

/** Accepts connections, and says nothing. */
async function silentServer(signal: AbortSignal): Promise<{ host: string; reached: () => Promise<void> }> {
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on('error', () => undefined).resume()));
  await once(server.listen({ port: 0, host: LOOPBACK, signal }), 'listening');
  signal.addEventListener('abort', () => sockets.forEach((socket) => socket.destroy()));
  return {
    host: `${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    reached: () => eventually(() => assert.ok(sockets.length > 0, 'nothing has connected')),
  };
}

export const NEIGHBOURS: Readonly<Record<string, Neighbour>> = {
  'a huge object whose status changes': async (scene, signal) => {
    const env = Array.from({ length: scene.envEntries }, (_, index) => ({ name: `V${index}`, value: 'v' }));
    const huge = deployment('huge/web', { env });
    const sync = await addSync(scene, 'huge/repo-sync', { 'web.yaml': huge });
    await statusWhen(scene.cluster, sync, (status) =>
      assert.ok(status.lastSyncedCommit, JSON.stringify(status)),
    );
    const report = (replicas: number): Promise<unknown> =>
      scene.cluster.patch(huge, { status: { replicas } }, 'status');
    await report(1);
    const keepChanging = async (): Promise<void> => {
      for (let count = 2; !signal.aborted; count++) {
        // The API server is down now and then.
        await report(count).catch(() => undefined);
        await sleep(scene.statusPeriodMs, signal);
      }
    };
    void keepChanging();
  },

  /** No share pays for these, since no source declares them. The controller meets them when it lists. */
  'large objects that carry the label of a sync': async (scene) => {
    const { cluster } = scene;
    const sync = await addSync(scene, 'hoard/repo-sync', { 'a.json': configMap('hoard/a') });
    await whenReady(cluster, sync);
    const labels = { [Label.partOf]: applySetId(syncRef('repo-sync', 'hoard')) };
    for (let index = 0; index < scene.largeSources.mib; index++) {
      const large = configMap(`hoard/m${index}`, { text: 'x'.repeat(1_000_000) });
      await cluster.apply({ ...large, metadata: { ...large.metadata, labels } });
    }
    await cluster.patch(sync, { metadata: { annotations: { [SyncAnnotation.reconcileRequested]: 'now' } } });
    await eventually(async () => {
      const live = await cluster.getObject(sync.apiVersion, sync.kind, 'repo-sync', 'hoard');
      assert.equal(live?.metadata.annotations?.[SyncAnnotation.reconcileHandled], 'now');
    });
  },

  /** The API server would take neither, though the second is only a few lines. */
  'objects that aliases or keys blow up': async (scene) => {
    const keys = Array.from({ length: scene.envEntries * 40 }, (_, index) => `"k${index}":""`);
    const many = `{"apiVersion":"v1","kind":"ConfigMap","metadata":{"name":"a"},"data":{${keys.join()}}}`;
    const levels = Array.from({ length: 17 }, (_, at) => `l${at + 1}: &l${at + 1} [*l${at}, *l${at}]`);
    const bomb = `apiVersion: v1\nkind: ConfigMap\nmetadata: { name: a }\nl0: &l0 { a: b }\n${levels.join('\n')}`;
    const syncs = [
      await addSync(scene, 'keys/repo-sync', { 'a.json': many }),
      await addSync(scene, 'aliases/repo-sync', { 'a.yaml': bomb }),
    ];
    for (const sync of syncs)
      await statusWhen(scene.cluster, sync, (status) => assert.match(JSON.stringify(status), /KNV\d/));
  },

  'a share full of small objects': async (scene) => {
    const items = Array.from({ length: scene.smallObjects }, (_, index) => configMap(`m${index}`));
    const sync = await addSync(scene, 'crowded/repo-sync', {
      'all.json': { apiVersion: 'v1', kind: 'List', items },
    });
    await whenReady(scene.cluster, sync);
  },

  'an admission webhook that hangs': async (scene, signal) => {
    const { host, reached } = await silentServer(signal);
    const webhook = {
      name: 'hangs.example.com',
      clientConfig: { url: `https://${host}` },
      namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': 'guarded' } },
      rules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['*'], resources: ['configmaps'] }],
      sideEffects: 'None',
      admissionReviewVersions: ['v1'],
    };
    await scene.cluster.apply(
      object('admissionregistration.k8s.io/v1', 'ValidatingWebhookConfiguration', 'hangs', {
        webhooks: [webhook],
      }),
    );
    for (const name of ['a', 'b', 'c', 'd']) {
      const items = Array.from({ length: 20 }, (_, index) => configMap(`guarded/${name}${index}`));
      await addSync(scene, `guarded/${name}`, { 'all.json': { apiVersion: 'v1', kind: 'List', items } });
    }
    await reached();
  },

  'sources past their share of memory': async (scene) => {
    const { count, mib } = scene.largeSources;
    const files = Object.fromEntries(
      Array.from({ length: mib }, (_, index) => [
        `m${index}.json`,
        configMap(`m${index}`, { text: 'x'.repeat(1_000_000) }),
      ]),
    );
    const first = await addSync(scene, 'large-0/repo-sync', files);
    const others = Array.from({ length: count - 1 }, (_, index) => ({
      ...first,
      metadata: { name: 'repo-sync', namespace: `large-${index + 1}` },
    }));
    for (const sync of others)
      for (const each of [namespace(sync.metadata.namespace), sync]) await scene.cluster.apply(each);
    for (const sync of [first, ...others])
      await statusWhen(scene.cluster, sync, (status) =>
        assert.match(JSON.stringify(status), /--(namespace-memory|memory-budget)/),
      );
  },

  'a kustomization with a URL that hangs': async (scene, signal) => {
    const { host, reached } = await silentServer(signal);
    await addSync(scene, 'stuck/repo-sync', {
      'kustomization.yaml': { resources: [`http://${host}/a.yaml`] },
    });
    await reached();
    const rendered = { 'kustomization.yaml': { configMapGenerator: [{ name: 'a', literals: ['a=b'] }] } };
    await whenReady(scene.cluster, await addSync(scene, 'rendered/repo-sync', rendered));
  },

  /** Beside the bystanders' objects, where their prunes look for other syncs. */
  'a damaged ResourceGroup': async ({ cluster, bystanders }) => {
    for (const name of bystanders) {
      const resources = [{ group: '', kind: 'ConfigMap', namespace: name, name: '' }];
      const group = object('kpt.dev/v1alpha1', 'ResourceGroup', `${name}/damaged`, { spec: { resources } });
      const labels = { 'cli-utils.sigs.k8s.io/inventory-id': `${name}_damaged` };
      await cluster.apply({ ...group, metadata: { ...group.metadata, labels } });
    }
  },
};
