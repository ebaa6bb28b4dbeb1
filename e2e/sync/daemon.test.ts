import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import {
  annotated,
  configMap,
  deployment,
  namespace,
  object,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, gitServer, newSync, live, liveWhen, gone, remove } = useScenario();

const hasData = (data) => (found) => expect(found.data).toEqual(data);

test('it follows commits and force-pushes, logs JSON, and stops cleanly', async () => {
  const sync = await newSync();
  const [a, b] = [configMap(`${sync.name}/a`), configMap(`${sync.name}/b`)];
  const nomos = await sync.run(a);

  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(b), created: 1, pruned: 1 });
  expect(await live(a)).toBeUndefined();

  await sync.repo.git('reset', '--hard', 'HEAD~1');
  await nomos.waitForLog({ msg: 'synced', commit: await sync.repo.commit({}, 'Rewritten') });
  expect([await live(a), await live(b)]).toEqual([expect.anything(), undefined]);

  const { code, stdout, stderr } = await nomos.stop('SIGTERM');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  for (const line of stdout.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('level');
});

test('edits to declared fields are reverted, deletions undone, and other fields left alone', async () => {
  const sync = await newSync();
  const settings = configMap(`${sync.name}/settings`, { mode: 'safe', size: '1' });
  const web = deployment(`${sync.name}/web`, {}, { replicas: 2 });
  const nomos = await sync.run(settings, web);
  const first = await sync.repo.git('rev-parse', 'HEAD');
  await nomos.waitForLog({ msg: 'synced', commit: await sync.repo.commit({ 'README.md': 'Hello' }) });

  await cluster.patch(settings, { data: { mode: 'wild', size: null, extra: 'theirs' } });
  const repaired = await liveWhen(settings, hasData({ mode: 'safe', size: '1', extra: 'theirs' }));
  expect(repaired.metadata.annotations['configmanagement.gke.io/token']).toBe(first);
  await nomos.waitForLog({
    msg: 'repaired',
    reason: '.data.mode was changed by "tester", .data.size was removed',
  });

  await cluster.kubectl(['scale', 'deployment/web', '--replicas=7', '-n', sync.name]);
  await liveWhen(web, ({ spec }) => expect(spec.replicas).toBe(2));

  await remove(settings);
  await liveWhen(settings, hasData(settings.data));
});

test('a Namespace deleted by hand comes back with its objects', async () => {
  const sync = await newSync();
  const settings = configMap(`${sync.name}/settings`);
  await sync.run(namespace(sync.name), settings);
  const before = await live(settings);
  await remove(namespace(sync.name));
  await liveWhen(settings, ({ metadata }) => expect(metadata.uid).not.toBe(before.metadata.uid));
});

test('the last good commit stays enforced while the newest is invalid, also after a restart', async () => {
  const sync = await newSync();
  const settings = configMap(`${sync.name}/settings`);
  const first = await sync.run(settings);
  await sync.declare({ ...settings, data: { key: 'newer' } });
  await first.waitForLog({ msg: 'synced', updated: 1 });
  const broken = await sync.repo.commit({ 'broken.yaml': 'a: [' });
  await first.waitForLog({ msg: 'not synced', commit: broken });
  await remove(settings);
  await liveWhen(settings, hasData({ key: 'newer' }));
  await first.stop('SIGTERM');

  await remove(settings);
  const second = sync.start();
  await liveWhen(settings, hasData({ key: 'newer' }));
  await second.waitForLog({ code: 'KNV2001' });
  await second.waitForLog({ msg: 'synced', commit: await sync.repo.commit({ 'broken.yaml': null }) });
});

test('a Git server that is down is retried until it is back', async () => {
  const sync = await newSync();
  const commit = await sync.declare(configMap(`${sync.name}/c`));
  gitServer().intercept = (_request, response) => Boolean(response.writeHead(502).end());
  const nomos = sync.start();
  try {
    await nomos.waitForLog({ code: 'KNV2004' });
  } finally {
    gitServer().intercept = undefined;
  }
  await nomos.waitForLog({ msg: 'synced', commit });
});

test('a failed object is retried with no new commit', async () => {
  const sync = await newSync();
  const settings = configMap(`${sync.name}/settings`);
  const commit = await sync.declare(settings);
  const nomos = sync.start('--namespace-strategy=explicit');
  await nomos.waitForLog({ code: 'KNV2009' });
  await cluster.apply(namespace(sync.name));
  await nomos.waitForLog({ msg: 'synced', commit });
  expect(await live(settings)).toBeDefined();
});

test('a kind that is unknown is held back while the rest syncs, until its CRD arrives', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const commit = await sync.declare(configMap(`${sync.name}/c`), widget(group, `${sync.name}/w`));
  const nomos = sync.start();
  await nomos.waitForLog({ code: 'KNV1021' });
  await liveWhen(configMap(`${sync.name}/c`));
  await cluster.apply(widgetCrd(group));
  await nomos.waitForLog({ msg: 'synced', commit });
  expect(await live(widget(group, `${sync.name}/w`))).toBeDefined();
});

test('a resync lists everything afresh and writes nothing', async () => {
  const sync = await newSync();
  await sync.sync(configMap(`${sync.name}/c`));
  const before = cluster.requests().length;
  const writes = await cluster.writesDuring(async () => {
    sync.start('--resync-period=300ms');
    await eventually(() => {
      const lists = cluster
        .requests()
        .slice(before)
        .filter(({ verb, resource }) => verb === 'list' && resource === 'configmaps');
      expect(lists.length).toBeGreaterThan(3);
    });
  });
  expect(writes).toEqual([]);
  expect(
    cluster
      .requests()
      .slice(before)
      .filter(({ name }) => name === 'c'),
  ).toEqual([]);
});

test('a dynamic NamespaceSelector follows the Namespaces of the cluster', async () => {
  const sync = await newSync();
  const selector = object('configmanagement.gke.io/v1', 'NamespaceSelector', 'teams', {
    spec: { mode: 'dynamic', selector: { matchLabels: { team: sync.name } } },
  });
  await sync.run(
    selector,
    annotated(configMap('policy'), { 'configmanagement.gke.io/namespace-selector': 'teams' }),
  );

  await cluster.apply(namespace(sync.name));
  await cluster.patch(namespace(sync.name), { metadata: { labels: { team: sync.name } } });
  await liveWhen(configMap(`${sync.name}/policy`));
  await cluster.patch(namespace(sync.name), { metadata: { labels: { team: null } } });
  await gone(configMap(`${sync.name}/policy`));
  expect((await live(namespace(sync.name))).metadata.deletionTimestamp).toBeUndefined();
});
