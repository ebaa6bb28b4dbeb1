import { describe, expect, test } from '@jest/globals';
import { readHistory, readRepairs } from '../../pkg/api/sync-annotations.js';
import { findCondition } from '../../pkg/api/sync-status.js';
import { gitSync, grant, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { annotated, configMap, deployment, namespace, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, gitServer, start, rootSync, repoSync, live, liveWhen, gone, remove, rollOut } =
  useInstallation();

const SYSTEM = 'config-management-system';
const repaired = async (declared) => {
  await cluster.patch(declared, { data: { key: 'drift' } });
  await liveWhen(declared, ({ data }) => expect(data).toEqual(declared.data));
};
const configManagement = (spec) =>
  object('configmanagement.gke.io/v1', 'ConfigManagement', 'config-management', { spec });

describe('status', () => {
  test('a synced RootSync has the status and metadata that tools for Config Sync read', async () => {
    await start();
    const sync = await rootSync('root-sync');
    const commit = await sync.create([configMap('default/first')]);
    const stage = {
      commit,
      gitStatus: { repo: sync.repo.url, branch: 'main', revision: 'HEAD', dir: '.' },
      errorSummary: {},
      lastUpdate: expect.any(String),
    };
    const times = { lastUpdateTime: expect.any(String), lastTransitionTime: expect.any(String) };
    const { status, metadata } = await live(sync.object);
    expect(status).toEqual({
      observedGeneration: 1,
      reconciler: 'root-reconciler',
      lastSyncedCommit: commit,
      source: stage,
      rendering: { ...stage, message: 'Rendering skipped' },
      sync: stage,
      conditions: [
        {
          type: 'Syncing',
          status: 'False',
          reason: 'Sync',
          message: 'Sync Completed',
          commit,
          errorSummary: {},
          ...times,
        },
        { type: 'Ready', status: 'True', reason: 'Synced', message: expect.any(String), commit, ...times },
      ],
    });
    expect(metadata).toMatchObject({
      finalizers: ['configsync.gke.io/reconciler', 'configsync.gke.io/reconciler-manager'],
      labels: { 'applyset.kubernetes.io/id': 'applyset-e22zDPwKdkFqCzUzScEvOv2nZZ55DLNRI-wrMTICH94-v1' },
      annotations: {
        'applyset.kubernetes.io/tooling': 'configsync.gke.io/v1',
        'configsync.gke.io/requires-rendering': 'false',
        'configsync.gke.io/dynamic-ns-selector-enabled': 'false',
      },
    });
    await cluster.kubectl(['wait', '--for=condition=Ready', '-n', SYSTEM, 'rootsync/root-sync']);
    expect(await cluster.kubectl(['get', 'rootsyncs.v1alpha1.configsync.gke.io', '-n', SYSTEM])).toContain(
      commit,
    );
  });

  test('each error goes to its stage, and the last synced commit is kept and enforced', async () => {
    await start();
    const sync = await repoSync();
    const kept = configMap(`${sync.name}/kept`);
    const good = await sync.create([kept]);

    const invalid = await sync.declare(kept, configMap('elsewhere/stray'));
    const syncing = await sync.condition('Syncing', { status: 'False', commit: invalid });
    expect(syncing).toMatchObject({
      reason: 'Source',
      errorSourceRefs: ['status.source.errors'],
      errorSummary: { totalCount: 1, errorCountAfterTruncation: 1 },
    });
    const status = await sync.status();
    expect(status).toMatchObject({ lastSyncedCommit: good, sync: { commit: good } });
    expect(status.source.errors).toEqual([
      {
        code: '1058',
        errorMessage: expect.stringMatching(/^KNV1058: [^]*\n\n.*nomos explain KNV1058$/),
        errorResources: [
          {
            sourcePath: 'ConfigMap-elsewhere-stray.json',
            name: 'stray',
            namespace: 'elsewhere',
            gvk: { group: '', version: 'v1', kind: 'ConfigMap' },
          },
        ],
      },
    ]);
    await repaired(kept);

    const refused = await sync.declare(kept, configMap(`${sync.name}/bad`, { 'no spaces': 'x' }));
    await sync.condition('Ready', { status: 'False', reason: 'SyncFailed', commit: refused });
    expect(await sync.condition('Syncing', { reason: 'Sync', message: 'Sync Completed' })).toMatchObject({
      errorSourceRefs: ['status.sync.errors'],
    });

    const unrendered = await sync.repo.commit({ 'sub/kustomization.yaml': 'resources: []' });
    await sync.condition('Syncing', { status: 'False', reason: 'Rendering', commit: unrendered });
    expect(await sync.status()).toMatchObject({
      lastSyncedCommit: good,
      rendering: { message: 'Rendering failed', errors: [{ code: '1068' }] },
    });

    await sync.edit({ git: { branch: 'missing' } });
    await sync.condition('Ready', { reason: 'SourceFailed' });
    expect((await sync.status()).source).toMatchObject({
      gitStatus: { branch: 'missing' },
      errors: [{ code: '2004' }],
    });
    await repaired(kept);
  });

  test('a list of errors that is too large is cut, and says so', async () => {
    await start();
    const sync = await repoSync();
    const items = Array.from({ length: 1000 }, (_, index) =>
      configMap(`elsewhere/${'n'.repeat(240)}-${index}`),
    );
    await sync.repo.commit({
      [`${'f'.repeat(240)}.yaml`]: items.map((item) => JSON.stringify(item)).join('\n---\n'),
    });
    await cluster.apply(sync.object);
    const syncing = await sync.condition('Syncing', { status: 'False' });
    const { errors, errorSummary } = (await sync.status()).source;
    expect(errors).toHaveLength(500);
    expect(errorSummary).toEqual({
      totalCount: 1000,
      truncated: true,
      errorCountAfterTruncation: errors.length,
    });
    expect(syncing.errorSummary).toEqual(errorSummary);
  });

  test('Ready waits for health and names what lacks it, while Syncing waits only for dependencies', async () => {
    await start();
    const sync = await repoSync();
    const web = deployment(`${sync.name}/web`);
    const commit = await sync.declare(web);
    await cluster.apply(sync.object);
    await sync.condition('Syncing', { status: 'False', commit });
    const ready = await sync.condition('Ready', { status: 'False', reason: 'Progressing', commit });
    expect(ready.message).toContain(`Deployment.apps ${sync.name}/web`);

    const dependsOn = { 'config.kubernetes.io/depends-on': `apps/namespaces/${sync.name}/Deployment/web` };
    const next = await sync.declare(web, annotated(configMap(`${sync.name}/later`), dependsOn));
    await sync.condition('Syncing', { status: 'True', reason: 'Sync', message: 'Syncing', commit: next });

    const report = (status, reason) => rollOut(web, { status, reason });
    await report('True', 'NewReplicaSetAvailable');
    await sync.ready(next);
    await report('False', 'ProgressDeadlineExceeded');
    await sync.condition('Ready', { status: 'False', reason: 'Unhealthy' });
  });

  test('there are Events for syncs, failures, prunes and repairs', async () => {
    await start();
    const sync = await repoSync();
    const [kept, dropped] = ['kept', 'dropped'].map((name) => configMap(`${sync.name}/${name}`));
    const first = await sync.create([kept, dropped]);
    const second = await sync.push(kept);
    await repaired(kept);
    await sync.repo.commit({ 'broken.yaml': 'a: [' });
    await eventually(async () =>
      expect((await sync.events()).sort()).toEqual([
        `Pruned: Pruned ConfigMap ${sync.name}/dropped.`,
        `Repaired: Repaired ConfigMap ${sync.name}/kept (.data.key was changed by "tester").`,
        expect.stringMatching(/^SourceFailed: KNV\d+/),
        ...[first, second].sort().map((commit) => `Synced: Applied commit ${commit}.`),
      ]),
    );
  });
});

describe('the spec', () => {
  test('an invalid spec stalls the sync with KNV1061 and leaves it running as it was', async () => {
    await start();
    const sync = await repoSync();
    const [first, second] = ['first', 'second'].map((name) => configMap(`${sync.name}/${name}`));
    await sync.create([first]);
    await sync.edit({ git: { auth: 'ssh', branch: 'other' } });
    const stalled = await sync.condition('Stalled', { status: 'True', reason: 'Validation' });
    expect(stalled).toMatchObject({
      message: expect.stringMatching(/^KNV1061: .*secretRef/),
      errorSummary: { totalCount: 1 },
    });
    expect(findCondition(await sync.status(), 'Syncing')).toBeUndefined();
    await sync.condition('Ready', { status: 'False', reason: 'Stalled' });
    const commit = await sync.declare(first, second);
    await liveWhen(second);
    await repaired(first);

    await sync.edit({ git: { auth: 'none', branch: 'main' } });
    const cleared = findCondition(await sync.ready(commit), 'Stalled');
    expect(Object.keys(cleared).sort()).toEqual(['lastTransitionTime', 'lastUpdateTime', 'status', 'type']);
    expect(cleared.status).toBe('False');
  });

  test('edits of the spec and of a Secret take effect without waiting for the period', async () => {
    await start();
    const sync = await repoSync();
    const files = (dir) => ({ [`${dir}/map.json`]: JSON.stringify(configMap(`${sync.name}/${dir}`)) });
    const commit = await sync.repo.commit({ ...files('a'), ...files('b') });
    const login = `Basic ${btoa('me:right')}`;
    gitServer().intercept = ({ headers }, response) =>
      headers.authorization !== login && Boolean(response.writeHead(401).end());
    const git = { dir: 'a', period: '1h', auth: 'token', secretRef: { name: 'login' } };
    const secret = (token) =>
      object('v1', 'Secret', `${sync.name}/login`, { stringData: { username: 'me', token } });
    await cluster.apply(gitSync(`${sync.name}/${sync.name}`, sync.repo.url, git));
    expect((await sync.condition('Stalled', { status: 'True' })).message).toContain('The Secret login');
    await cluster.apply(secret('wrong'));
    await sync.condition('Ready', { reason: 'SourceFailed' });
    await cluster.apply(secret('right'));
    await sync.ready(commit);

    await sync.edit({ git: { dir: 'b' } });
    await sync.ready(commit);
    expect(await sync.members()).toEqual(['ConfigMap/b']);
    await sync.edit({ override: { statusMode: 'disabled' } });
    await eventually(async () => expect((await sync.inventory()).status?.resourceStatuses).toBeUndefined());
    await remove(secret(''));
    await sync.condition('Stalled', { status: 'True' });
  });

  test('a values ConfigMap is checked again when it changes', async () => {
    await start();
    const sync = await repoSync();
    const helm = { repo: gitServer().url, chart: 'shop', auth: 'none', valuesFileRefs: [{ name: 'values' }] };
    await cluster.apply({ ...sync.object, spec: { sourceType: 'helm', helm } });
    const stalledOn = (text) =>
      sync.status((status) => expect(findCondition(status, 'Stalled').message).toContain(text));
    await stalledOn("is not in the sync's namespace");
    const values = await cluster.apply(configMap(`${sync.name}/values`, { 'values.yaml': 'a: 1' }));
    await stalledOn('immutable');
    await cluster.patch(values, { immutable: true });
    await sync.condition('Stalled', { status: 'False' });
  });

  test('syncs may declare other syncs, but not themselves', async () => {
    await start();
    const [top, middle, leaf] = [await rootSync(), await rootSync(), await repoSync({ role: null })];
    const map = configMap(`${leaf.name}/map`);
    const commit = await leaf.declare(map);
    await middle.declare(leaf.object, grant(leaf.object));
    await top.create([middle.object]);
    await whenReady(cluster, leaf.object, commit);
    expect((await live(map)).metadata.annotations['configsync.gke.io/manager']).toBe(
      `${leaf.name}_${leaf.name}`,
    );

    await top.declare(middle.object, top.object);
    await top.status(({ source }) => expect(source.errors).toMatchObject([{ code: '1069' }]));
  });

  test('the cluster name comes live from the ConfigManagement, a flag beats it, and losing it prunes nothing', async () => {
    const only = (name) =>
      annotated(configMap(`default/on-${name}`), { 'configsync.gke.io/cluster-name-selector': name });
    const [east, west] = [only('east'), only('west')];
    await cluster.apply(configManagement({ clusterName: 'east' }));
    const controller = await start();
    const sync = await rootSync();
    await sync.create([east, west]);
    expect(await sync.members()).toEqual(['ConfigMap/on-east']);

    await cluster.apply(configManagement({ clusterName: 'west', preventDrift: true }));
    await controller.waitForLog({ msg: 'settings changed', clusterName: 'west', preventDrift: true });
    await Promise.all([liveWhen(west), gone(east)]);

    await remove(configManagement());
    expect((await sync.condition('Ready', { reason: 'SyncFailed' })).message).toContain(
      'last synced as "west"',
    );
    await repaired(west);

    await controller.stop();
    await cluster.apply(configManagement({ clusterName: 'west', preventDrift: true }));
    const flagged = await start(['--cluster-name=east', '--prevent-drift=false']);
    await flagged.waitForLog({ msg: 'ready', clusterName: 'east', preventDrift: false });
    await Promise.all([liveWhen(east), gone(west)]);
  });

  test("a sync does not run while Config Sync's Deployment for it is up", async () => {
    const sync = await rootSync();
    const map = configMap(`default/${sync.name}`);
    const commit = await sync.declare(map);
    const upstream = await cluster.apply(deployment(`${SYSTEM}/root-reconciler-${sync.name}`));
    await cluster.patch(upstream, { status: { replicas: 1 } }, 'status');
    await cluster.apply(sync.object);
    await start();
    expect((await sync.condition('Stalled', { status: 'True', reason: 'Deployment' })).message).toContain(
      'nomos migrate',
    );

    await cluster.patch(upstream, { spec: { replicas: 0 } });
    await (await rootSync()).create([]);
    expect(await live(map)).toBeUndefined();
    expect((await live(sync.object)).metadata.finalizers).toBeUndefined();
    await cluster.patch(upstream, { status: { replicas: 0 } }, 'status');
    await sync.ready(commit);

    await cluster.patch(upstream, { spec: { replicas: 1 } });
    await sync.condition('Stalled', { status: 'True' });
    await remove(map);
    await (await rootSync()).create([]);
    expect(await live(map)).toBeUndefined();
  });
});

describe('controls', () => {
  test('a suspended sync neither applies nor repairs, also under a parent and with an invalid spec', async () => {
    await start();
    const [parent, sync] = [await rootSync(), await repoSync()];
    const [map, added] = ['map', 'added'].map((name) => configMap(`${sync.name}/${name}`));
    await sync.declare(map);
    await parent.create([sync.object]);
    await sync.ready();
    await sync.annotate({ 'syncline/suspend': 'true' });
    await sync.condition('Ready', { status: 'False', reason: 'Suspended' });
    await cluster.patch(map, { data: { key: 'by hand' } });
    const commit = await sync.declare(map, added);
    await parent.declare(gitSync(`${sync.name}/${sync.name}`, sync.repo.url, { period: '200ms' }));
    await sync.status(({ observedGeneration }) => expect(observedGeneration).toBe(2));
    expect([(await live(map)).data.key, await live(added)]).toEqual(['by hand', undefined]);
    await sync.annotate({ 'syncline/suspend': null });
    await sync.ready(commit);
    expect((await live(map)).data.key).toBe('value');

    await sync.annotate({ 'syncline/suspend': 'true', 'syncline/prune-limit': 'many' });
    await sync.condition('Stalled', { status: 'True' });
    await remove(map);
    await (await rootSync()).create([]);
    expect(await live(map)).toBeUndefined();
  });

  test('a request to reconcile fetches now, and is marked handled once the status is written', async () => {
    await start();
    const sync = await repoSync();
    await sync.create([]);
    await sync.edit({ git: { period: '1h' } });
    await sync.ready();
    const commit = await sync.declare(configMap(`${sync.name}/map`));
    await sync.annotate({ 'syncline/reconcile-requested': 'now' });
    const handled = await liveWhen(sync.object, ({ metadata }) =>
      expect(metadata.annotations['syncline/reconcile-handled']).toBe('now'),
    );
    expect(handled.status.lastSyncedCommit).toBe(commit);
  });

  test('the history has each outcome with its counts, and a pin goes back until it is lifted', async () => {
    await start();
    const sync = await repoSync();
    const map = (name, key = 'value') => configMap(`${sync.name}/${name}`, { key });
    const first = await sync.create([map('a'), map('b'), map('c')]);
    const failed = await sync.declare(
      map('a', 'new'),
      map('b'),
      configMap(`${sync.name}/d`, { 'no spaces': '' }),
    );
    await sync.condition('Ready', { reason: 'SyncFailed', commit: failed });
    const blocked = await sync.declare(configMap('elsewhere/stray'));
    await sync.condition('Ready', { reason: 'SourceFailed', commit: blocked });
    const none = { created: 0, updated: 0, pruned: 0, unchanged: 0, failed: 0 };
    expect(readHistory(await live(sync.object))).toMatchObject([
      { commit: blocked, outcome: 'blocked', counts: none, error: expect.stringMatching(/^KNV1058/) },
      {
        commit: failed,
        outcome: 'failed',
        counts: { ...none, updated: 1, unchanged: 1, pruned: 1, failed: 1 },
      },
      { commit: first, outcome: 'synced', counts: { ...none, created: 3 } },
    ]);

    await sync.annotate({ 'syncline/pinned-commit': first });
    await sync.condition('Ready', { status: 'True', reason: 'Pinned', commit: first });
    const newest = await sync.declare(map('z'));
    await repaired(map('a'));
    expect(await sync.members()).toEqual(['ConfigMap/a', 'ConfigMap/b', 'ConfigMap/c']);
    await sync.annotate({ 'syncline/pinned-commit': null });
    await sync.condition('Ready', { status: 'True', reason: 'Synced', commit: newest });
  });

  test('prunes over the limit are held until the commit is approved', async () => {
    await start();
    const sync = await repoSync();
    await sync.create(
      ['a', 'b', 'c'].map((name) => configMap(`${sync.name}/${name}`)),
      { 'syncline/prune-limit': '2' },
    );
    const commit = await sync.declare(configMap(`${sync.name}/d`));
    expect((await sync.condition('Ready', { reason: 'SyncFailed', commit })).message).toMatch(
      /^KNV2006.*prune limit/,
    );
    expect(await sync.members()).toHaveLength(4);
    await sync.annotate({ 'syncline/prune-approved': commit });
    await sync.ready(commit);
    expect(await sync.members()).toEqual(['ConfigMap/d']);
  });

  test('recent repairs say who changed which field', async () => {
    await start();
    const sync = await repoSync();
    const map = configMap(`${sync.name}/map`);
    await sync.create([map]);
    await repaired(map);
    await remove(map);
    await liveWhen(sync.object, (found) =>
      expect(readRepairs(found)).toMatchObject([
        { action: 'recreated', object: { kind: 'ConfigMap', name: 'map' }, changes: [] },
        { action: 'reverted', changes: [{ manager: 'tester', fields: ['.data.key'] }] },
      ]),
    );
  });
});

describe('an object that moves between two syncs keeps its UID', () => {
  test.each([
    ['the old one runs first', 'from', {}],
    ['the new one runs first', 'to', {}],
    ['the new one is suspended', 'from', { 'syncline/suspend': 'true' }],
  ])('when %s', async (_name, first, annotations) => {
    await start();
    const syncs = { from: await rootSync(), to: await rootSync() };
    const { from, to } = syncs;
    const moved = configMap(`default/${from.name}`);
    await from.create([moved]);
    await to.create([]);
    await to.annotate(annotations);
    for (const sync of [from, to]) {
      await sync.edit({ git: { period: '1h' } });
      await sync.condition('Syncing', { status: 'False' });
    }
    const { uid } = (await live(moved)).metadata;
    await from.declare();
    const commit = await to.declare(moved);

    await syncs[first].annotate({ 'syncline/reconcile-requested': 'first' });
    await liveWhen(syncs[first].object, ({ metadata }) =>
      expect(metadata.annotations['syncline/reconcile-handled']).toBe('first'),
    );
    for (const sync of [from, to])
      await sync.annotate({ 'syncline/reconcile-requested': 'all', 'syncline/suspend': null });
    await to.ready(commit);
    expect((await live(moved)).metadata).toMatchObject({
      uid,
      annotations: { 'configsync.gke.io/manager': `:root_${to.name}` },
    });
  });
});

describe('HTTP', () => {
  test("metrics have Config Sync's names, and go with their commit, their sync or monitoring", async () => {
    const { url } = await start();
    const sync = await rootSync();
    const map = configMap(`${sync.name}/map`);
    const first = await sync.create([namespace(sync.name), map]);
    await repaired(map);
    const scrape = async () => (await fetch(`${url}/metrics`)).text();
    const value = (text, name, ...labels) =>
      text
        .split('\n')
        .filter((line) => line.startsWith(`config_sync_${name}{`))
        .filter((line) =>
          [`configsync_sync_name="${sync.name}"`, ...labels].every((label) => line.includes(label)),
        )
        .map((line) => Number(line.split(' ').at(-1)));
    await eventually(async () => {
      const text = await scrape();
      expect(value(text, 'declared_resources', `commit="${first}"`)).toEqual([2]);
      expect(value(text, 'ready_resource_count', `resourcegroup="${SYSTEM}/${sync.name}"`)).toEqual([2]);
      expect(
        value(text, 'apply_operations_total', 'operation="create"', 'controller="applier"', 'success'),
      ).toEqual([2]);
      expect(value(text, 'apply_operations_total', 'controller="remediator"')).toEqual([1]);
      expect(value(text, 'remediate_duration_seconds_count', 'status="success"')).toEqual([1]);
      expect(value(text, 'rg_reconcile_duration_seconds_count', 'stallreason=""')[0]).toBeGreaterThan(0);
      expect(value(text, 'apply_duration_seconds_count', 'status="success"')).toEqual([1]);
      expect(value(text, 'parser_duration_seconds_count', 'source="parse"')).toEqual([1]);
      expect(value(text, 'api_duration_seconds_count', 'operation="get"', 'success')[0]).toBeGreaterThan(0);
      expect(value(text, 'last_sync_timestamp', 'status="success"')[0]).toBeGreaterThan(1e9);
      expect(value(text, 'pipeline_error_observed')).toEqual([0, 0, 0, 0]);
    });

    await sync.push(namespace(sync.name));
    expect(await scrape()).not.toContain(first);
    await sync.edit({ git: { branch: 'missing' } });
    await sync.condition('Ready', { reason: 'SourceFailed' });
    expect(value(await scrape(), 'reconciler_errors', 'component="source"', 'errorclass="2xxx"')).toEqual([
      1,
    ]);
    for (const enabled of [false, true]) {
      await sync.edit({ monitoring: { enabled } });
      await eventually(async () => expect((await scrape()).includes(`"${sync.name}"`)).toBe(enabled));
    }
    await remove(sync.object);
    await eventually(async () => expect(await scrape()).not.toContain(`"${sync.name}"`));
  });
});
