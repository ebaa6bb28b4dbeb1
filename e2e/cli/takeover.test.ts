import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { startController } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos } from '../harness/nomos.js';
import { object } from '../harness/objects.js';
import { configManagement, installConfigSync, syncAsConfigSync } from './config-sync.js';
import { SYNC_API, namedDeployment } from './fixtures.js';

const SYSTEM = 'config-management-system';
const cluster = useControlPlane();
const nomos = (...args) => runNomos([...args, '--kubeconfig', cluster.kubeconfig]);
const rootSync = () => cluster.getObject(SYNC_API, 'RootSync', 'root-sync', SYSTEM);
const settings = () =>
  cluster.getObject('configmanagement.gke.io/v1', 'ConfigManagement', 'config-management');
const live = ({ apiVersion, kind, metadata }) =>
  cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace);
const replicas = async () =>
  Object.fromEntries(
    (await cluster.listObjects('apps/v1', 'Deployment')).map(({ metadata, spec }) => [
      metadata.name,
      spec.replicas,
    ]),
  );

const onlyOnProd = object('v1', 'ConfigMap', 'shop/only-on-prod');
onlyOnProd.metadata.annotations = { 'configsync.gke.io/cluster-name-selector': 'prod' };
const kept = {
  'shop.yaml': object('v1', 'Namespace', 'shop'),
  'web.yaml': namedDeployment('web', 'shop'),
  'prod.yaml': onlyOnProd,
};
const doomed = object('v1', 'ConfigMap', 'shop/doomed');
/** What a takeover must leave as it is. */
const essentials = async () =>
  (await Promise.all(Object.values(kept).map(live))).map(({ metadata, spec }) => ({
    uid: metadata.uid,
    spec,
  }));
let gitServer, repo, before, backup;

beforeAll(async () => {
  gitServer = await startGitServer();
  repo = await gitServer.createRepo();
  const objects = { ...kept, 'doomed.yaml': doomed };
  const commit = await repo.commit(
    Object.fromEntries(Object.entries(objects).map(([file, item]) => [file, JSON.stringify(item)])),
  );
  await installConfigSync(cluster);
  await syncAsConfigSync(cluster, { repo: repo.url, commit, objects });
  before = { objects: await essentials(), sync: await rootSync() };
});
afterAll(() => gitServer.stop());

async function expectRefusal(command, message) {
  const refuse = async () =>
    expect(await nomos(command)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(await cluster.writesDuring(refuse)).toEqual([]);
}

describe('while Config Sync runs', () => {
  test('nomos install points to migrate', () => expectRefusal('install', 'nomos migrate'));

  test.each([
    ['a fleet', configManagement({}), 'configmanagement.gke.io/managed-by-hub', 'true', 'A fleet manages'],
    [
      'a sync',
      namedDeployment('reconciler-manager', SYSTEM),
      'configmanagement.gke.io/managed',
      'enabled',
      'declared in a synced source',
    ],
  ])('nomos migrate refuses if %s would bring it back', async (_, item, key, value, message) => {
    await cluster.patch(item, { metadata: { annotations: { [key]: value } } });
    await expectRefusal('migrate', message);
    await cluster.patch(item, { metadata: { annotations: { [key]: null } } });
  });

  test('nomos migrate --dry-run lists the steps and writes nothing', async () => {
    const plan = async () =>
      expect((await nomos('migrate', '--dry-run')).stdout).toMatch(
        /: config-management-operator\n.*: reconciler-manager\n.*root-reconciler/,
      );
    expect(await cluster.writesDuring(plan)).toEqual([]);
  });

  test('nomos migrate installs nothing until the last pod has gone', async () => {
    const { metadata, spec } = namedDeployment('root-reconciler', SYSTEM).spec.template;
    const pod = object('v1', 'Pod', `${SYSTEM}/root-reconciler-0`, {
      spec: { ...spec, serviceAccountName: 'root-reconciler' },
    });
    await cluster.apply({ ...pod, metadata: { ...pod.metadata, ...metadata } });

    const { code, stdout, stderr } = await nomos('migrate', '--wait-timeout=1s');

    expect([code, stderr]).toEqual([1, expect.stringContaining('the pods of root-reconciler to go')]);
    expect(await replicas()).not.toHaveProperty('syncline-controller');
    backup = /saved in (.*)/.exec(stdout)[1];
    await cluster.deleteObject('v1', 'Pod', 'root-reconciler-0', SYSTEM);
  });
});

describe('the takeover', () => {
  let controller;
  const start = async () => startController(await cluster.kubeconfigFor(SYSTEM, 'syncline-controller'));
  const synced = (commit) =>
    eventually(async () => expect((await rootSync()).status?.lastSyncedCommit).toBe(commit));

  test('goes on where it stopped, deletes no sync, and carries the settings over', async () => {
    const migrate = async () =>
      expect(await nomos('migrate', '--image=registry.example/syncline:v1')).toMatchObject({
        code: 0,
        stderr: '',
      });
    const deletes = (await cluster.writesDuring(migrate)).filter(({ verb }) => verb.startsWith('delete'));

    expect(deletes).toMatchObject([{ resource: 'validatingwebhookconfigurations' }]);
    const running = Object.entries(await replicas()).filter(([, count]) => count > 0);
    expect(running.map(([name]) => name)).toEqual(['syncline-controller', 'web']);
    const { uid, finalizers } = before.sync.metadata;
    expect((await rootSync()).metadata).toMatchObject({ uid, finalizers });
    expect((await settings()).spec).toMatchObject({ clusterName: 'prod', preventDrift: true });
    expect((await settings()).metadata.finalizers).toBeUndefined();
    const crds = await cluster.listObjects('apiextensions.k8s.io/v1', 'CustomResourceDefinition');
    expect(crds.flatMap(({ metadata }) => metadata.ownerReferences ?? [])).toEqual([]);
  });

  test("nomos status --wait does not take Config Sync's last status for the controller's", async () => {
    const { code, stderr } = await nomos('status', '--wait', '--timeout=2s');
    expect([code, stderr]).toEqual([1, expect.stringContaining('Timed out')]);
  });

  test('nomos uninstall refuses while a sync declares the controller', async () => {
    const mark = (value) =>
      cluster.patch(namedDeployment('syncline-controller', SYSTEM), {
        metadata: { annotations: { 'configmanagement.gke.io/managed': value } },
      });
    await mark('enabled');
    await expectRefusal('uninstall', 'declared in a synced source');
    await mark(null);
  });

  test('a second run leaves a cluster name that was changed since', async () => {
    await cluster.patch(await settings(), { spec: { clusterName: 'renamed' } });
    expect((await nomos('migrate')).code).toBe(0);
    expect((await settings()).spec.clusterName).toBe('renamed');
    await cluster.patch(await settings(), { spec: { clusterName: 'prod' } });
  });

  test('recreates nothing, changes no pod template, and prunes what left Git during the switch', async () => {
    await cluster.patch(await settings(), { spec: { preventDrift: false } });
    const commit = await repo.commit({ 'doomed.yaml': null });
    controller = await start();
    await synced(commit);
    expect(await essentials()).toEqual(before.objects);
    expect(await live(doomed)).toBeUndefined();
  });

  test("holds a sync back while Config Sync's reconciler of it is up", async () => {
    const scale = (count) =>
      cluster.patch(namedDeployment('root-reconciler', SYSTEM), { spec: { replicas: count } });
    const late = object('v1', 'ConfigMap', 'shop/late');
    await controller.stop();
    await scale(1);
    const commit = await repo.commit({ 'late.yaml': JSON.stringify(late) });
    controller = await start();

    await eventually(async () =>
      expect((await nomos('status')).stdout).toMatch(/STALLED[^]*root-reconciler/),
    );
    expect(await live(late)).toBeUndefined();

    await scale(0);
    await synced(commit);
    expect(await live(late)).toBeDefined();
  });

  test('can be undone: nomos uninstall leaves Config Sync what it needs', async () => {
    await controller.stop();
    expect((await nomos('uninstall')).code).toBe(0);
    expect(await essentials()).toEqual(before.objects);
    expect(await replicas()).not.toHaveProperty('syncline-controller');
    expect(await live(object('v1', 'ServiceAccount', `${SYSTEM}/root-reconciler`))).toBeDefined();
    expect((await live(namedDeployment('reconciler-manager', SYSTEM))).metadata.annotations).toEqual({
      'syncline/replicas-before-migration': '1',
    });
    const { spec } = await cluster.getObject('kpt.dev/v1alpha1', 'ResourceGroup', 'root-sync', SYSTEM);
    expect(spec.resources.map(({ name }) => name).sort()).toEqual(['late', 'only-on-prod', 'shop', 'web']);
  });

  test('and the backup starts Config Sync again', async () => {
    for (const file of ['shared.yaml', 'settings.yaml', 'deployments.yaml']) {
      await cluster.kubectl(['apply', '--server-side', '--force-conflicts', '-f', path.join(backup, file)]);
    }
    expect(new Set(Object.values(await replicas()))).toEqual(new Set([1]));
    expect((await rootSync()).metadata.uid).toBe(before.sync.metadata.uid);
  });
});

describe('a mono-repo ConfigManagement', () => {
  const git = {
    syncRepo: 'ssh://git@127.0.0.1/mono',
    syncBranch: 'live',
    policyDir: 'prod',
    syncWait: 30,
    secretType: 'ssh',
  };

  test('never overwrites a RootSync of another repository', async () => {
    await cluster.patch(await settings(), { spec: { enableMultiRepo: false, git } });
    await expectRefusal('migrate', 'name different repositories');
  });

  test('becomes a RootSync', async () => {
    await cluster.deleteObject(SYNC_API, 'RootSync', 'root-sync', SYSTEM);
    expect((await nomos('migrate', '--remove-configmanagement')).code).toBe(0);
    expect((await rootSync()).spec).toEqual({
      sourceType: 'git',
      sourceFormat: 'hierarchy',
      git: {
        repo: git.syncRepo,
        branch: 'live',
        revision: 'HEAD',
        dir: 'prod',
        period: '30s',
        auth: 'ssh',
        secretRef: { name: 'git-creds' },
      },
    });
    expect((await settings()).spec).toEqual({
      enableMultiRepo: true,
      clusterName: 'prod',
      preventDrift: true,
    });
    expect(await replicas()).not.toHaveProperty('config-management-operator');
  });
});
