import path from 'node:path';
import { expect, test } from '@jest/globals';
import { useInstallation } from '../controller/fixture.js';
import { statusWhen, syncObject, whenReady } from '../harness/controller.js';
import { runNomos, startNomos } from '../harness/nomos.js';
import { annotated, configMap, object, secret } from '../harness/objects.js';
import { scratchDirectory } from '../harness/process.js';
import { endJob, job, templates, toolsOnPath, useCharts } from './fixture.js';

const { cluster, start, repoSync, rootSync, live, liveWhen } = useInstallation();
const newChart = useCharts(cluster);

async function startWithRenderer() {
  const socket = path.join(scratchDirectory(), 's');
  await startNomos(['renderer', '--socket', socket], { env: await toolsOnPath() }).waitForLog(/listening/);
  return start([`--renderer=${socket}`]);
}

const helmSync = (name, chart, more = {}) =>
  syncObject(name, {
    sourceType: 'helm',
    helm: { repo: chart.repo, chart: chart.name, auth: 'none', ...more },
  });
const showsError = (sync, pattern) =>
  statusWhen(cluster, sync, (status) => expect(JSON.stringify(status)).toMatch(pattern));

test("a tenant's chart looks up what the tenant may read, through a renderer with no credential", async () => {
  const { name } = await repoSync();
  for (const within of [name, 'default'])
    await cluster.apply(secret(`${within}/key`, { stringData: { of: within } }));
  const peek =
    '{{ (lookup "v1" "Secret" (.Values.within | default .Release.Namespace) "key").data.of | b64dec }}';
  const chart = await newChart(templates(configMap('seen', { peek })));
  const sync = helmSync(`${name}/${name}`, chart);
  await startWithRenderer();
  await cluster.apply(sync);
  await whenReady(cluster, sync);
  expect(await chart.contents(name)).toEqual({ seen: { peek: name } });

  await cluster.patch(sync, { spec: { helm: { values: { within: 'default' } } } });
  await showsError(sync, new RegExp(`key.* is forbidden: User .*ns-reconciler-${name}`));
  expect(await chart.contents(name)).toEqual({ seen: { peek: name } });
});

test('a lookup of a list past the limit is an error of that chart', async () => {
  const { name } = await repoSync();
  for (let index = 0; index < 35; index++)
    await cluster.apply(configMap(`${name}/m${index}`, { text: 'x'.repeat(1e6) }));
  const count = '{{ len (lookup "v1" "ConfigMap" .Release.Namespace "").items }}';
  const sync = helmSync(`${name}/${name}`, await newChart(templates(configMap('seen', { count }))));
  await startWithRenderer();
  await cluster.apply(sync);
  await showsError(sync, /The chart looks up too much: the limits are/);
});

test('annotations give a chart in Git its values and namespace, and nomos reconcile retries its hook', async () => {
  const sync = await rootSync();
  const migrate = job(`${sync.name}/migrate`, { 'helm.sh/hook': 'pre-install' });
  const settings = object('v1', 'ConfigMap', 'settings', {
    data: { of: '{{ .Release.Name }} {{ .Values.colour }}' },
  });
  const commit = await sync.repo.commit({
    'Chart.yaml': JSON.stringify({ apiVersion: 'v2', name: 'app', version: '1.0.0' }),
    'prod.yaml': 'colour: blue',
    'templates/settings.yaml': JSON.stringify(settings),
    ...templates(migrate),
  });
  await startWithRenderer();
  await cluster.apply(
    annotated(sync.object, {
      'syncline/helm-values': 'prod.yaml',
      'syncline/helm-release-name': 'shop',
      'syncline/default-namespace': sync.name,
    }),
  );
  const first = await liveWhen(migrate);
  await endJob(cluster, first, 'the database is down');
  await showsError(sync.object, /the pre hook failed: Ended: the database is down/);

  const reconciled = runNomos(['reconcile', sync.name, `--kubeconfig=${cluster.kubeconfig}`]);
  await endJob(
    cluster,
    await liveWhen(migrate, ({ metadata }) => expect(metadata.uid).not.toBe(first.metadata.uid)),
  );
  await sync.ready(commit);
  expect(await reconciled).toMatchObject({ code: 0 });
  expect((await live(configMap(`${sync.name}/settings`))).data).toEqual({ of: 'shop blue' });
});

test.each([true, false])(
  'taking over from Config Sync runs no hook (its inventory has a status: %s)',
  async (hasStatus) => {
    const migrate = job('migrate', { 'helm.sh/hook': 'pre-install,pre-upgrade' });
    const chart = await newChart(
      templates(migrate, secret('login', { stringData: { password: '{{ randAlphaNum 9 }}' } })),
    );
    const { name } = chart;
    const inventoryId = `config-management-system_${name}`;
    const marks = (id) => ({
      'configmanagement.gke.io/managed': 'enabled',
      'configmanagement.gke.io/token': '1.0.0',
      'configsync.gke.io/manager': `:root_${name}`,
      'configsync.gke.io/resource-id': id,
      'config.k8s.io/owning-inventory': inventoryId,
    });
    const login = secret(`${name}/login`, { data: { password: btoa('from before') } });
    await cluster.apply(annotated(login, marks(`_secret_${name}_login`)), 'configsync.gke.io');
    const theirs = job(`${name}/migrate`, {
      ...migrate.metadata.annotations,
      ...marks(`batch_job_${name}_migrate`),
    });
    const { metadata } = await cluster.apply(theirs, 'configsync.gke.io');
    const resources = [
      { group: '', kind: 'Secret', namespace: name, name: 'login' },
      { group: 'batch', kind: 'Job', namespace: name, name: 'migrate' },
    ];
    const group = object('kpt.dev/v1alpha1', 'ResourceGroup', `config-management-system/${name}`, {
      spec: { resources },
    });
    group.metadata.labels = { 'cli-utils.sigs.k8s.io/inventory-id': inventoryId };
    await cluster.apply(group);
    const resourceStatuses = resources.map((entry) => ({ ...entry, status: 'Current', sourceHash: '1.0.0' }));
    if (hasStatus)
      await cluster.patch(group, { status: { observedGeneration: 1, resourceStatuses } }, 'status');

    const sync = helmSync(name, chart, { namespace: name });
    await startWithRenderer();
    await cluster.apply(sync);
    await whenReady(cluster, sync);
    expect([(await live(theirs)).metadata.uid, (await live(login)).data]).toEqual([metadata.uid, login.data]);
  },
);
