import { expect, test } from '@jest/globals';
import { readHistory } from '../../pkg/api/sync-annotations.js';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import { annotated, configMap, deployment, object } from '../harness/objects.js';
import { useInstallation } from './fixture.js';

const { cluster, start, rootSync, repoSync, live, liveWhen, gone, remove, rollOut } = useInstallation();

const INVALID = { git: { auth: 'token' } };

test('an invalid edit stops a prune that is under way, until the spec is valid again', async () => {
  await start();
  const sync = await rootSync();
  const [old, web] = [configMap(`default/${sync.name}-old`), deployment(`default/${sync.name}`)];
  const dependent = annotated(configMap(`default/${sync.name}-dependent`), {
    'config.kubernetes.io/depends-on': `apps/namespaces/default/Deployment/${sync.name}`,
  });
  await sync.create([old]);
  const commit = await sync.declare(web, dependent);
  await liveWhen(web);
  await sync.edit(INVALID);
  await sync.condition('Stalled', { reason: 'Validation' });
  await rollOut(web);
  await eventually(async () => expect(await sync.statusOf(old)).toMatchObject({ actuation: 'Skipped' }));
  expect([await live(old), await live(dependent)]).toEqual([expect.anything(), expect.anything()]);

  await sync.edit({ git: { auth: 'none' } });
  await sync.ready(commit);
  await gone(old);
});

test('the last valid spec is enforced after a restart, but not for a later sync of the same name', async () => {
  const controller = await start();
  const sync = await rootSync();
  const settings = configMap(`default/${sync.name}`);
  await sync.create([settings]);
  await controller.stop();
  await sync.edit(INVALID);
  await remove(settings);
  const second = await start();
  await liveWhen(settings);
  await sync.condition('Ready', { reason: 'Stalled' });

  await second.stop();
  const { spec } = await cluster.patch(sync.object, { metadata: { finalizers: null } });
  await remove(sync.object);
  await remove(settings);
  await cluster.apply({ ...sync.object, spec });
  await start();
  await sync.condition('Stalled', { reason: 'Validation' });
  await sync.annotate({ 'syncline/suspend': 'false' });
  expect([(await sync.status()).source, await live(settings)]).toEqual([undefined, undefined]);
});

test('a RepoSync whose directory is emptied keeps its objects until that commit is approved', async () => {
  await start();
  const sync = await repoSync();
  const maps = ['a', 'b'].map((name) => configMap(`${sync.name}/${name}`));
  await sync.create(maps);
  const commit = await sync.declare();
  expect((await sync.condition('Ready', { reason: 'SyncFailed', commit })).message).toContain('KNV2006');
  for (const map of maps) expect(await live(map)).toBeDefined();
  await sync.annotate({ 'syncline/prune-approved': commit });
  await Promise.all(maps.map(gone));
});

test('a deferred delete and a recreation are in the status and the history', async () => {
  await start();
  const sync = await rootSync();
  const version = (hash) => [
    deployment(`${sync.name}/web`, { envFrom: [{ configMapRef: { name: hash } }] }),
    configMap(`${sync.name}/${hash}`),
    annotated(
      { ...configMap(`${sync.name}/frozen`, { hash }), immutable: true },
      { 'syncline/recreate': 'true' },
    ),
  ];
  const prunedBy = async (commit) =>
    readHistory(await live(sync.object)).find((entry) => entry.commit === commit)?.counts.pruned;
  await Promise.all([sync.create(version('a')), rollOut(version('a')[0])]);
  const commit = await sync.declare(...version('b'));
  await eventually(async () => {
    expect((await sync.condition('Ready', { reason: 'Progressing', commit })).message).toContain(
      `${sync.name}/a: it is kept until`,
    );
    expect(await prunedBy(commit)).toBe(1);
  });
  expect((await sync.status()).lastSyncedCommit).toBe(commit);
  await rollOut(version('b')[0]);
  await eventually(async () => expect(await prunedBy(commit)).toBe(2));
});

test('nomos status shows warnings and additions, and the sync can ask for additions to be reverted', async () => {
  await start();
  const sync = await rootSync();
  const settings = configMap(`default/${sync.name}`);
  await sync.create([settings, object('v1', 'Endpoints', `default/${sync.name}`)]);
  await cluster.kubectl(['label', `configmap/${sync.name}`, 'by=hand']);
  await eventually(async () => {
    const { stdout } = await runNomos(['status', `--kubeconfig=${cluster.kubeconfig}`]);
    expect(stdout).toContain('.metadata.labels.by was added by "kubectl-label"');
    expect(stdout.match(/v1 Endpoints is deprecated/g)).toHaveLength(1);
  });
  await sync.annotate({ 'syncline/revert-additions': 'true' });
  await liveWhen(settings, ({ metadata }) => expect(metadata.labels.by).toBeUndefined());
});
