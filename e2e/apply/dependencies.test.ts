import { expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { annotated, configMap, deployment, object, widget, widgetCrd } from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live, liveWhen, gone, remove, rollOut } = useScenario();

function dependingOn(dependent, ...dependencies) {
  const references = dependencies.map(({ apiVersion, kind, metadata }) => {
    const group = apiVersion.includes('/') ? apiVersion.split('/')[0] : '';
    return `${group}/namespaces/${metadata.namespace}/${kind}/${metadata.name}`;
  });
  return annotated(dependent, { 'config.kubernetes.io/depends-on': references.join(', ') });
}

test('a dependent waits for health, which is live in the inventory, and repairs go on meanwhile', async () => {
  const sync = await newSync();
  const [database, other] = [deployment(`${sync.name}/database`), configMap(`${sync.name}/other`)];
  const app = dependingOn(configMap(`${sync.name}/app`), database);
  const commit = await sync.declare(database, app, other);
  const nomos = sync.start();

  await eventually(async () =>
    expect(await sync.statusOf(database)).toMatchObject({
      status: 'InProgress',
      actuation: 'Succeeded',
      reconcile: 'Pending',
    }),
  );
  expect(await sync.statusOf(app)).toMatchObject({ status: 'NotFound', actuation: 'Pending' });
  await remove(other);
  await liveWhen(other);
  expect(await live(app)).toBeUndefined();

  await rollOut(database);
  await nomos.waitForLog({ msg: 'synced', commit });
  expect(await sync.statusOf(database)).toMatchObject({
    status: 'Current',
    strategy: 'Apply',
    reconcile: 'Succeeded',
    sourceHash: commit.slice(0, 7),
  });

  await rollOut(database, { status: 'False', reason: 'ProgressDeadlineExceeded', message: 'Too slow' });
  await eventually(async () =>
    expect(await sync.statusOf(database)).toMatchObject({
      status: 'Failed',
      conditions: [{ message: 'Too slow' }],
    }),
  );
  expect((await sync.inventory()).status.conditions).toContainEqual(
    expect.objectContaining({ type: 'Stalled', status: 'True', reason: 'ComponentFailed' }),
  );
  await remove(app);
  await liveWhen(app);
});

test('a newer commit interrupts a wait', async () => {
  const sync = await newSync();
  const [database, app] = [deployment(`${sync.name}/database`), configMap(`${sync.name}/app`)];
  await sync.declare(database, dependingOn(app, database));
  const nomos = sync.start();
  await liveWhen(database);
  await nomos.waitForLog({ msg: 'synced', commit: await sync.declare(app) });
  expect([await live(app), await live(database)]).toEqual([expect.anything(), undefined]);
});

test('a wait that times out is reported, and still ends well', async () => {
  const sync = await newSync();
  const database = deployment(`${sync.name}/database`);
  const commit = await sync.declare(database, dependingOn(configMap(`${sync.name}/app`), database));
  const nomos = sync.start('--reconcile-timeout=300ms');
  expect(await nomos.waitForLog({ code: 'KNV2009' })).toMatchObject({
    msg: expect.stringMatching(/for Deployment.apps .*database to become healthy/),
  });
  await rollOut(database);
  await nomos.waitForLog({ msg: 'synced', commit });
});

test('a bad dependency fails that object and its dependents only', async () => {
  const sync = await newSync();
  const named = (name) => configMap(`${sync.name}/${name}`);
  const failing = [
    annotated(named('syntax'), { 'config.kubernetes.io/depends-on': 'nonsense' }),
    dependingOn(named('outside'), named('undeclared')),
    dependingOn(named('hen'), named('egg')),
    dependingOn(named('egg'), named('hen')),
    dependingOn(named('downstream'), named('hen')),
  ];
  await sync.declare(...failing, named('fine'), dependingOn(named('finer'), named('fine')));
  const { code, stderr } = await sync.once();
  expect(code).toBe(1);
  for (const reason of [
    /syntax: .*"nonsense"/,
    /outside: .*does not manage/,
    /hen: .*cycle/,
    /downstream: it depends on ConfigMap .*hen, which failed/,
  ])
    expect(stderr).toMatch(reason);
  for (const declared of failing) expect(await live(declared)).toBeUndefined();
  expect(await live(named('finer'))).toBeDefined();
});

test('dependents are deleted first, and a dependency that is still named stays', async () => {
  const sync = await newSync();
  const base = configMap(`${sync.name}/base`);
  const middle = dependingOn(configMap(`${sync.name}/middle`), base);
  const top = dependingOn(configMap(`${sync.name}/top`), middle);
  await sync.sync(base, middle, top);

  await sync.declare(middle, top);
  expect(await sync.once()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/prune ConfigMap .*base: .*middle still depends on it/),
  });
  expect(await live(base)).toBeDefined();

  await cluster.patch(top, { metadata: { finalizers: ['example.com/hold'] } });
  const commit = await sync.declare();
  const before = cluster.requests().length;
  sync.start(`--approve-prune=${commit}`);
  await eventually(async () =>
    expect(await sync.statusOf(top)).toMatchObject({ status: 'Terminating', strategy: 'Delete' }),
  );
  expect((await live(middle)).metadata.deletionTimestamp).toBeUndefined();
  await cluster.patch(top, { metadata: { finalizers: null } });
  await gone(base);
  expect(
    cluster
      .requests()
      .slice(before)
      .filter(({ verb }) => verb === 'delete')
      .map(({ name }) => name),
  ).toEqual(['top', 'middle', 'base']);
});

test('apply-time mutation copies live values, follows them, and holds through repairs and restarts', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  const source = widget(group, `${sync.name}/source`);
  const service = object('v1', 'Service', `${sync.name}/db`, {
    spec: { ports: [{ name: 'sql', port: 5432 }] },
  });
  const substitutions = [
    {
      sourceRef: { kind: 'Service', name: 'db' },
      sourcePath: '$.spec.clusterIP',
      targetPath: '$.data.url',
      token: '${ip}',
    },
    {
      sourceRef: { kind: 'Service', name: 'db' },
      sourcePath: "$.spec.ports[?(@.name=='sql')].port",
      targetPath: '$.data.url',
      token: '${port}',
    },
    {
      sourceRef: { group, kind: 'Widget', name: 'source' },
      sourcePath: '$.status.id',
      targetPath: "$.data['widget.id']",
    },
  ];
  const target = annotated(
    configMap(`${sync.name}/target`, { url: 'sql://${ip}:${port}', 'widget.id': 'unset' }),
    {
      'config.kubernetes.io/apply-time-mutation': JSON.stringify(substitutions),
    },
  );
  const commit = await sync.declare(widgetCrd(group), source, service, target);
  const nomos = sync.start();
  await nomos.waitForLog(/\$\.status\.id .* matches 0 values/);

  await cluster.patch(source, { status: { id: 'first' } }, 'status');
  await nomos.waitForLog({ msg: 'synced', commit });
  const url = `sql://${(await live(service)).spec.clusterIP}:5432`;
  expect((await live(target)).data).toEqual({ url, 'widget.id': 'first' });

  await cluster.patch(source, { status: { id: 'second' } }, 'status');
  await liveWhen(target, ({ data }) => expect(data['widget.id']).toBe('second'));
  await cluster.patch(target, { data: { url: 'edited' } });
  await liveWhen(target, ({ data }) => expect(data).toEqual({ url, 'widget.id': 'second' }));
  await nomos.stop('SIGTERM');
  const writes = await cluster.writesDuring(async () => expect((await sync.once()).code).toBe(0));
  expect(writes.filter(({ resource }) => resource !== 'resourcegroups')).toEqual([]);
});
