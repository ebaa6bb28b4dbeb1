import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { gitSync, grant, startController } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos } from '../harness/nomos.js';
import { object } from '../harness/objects.js';
import { SYNC_API } from './fixtures.js';

const SYSTEM = 'config-management-system';
const cluster = useControlPlane();
const nomos = (...args) => runNomos([...args, '--kubeconfig', cluster.kubeconfig]);
const onWeb = (...args) => nomos(...args, '--namespace=shop');
const succeeds = async (run) => {
  const { code, stdout, stderr } = await run;
  expect(code === 0 || stdout + stderr).toBe(true);
};
const page = (text) => object('v1', 'ConfigMap', 'shop/page', { data: { text } });
const livePage = async () => (await cluster.getObject('v1', 'ConfigMap', 'page', 'shop'))?.data.text;
const webSync = () => cluster.getObject(SYNC_API, 'RepoSync', 'web', 'shop');
const commits = {};
let gitServer, platform, shop, controller;

/** Both syncs poll once an hour, so whatever arrives was asked for. */
const hourly = (path, repo) => gitSync(path, repo.url, { period: '1h' });
const publish = async (text) =>
  (commits[text] = await shop.commit({ 'page.yaml': JSON.stringify(page(text)) }));

async function declareWeb(annotations) {
  const web = hourly('shop/web', shop);
  web.metadata.annotations = {
    ...annotations,
    'config.kubernetes.io/depends-on': 'rbac.authorization.k8s.io/namespaces/shop/RoleBinding/web-admin',
  };
  await platform.commit({ 'web.yaml': JSON.stringify(web), 'binding.yaml': JSON.stringify(grant(web)) });
}

beforeAll(async () => {
  gitServer = await startGitServer();
  [platform, shop] = [await gitServer.createRepo(), await gitServer.createRepo()];
  await declareWeb();
  await publish('one');
  controller = await startController(await installSyncline(cluster));
  await cluster.apply(hourly('root-sync', platform));
});
afterAll(() => gitServer.stop());

test('nomos status --wait returns once the commit is live, and knows that the controller runs', async () => {
  const { code, stdout } = await nomos('status', '--wait', '--commit', commits.one);
  expect([code, await livePage()]).toEqual([0, 'one']);
  expect(stdout).toMatch(new RegExp(`shop:web .*\n  SYNCED @ .* ${commits.one}\n`));
  expect(stdout).not.toContain('NOT RUNNING');
});

test('nomos reconcile syncs now, and fails on a broken commit', async () => {
  await publish('two');
  await succeeds(onWeb('reconcile', 'web'));
  expect(await livePage()).toBe('two');

  commits.broken = await shop.commit({ 'page.yaml': 'kind: [' });
  expect(await onWeb('reconcile', 'web')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('page.yaml'),
  });
  expect((await nomos('status', '--wait', '--commit', commits.broken)).stderr).toContain('has errors');

  await publish('three');
  await succeeds(onWeb('reconcile', 'web'));
});

test('nomos history lists each commit with its outcome and counts', async () => {
  expect(JSON.parse((await onWeb('history', 'web', '--format=json')).stdout)).toMatchObject([
    { commit: commits.three, outcome: 'synced', counts: { updated: 1 } },
    { commit: commits.broken, outcome: 'blocked', error: expect.stringMatching(/^KNV/) },
    { commit: commits.two, outcome: 'synced', counts: { updated: 1 } },
    { commit: commits.one, outcome: 'synced', counts: { created: 1 } },
  ]);
  expect((await onWeb('history', 'web')).stdout).toMatch(
    new RegExp(`\n${commits.one.slice(0, 12)} .* synced +1 +0 +0 +0 +0\n$`),
  );
});

test('nomos rollback steps back through the good commits, and holds until resume', async () => {
  for (const text of ['two', 'one']) {
    await succeeds(onWeb('rollback', 'web'));
    await succeeds(onWeb('status', '--wait'));
    expect(await livePage()).toBe(text);
  }
  await succeeds(onWeb('rollback', 'web', commits.two.slice(0, 7)));
  await publish('four');
  await succeeds(onWeb('reconcile', 'web'));
  expect(await livePage()).toBe('two');
  expect((await onWeb('status')).stdout).toMatch(new RegExp(`PINNED +${commits.two}`));

  await succeeds(onWeb('resume', 'web'));
  await succeeds(onWeb('status', '--wait', '--commit', commits.four));
  expect(await livePage()).toBe('four');
});

test('nomos rollback refuses a commit that was synced from another directory', async () => {
  const repo = await gitServer.createRepo();
  const moved = JSON.stringify(object('v1', 'ConfigMap', 'default/moved'));
  const follow = async (dir, files) => {
    const commit = await repo.commit(files);
    await cluster.apply(gitSync('moving', repo.url, { dir, period: '1h' }));
    await succeeds(nomos('status', '--name=moving', '--wait', '--timeout=2m', '--commit', commit));
  };
  await follow('old', { 'old/a.json': moved, 'new/README.md': 'Soon' });
  await follow('new', { old: null, 'new/a.json': moved });
  await eventually(async () =>
    expect(JSON.parse((await nomos('history', 'moving', '--format=json')).stdout)).toHaveLength(2),
  );

  expect(await nomos('rollback', 'moving')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('from the directory old'),
  });
  await cluster.kubectl(['delete', 'rootsync', 'moving', '-n', SYSTEM]);
});

test('nomos suspend stops repairs, survives a sync of the parent, and ends with resume', async () => {
  await succeeds(onWeb('suspend', 'web'));
  await eventually(async () =>
    expect(JSON.stringify((await webSync()).status.conditions)).toContain('Suspended'),
  );
  await cluster.apply(page('by hand'));

  await declareWeb({ note: 'changed by the parent' });
  await succeeds(nomos('reconcile', 'root-sync'));
  expect((await webSync()).metadata.annotations).toMatchObject({
    note: 'changed by the parent',
    'syncline/suspend': 'true',
    'syncline/history': expect.stringContaining(commits.one),
  });
  expect((await onWeb('status')).stdout).toContain('SUSPENDED');
  expect((await onWeb('reconcile', 'web')).stderr).toContain('nomos resume web --namespace shop');
  expect(await livePage()).toBe('by hand');

  await succeeds(onWeb('resume', 'web'));
  await eventually(async () => expect(await livePage()).toBe('four'));
});

test('nomos resume says so when the parent declares the suspension', async () => {
  await declareWeb({ 'syncline/suspend': 'true' });
  await succeeds(nomos('reconcile', 'root-sync'));
  expect(await onWeb('resume', 'web')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Change it there'),
  });
});

test('nomos uninstall keeps the objects, and leaves no finalizer and no rights behind', async () => {
  await controller.stop('SIGKILL');
  await cluster.patch(hourly('root-sync', platform), {
    metadata: { annotations: { 'configsync.gke.io/deletion-propagation-policy': 'Foreground' } },
  });
  await cluster.deleteObject(SYNC_API, 'RootSync', 'root-sync', SYSTEM);
  expect(await cluster.writesDuring(() => succeeds(nomos('uninstall', '--dry-run')))).toEqual([]);

  const shared = await cluster.getObject(
    'rbac.authorization.k8s.io/v1',
    'ClusterRoleBinding',
    'configsync.gke.io:root-reconciler',
  );
  const operators = { apiGroup: 'rbac.authorization.k8s.io', kind: 'Group', name: 'operators' };
  await cluster.patch(shared, { subjects: [...shared.subjects, operators] });

  await succeeds(nomos('uninstall'));

  expect(await livePage()).toBe('four');
  expect(await cluster.listObjects(SYNC_API, 'RootSync')).toEqual([]);
  expect((await webSync()).metadata.finalizers).toBeUndefined();
  expect((await cluster.patch(shared, {})).subjects).toEqual([operators]);
  await cluster.deleteObject(shared.apiVersion, shared.kind, shared.metadata.name);
  const left = await cluster.kubectl([
    'get',
    'deployments,serviceaccounts,clusterroles,clusterrolebindings,rolebindings',
    '-A',
    '-o=name',
  ]);
  expect(await cluster.listObjects('coordination.k8s.io/v1', 'Lease', SYSTEM)).toEqual([]);
  expect(left).not.toMatch(/syncline|reconciler/);
  await succeeds(nomos('uninstall'));
});
