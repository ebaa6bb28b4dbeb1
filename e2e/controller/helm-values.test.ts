// A Helm sync's values in its history, and rolling them back.
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { unzipSync } from 'fflate';
import { readHistory } from '../../pkg/api/sync-annotations.js';
import { findCondition } from '../../pkg/api/sync-status.js';
import { statusWhen, syncObject, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import { configMap, object } from '../harness/objects.js';
import { scratchDirectory } from '../harness/process.js';
import { buildRelease } from '../harness/released.js';
import { pathWith } from '../harness/tools/tool.js';
import { helm, packageChart } from '../sources/publish.js';
import { HELM } from '../sources/sources.tools.js';
import { serve } from '../sources/web-server.js';
import { useInstallation } from './fixture.js';

const SYSTEM = 'config-management-system';
const CHART = {
  'templates/main.yaml': JSON.stringify(
    configMap('main', { value: '{{ required `no colour` .Values.colour }} {{ .Chart.Version }}' }),
  ),
  'templates/extra.yaml': `{{ if .Values.extra }}\n${JSON.stringify(configMap('extra', {}))}\n{{ end }}`,
};

const installation = useInstallation();
const { cluster, live, liveWhen, gone, remove } = installation;
let repo, env;

beforeAll(async () => {
  const served = scratchDirectory('charts');
  for (const version of ['1.0.0', '2.0.0']) await packageChart(served, 'web', version, CHART);
  await helm('repo', 'index', served);
  repo = await serve((request, response) => response.end(readFileSync(path.join(served, request.url))));
  env = { PATH: await pathWith(HELM) };
});

const start = (options) => installation.start([], { env, ...options });
const nomos = (args, options) => runNomos([...args, `--kubeconfig=${cluster.kubeconfig}`], options);
const valuesFile = (name, text) => ({
  ...configMap(`${SYSTEM}/${name}`, { 'values.yaml': text }),
  immutable: true,
});

function release(name, block) {
  const helm = { repo, chart: 'web', version: '1.0.0', auth: 'none', deployNamespace: name, ...block };
  const sync = syncObject(name, { sourceType: 'helm', helm });
  const main = configMap(`${name}/main`, {});
  const shows = (value) => liveWhen(main, ({ data }) => expect(data.value).toBe(value));
  const run = (command, ...args) => nomos([command, name, ...args]);
  return {
    sync,
    main,
    run,
    shows,
    account: object('v1', 'ServiceAccount', `${SYSTEM}/root-reconciler-${name}`),
    create: () => cluster.apply(sync).then(() => whenReady(cluster, sync)),
    edit: (helm) => cluster.patch(sync, { spec: { helm } }),
    change: (helm) => cluster.patch(sync, { spec: { helm } }).then(() => whenReady(cluster, sync)),
    annotate: (annotations) => cluster.patch(sync, { metadata: { annotations } }),
    history: async () => readHistory(await live(sync)),
    stalls: (pattern) =>
      statusWhen(cluster, sync, (status) =>
        expect(findCondition(status, 'Stalled')).toMatchObject({
          status: 'True',
          message: expect.stringMatching(pattern),
        }),
      ),
    /** Runs a command and `nomos status --wait`, after which the cluster must have the value at once. */
    reaches: async (value, ...command) => {
      expect(await run(...command)).toMatchObject({ code: 0 });
      expect(await nomos(['status', `--name=${name}`, '--wait', '--timeout=30s'])).toMatchObject({ code: 0 });
      expect((await live(main)).data.value).toBe(value);
    },
  };
}

test('each change of values has a line, and is rolled back after a restart with its ConfigMap gone', async () => {
  const first = await start();
  const old = valuesFile('old', 'colour: red\nextra: true\npassword: hunter2');
  const web = release('lines', { valuesFileRefs: [{ name: 'old' }] });
  const extra = configMap('lines/extra', {});
  await cluster.apply(old);
  await web.create();
  await cluster.apply(valuesFile('new', 'colour: green'));
  await web.change({ valuesFileRefs: [{ name: 'new' }] });
  await gone(extra);
  await web.change({ values: { colour: 'blue', password: 'hunter3' } });
  const digests = (await web.history()).map(({ values }) => values);
  expect(new Set(digests).size).toBe(3);

  await remove(old);
  await first.stop();
  const second = await start();
  await web.reaches('blue 1.0.0', 'reconcile');
  expect((await web.history()).map(({ values }) => values)).toEqual(digests);

  const { spec } = await live(web.sync);
  await web.reaches('green 1.0.0', 'rollback');
  await web.reaches('red 1.0.0', 'rollback');
  expect(await live(extra)).toBeDefined();
  expect((await live(web.sync)).spec).toEqual(spec);
  expect((await web.run('history')).stdout).toMatch(new RegExp(`1.0.0 +${digests[2]} .*\\(pinned\\)`));
  const status = await nomos(['status']);
  expect(status.stdout).toMatch(new RegExp(`PINNED +1.0.0 with the values ${digests[2]}`));

  const cwd = scratchDirectory('report');
  await nomos(['bugreport'], { cwd });
  const report = Object.values(unzipSync(readFileSync(path.join(cwd, readdirSync(cwd)[0]))));
  const { metadata, status: stored } = await live(web.sync);
  const shown = [first.stdout, second.stdout, status.stdout, JSON.stringify([metadata.annotations, stored])];
  expect(shown.join() + Buffer.concat(report).toString()).not.toMatch(/hunter/);

  await web.reaches('green 1.0.0', 'rollback', `--values=${digests[1].slice(0, 6)}`);
  await web.reaches('blue 1.0.0', 'resume');
  expect(Object.keys((await live(web.sync)).metadata.annotations).join()).not.toMatch(/pinned/);
});

test('values that do not render are blocked, and a rollback goes to the last that did', async () => {
  await start();
  const web = release('broken', { values: { colour: 'red' } });
  await web.create();
  await web.change({ version: '2.0.0', values: { colour: 'green' } });
  await web.edit({ values: { colour: null } });
  await eventually(async () =>
    expect((await web.history()).map(({ outcome }) => outcome)).toEqual(['blocked', 'synced', 'synced']),
  );
  await web.reaches('green 2.0.0', 'rollback');
  await web.reaches('red 1.0.0', 'rollback', '1.0.0');
  await web.edit({ values: { colour: 'blue' } });
  await web.reaches('blue 1.0.0', 'rollback', '1.0.0', '--values=spec');
});

test('a rollback works while the spec is invalid, and never pairs a version with the wrong values', async () => {
  const first = await start();
  const web = release('invalid', { values: { colour: 'red' } });
  await web.create();
  await web.change({ version: '2.0.0', values: { colour: 'green' } });
  await web.edit({ chart: 'a/b' });
  await web.stalls(/slash/);
  await web.run('rollback');
  await web.shows('red 1.0.0');

  await first.stop();
  await remove(web.main);
  await start();
  await web.shows('red 1.0.0');

  await web.edit({ chart: 'web', valuesFileRefs: [{ name: 'absent' }] });
  await whenReady(cluster, web.sync, '1.0.0');
  await web.run('resume');
  await web.stalls(/absent/);
  await remove(web.main);
  await liveWhen(web.main);
  expect(new Set((await web.history()).map(({ commit, values }) => commit + values)).size).toBe(2);
});

test('the oldest values make room, and a pin of them changes nothing', async () => {
  const first = await start();
  const bulk = () => randomBytes(50_000).toString('base64');
  const web = release('bulky', { values: { colour: 'red', bulk: bulk() } });
  await web.create();
  for (const colour of ['green', 'blue'])
    await web.change({ version: '2.0.0', values: { colour, bulk: bulk() } });
  const history = await web.history();
  const refused = await web.run('rollback', '1.0.0');
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/no longer kept/) });

  await web.annotate({ 'syncline/pinned-commit': '1.0.0', 'syncline/pinned-values': history[2].values });
  await web.stalls(/^KNV1061: .*not kept/);
  await remove(web.main);
  expect((await liveWhen(web.main)).data.value).toBe('blue 2.0.0');

  await first.stop();
  const second = await start();
  await second.waitForLog(/not kept/);
  expect(await web.history()).toEqual(history);
  await web.run('rollback', `--values=${history[1].values}`);
  await web.shows('green 2.0.0');
});

test('a sync made anew under the same name gets none of the values of the one before', async () => {
  const first = await start();
  const web = release('anew', { values: { colour: 'red' } });
  await web.create();
  await web.change({ values: { colour: 'green' } });
  const [, red] = await web.history();
  await first.stop();
  await cluster.patch(web.sync, { metadata: { finalizers: null } });
  await remove(web.sync);
  const again = release('anew', { values: { colour: 'green' } }).sync;
  await cluster.apply({
    ...again,
    metadata: { ...again.metadata, annotations: { 'syncline/pinned-values': red.values } },
  });
  await start();
  await web.stalls(/not kept/);
  await web.shows('green 1.0.0');
});

test('the history of the released version gains no line, and still rolls back', async () => {
  const released = await start({ program: await buildRelease(1) });
  const web = release('upgraded', { values: { colour: 'red' } });
  await web.create();
  await web.change({ version: '2.0.0' });
  await released.stop();
  const group = object('kpt.dev/v1alpha1', 'ResourceGroup', `${SYSTEM}/upgraded`);
  const settings = async () =>
    JSON.parse((await live(group)).metadata.annotations['syncline/origin']).settings;
  const before = await settings();

  await start();
  await web.reaches('red 2.0.0', 'reconcile');
  expect((await web.history()).map(({ commit }) => commit)).toEqual(['2.0.0', '1.0.0']);
  expect(await settings()).toBe(before);

  await web.change({ values: { colour: 'green' } });
  await web.reaches('red 2.0.0', 'rollback');
  await web.reaches('green 1.0.0', 'rollback');
  expect(await web.run('rollback')).toMatchObject({ code: 1 });
});
