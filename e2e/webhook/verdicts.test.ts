import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { useControlPlane } from '../harness/jest.js';
import { gitSync, grant, startController, statusWhen, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { runNomos } from '../harness/nomos.js';
import { annotated, configMap, deployment, namespace, widget, widgetCrd } from '../harness/objects.js';
import { freePort } from '../harness/ports.js';
import { filesOf, refusal, setPreventDrift } from './fixtures.js';

const cluster = useControlPlane();
const words = (command) => command.split(' ');
const kubectl = (command, ...more) => cluster.kubectl([...words(command), ...more]);
const refused = (command, ...more) => refusal(cluster, [...words(command), ...more]);
const nomos = (...args) => runNomos([...args, `--kubeconfig=${cluster.kubeconfig}`]);
const live = ({ apiVersion, kind, metadata }) =>
  cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace);
const gone = (object) => eventually(async () => expect(await live(object)).toBeUndefined());
// The Deployments never become healthy here, so the RootSync is never Ready.
const rootSynced = (commit) =>
  statusWhen(cluster, root, (status) => expect(status.lastSyncedCommit).toBe(commit));
const jsonPatch = (...operations) => ['--type=json', '-p', JSON.stringify(operations)];

const CONTAINERS = '/spec/template/spec/containers';
const SIDECAR = {
  op: 'add',
  path: `${CONTAINERS}/0`,
  value: { name: 'proxy', image: 'example.com/proxy:1' },
};
const env = ['A', 'B'].map((name) => ({ name, value: '1' }));
const web = deployment('shop/web', { ports: [{ containerPort: 80 }], resources: {}, env }, { replicas: 1 });
const settings = configMap('shop/settings', { password: 'declared-value' });
const tenantSettings = configMap('team/settings');
const objects = [
  ...['shop', 'team'].map(namespace),
  web,
  settings,
  configMap('shop/owned'),
  widgetCrd('example.com', ['v1', 'v2']),
  widget('example.com', 'shop/gear', { size: 1, parts: [{ name: 'a', count: 1 }] }),
  annotated(configMap('shop/seed'), { 'client.lifecycle.config.k8s.io/mutation': 'ignore' }),
  annotated(deployment('shop/scaled', {}, { replicas: 1 }), {
    'syncline/ignore-fields': `/spec/replicas,${CONTAINERS}/0/image`,
  }),
];
let server, repo, root, tenantRepo, tenant;

beforeAll(async () => {
  const kubeconfig = await installSyncline(cluster);
  server = await startGitServer();
  [repo, tenantRepo] = [await server.createRepo(), await server.createRepo()];
  [root, tenant] = [gitSync('root-sync', repo.url), gitSync('team/repo-sync', tenantRepo.url)];
  await tenantRepo.commit(filesOf(tenantSettings));
  const commit = await repo.commit(filesOf(...objects, tenant, grant(tenant)));
  await setPreventDrift(cluster, true);
  await startController(kubeconfig, [`--webhook-url=https://127.0.0.1:${await freePort()}`]);
  await cluster.apply(root);
  await rootSynced(commit);
  await whenReady(cluster, tenant);
  for (const target of ['deployment/web', 'widget/gear', 'cm/settings'])
    await refused(`-n shop delete ${target}`);
  await refused('-n team delete reposync repo-sync');
});
afterAll(() => server.stop());

async function startSync(path, ...declared) {
  const source = await server.createRepo();
  await source.commit(filesOf(...declared));
  const sync = gitSync(path, source.url);
  if (sync.kind === 'RepoSync') await cluster.apply(grant(sync));
  await cluster.apply(sync);
  await whenReady(cluster, sync);
  return sync;
}

describe('refused', () => {
  test('an edit of a declared field, naming the field, the file and the repository but no value', async () => {
    const message = await refused('-n shop patch cm settings -p {"data":{"password":"edited-value"}}');
    expect(message).toContain('ConfigMap shop/settings is managed by RootSync root-sync');
    expect(message).toContain(
      `change .data.password. Make the change in configmap-settings.json of ${repo.url}`,
    );
    expect(message).not.toMatch(/(declared|edited)-value/);
  });

  test.each([
    ['-n shop set image deployment/web web=other', '.containers[name=web].image'],
    ['-n shop set env deployment/web A-', '.containers[name=web].env[name=A]'],
    ['-n shop patch widget.v2.example.com gear --type=merge -p {"spec":{"size":2}}', '.spec.size'],
    ['-n shop patch widget gear --type=merge -p {"spec":{"parts":[]}}', '.spec.parts'],
    [
      '-n shop patch deployment scaled -p {"spec":{"template":{"spec":{"containers":[{"name":"web","$patch":"delete"},{"name":"x","image":"x"}]}}}}',
      '.containers[name=web]',
    ],
    ['-n shop annotate cm settings configsync.gke.io/manager-', 'configsync.gke.io/manager'],
    ['-n shop label cm settings configsync.gke.io/declared-version-', 'declared-version'],
    ['-n shop annotate cm settings client.lifecycle.config.k8s.io/mutation=ignore', 'mutation'],
    ['-n shop annotate cm settings syncline/ignore-fields=/data', 'ignore-fields'],
    ['-n shop annotate cm seed configmanagement.gke.io/managed-', 'configmanagement.gke.io/managed'],
    [
      '-n shop patch cm settings --type=merge -p {"metadata":{"managedFields":[{}]}}',
      '.metadata.managedFields',
    ],
    ['-n shop delete cm seed', 'delete it. Remove it from configmap-seed.json'],
    ['delete namespace shop', 'delete it'],
    ['-n team delete cm settings', 'nomos suspend repo-sync --namespace team'],
  ])('kubectl %s', async (command, expected) => {
    expect(await refused(command)).toContain(expected);
  });

  test('a new order of declared items', async () => {
    const move = { op: 'move', from: `${CONTAINERS}/0/env/1`, path: `${CONTAINERS}/0/env/0` };
    expect(await refused('-n shop patch deployment web', ...jsonPatch(move))).toContain('the order of');
  });

  test("a real apply under the sync's own field manager", async () => {
    const { managedFields, resourceVersion, ...metadata } = (await live(settings)).metadata;
    const input = () => JSON.stringify({ ...settings, metadata, data: { password: randomUUID() } });
    const command = words('apply --server-side --field-manager=configsync.gke.io -f -');
    await eventually(() =>
      expect(cluster.kubectl(command, { input: input() })).rejects.toThrow('change .data.password'),
    );
  });
});

describe('allowed', () => {
  test('undeclared fields, a sidecar before the declared container, and status', async () => {
    await kubectl('-n shop label deployment web team=a');
    await kubectl('-n shop set resources deployment web --limits=cpu=1');
    await kubectl('-n shop set env deployment/web C=3');
    await kubectl('-n shop rollout restart deployment web');
    await kubectl('-n shop patch deployment web', ...jsonPatch(SIDECAR));
    await kubectl('-n shop patch deployment web --subresource=status -p {"status":{"replicas":1}}');
    await kubectl('-n shop patch widget gear --type=merge -p {"spec":{"colour":"red"}}');
    const { spec, status } = await live(web);
    expect(spec.template.spec.containers).toMatchObject([
      { name: 'proxy' },
      { resources: { limits: { cpu: '1' } } },
    ]);
    expect(status.replicas).toBe(1);
    expect(await refused('-n shop set image deployment/web web=other')).toContain('[name=web].image');
  });

  test('mutation: ignore, and ignored fields wherever a sidecar has moved them', async () => {
    await kubectl('-n shop patch cm seed -p {"data":{"key":"edited"}}');
    await kubectl('-n shop patch deployment scaled', ...jsonPatch(SIDECAR));
    await kubectl('-n shop patch deployment scaled -p {"spec":{"replicas":4}}');
    await kubectl('-n shop set image deployment/scaled web=other');
    expect((await live(configMap('shop/seed'))).data.key).toBe('edited');
    expect((await live(deployment('shop/scaled'))).spec.replicas).toBe(4);
  });

  test('the scale subresource, whose change to declared replicas is then repaired', async () => {
    const scale = await cluster.patch(web, { spec: { replicas: 5 } }, 'scale');
    expect(scale.spec.replicas).toBe(5);
    await eventually(async () => expect((await live(web)).spec.replicas).toBe(1));
  });

  test('a copy under another name', async () => {
    const { labels, annotations } = (await live(settings)).metadata;
    const copy = { ...settings, metadata: { namespace: 'shop', name: 'copy', labels, annotations } };
    await cluster.apply(copy);
    await kubectl('-n shop delete cm copy');
    await gone(copy);
  });

  test('steering a sync that another manages, and editing its objects while it is suspended', async () => {
    expect(
      await refused('-n team patch reposync repo-sync --type=merge -p {"spec":{"git":{"branch":"x"}}}'),
    ).toContain('.spec.git.branch');
    const commit = await tenantRepo.git('rev-parse', 'HEAD');
    await kubectl(
      `-n team annotate reposync repo-sync syncline/pinned-commit=${commit} syncline/prune-approved=${commit}`,
      'configsync.gke.io/deletion-propagation-policy=Orphan',
    );
    expect(await nomos(...words('reconcile repo-sync -n team'))).toMatchObject({ code: 0 });
    expect((await live(tenant)).metadata.annotations['syncline/history']).toContain(commit);
    await kubectl('-n team annotate reposync repo-sync syncline/pinned-commit-');

    expect(await nomos(...words('suspend repo-sync -n team'))).toMatchObject({ code: 0 });
    await eventually(() => kubectl('-n team patch cm settings -p {"data":{"key":"hotfix"}}'));
    expect(await nomos(...words('resume repo-sync -n team'))).toMatchObject({ code: 0 });
    await eventually(async () => expect((await live(tenantSettings)).data.key).toBe('value'));
    await refused('-n team delete cm settings');
  });

  test("a sync's own updates and prunes, and a RootSync taking an object from a RepoSync", async () => {
    const [prized, pruned] = [configMap('team/prized'), configMap('team/pruned')];
    await whenReady(cluster, tenant, await tenantRepo.commit(filesOf(prized, pruned)));
    await tenantRepo.commit({ 'configmap-pruned.json': null });
    await gone(pruned);
    await rootSynced(await repo.commit(filesOf(configMap('team/prized', { key: 'root' }))));
    expect((await live(prized)).data.key).toBe('root');
  });

  test('the dry runs of nomos diff', async () => {
    const draft = await server.createRepo();
    await draft.commit(filesOf(configMap('team/settings', { key: 'proposed' })));
    const { stdout, stderr } = await nomos('diff', draft.workDir, '--name=repo-sync', '--namespace=team');
    expect(stdout + stderr).toContain('proposed');
    expect(stdout + stderr).not.toContain('denied');
  });

  test('the writes of nomos sync, and edits of its objects', async () => {
    const source = await server.createRepo();
    for (const key of ['one', 'two']) {
      await source.commit(filesOf(configMap('default/standalone', { key })));
      expect(await nomos('sync', source.url, '--branch=main', '--name=standalone', '--once')).toMatchObject({
        code: 0,
      });
    }
    expect((await live(configMap('default/standalone'))).data.key).toBe('two');
    await kubectl('-n default delete cm standalone');
  });
});

describe('nothing is left stuck', () => {
  test('garbage is collected, but an object with a living owner stays protected', async () => {
    const owned = configMap('shop/owned');
    const { uid } = (await cluster.apply(configMap('shop/owner'))).metadata;
    const ownerReferences = [{ apiVersion: 'v1', kind: 'ConfigMap', name: 'owner', uid }];
    const before = await cluster.patch(owned, { metadata: { ownerReferences } });
    await refused('-n shop delete cm owned');
    await kubectl('-n shop delete cm owner');
    await eventually(async () => expect((await live(owned))?.metadata.uid).not.toBe(before.metadata.uid));
  });

  test('a namespace goes although a running sync manages objects in it', async () => {
    const { uid } = (await cluster.apply(namespace('doomed'))).metadata;
    await startSync('doomed', configMap('doomed/settings'));
    await refused('-n doomed delete cm settings');
    await kubectl('delete namespace doomed --wait=false');
    await eventually(async () => expect((await live(namespace('doomed')))?.metadata.uid).not.toBe(uid));
  });

  test('the objects of a sync that was deleted without releasing them are free', async () => {
    const left = configMap('default/left');
    const sync = await startSync('brief', left);
    await refused('-n default delete cm left');
    // A reconciler of Config Sync makes the controller keep its hands off, so nothing is released.
    await cluster.apply(deployment('config-management-system/root-reconciler-brief'));
    await eventually(async () => expect(JSON.stringify((await live(sync)).status)).toContain('KNV1060'));
    await cluster.deleteObject(sync.apiVersion, sync.kind, 'brief', sync.metadata.namespace);
    await cluster.patch(sync, { metadata: { finalizers: null } });
    await gone(sync);
    expect((await live(left)).metadata.annotations['configmanagement.gke.io/managed']).toBe('enabled');
    await eventually(() => kubectl('-n default delete cm left'));
  });
});
