import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { readCapabilities } from '../../pkg/kube/capabilities.js';
import { connect } from '../../pkg/kube/client.js';
import { eventually } from '../harness/eventually.js';
import { runNomos } from '../harness/nomos.js';
import {
  annotated,
  configMap,
  deployment,
  namespace,
  object,
  secret,
  widgetCrd,
} from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';
import { directoryWith } from '../sources/publish.js';
import { templates, toolsOnPath, useCharts } from './fixture.js';

const { cluster, newSync, live } = useScenario();
const newChart = useCharts(cluster);

const has = (api) => `{{ .Capabilities.APIVersions.Has "${api}" }}`;
const passwordOf = async (chart) => (await chart.get('Secret', 'login')).data.password;
const objectWrites = async (work) =>
  (await cluster.writesDuring(work)).filter(({ resource }) => resource !== 'resourcegroups');

describe('what a chart is told', () => {
  test('is what Helm tells it, at an install, after a restart and at an upgrade', async () => {
    // The first sync of a cluster adds an API and a Namespace, which the chart counts.
    await (await newSync()).sync(configMap('default/first'));
    await cluster.apply(widgetCrd('told.example.com'));
    await cluster.apply(configMap('default/known', { colour: 'red' }));
    const facts = configMap('facts', {
      kube: '{{ .Capabilities.KubeVersion }} {{ .Capabilities.KubeVersion.Minor }} {{ .Capabilities.HelmVersion.Version }}',
      apis: ['policy/v1', 'policy/v1beta1', 'apps/v1/Scale', 'told.example.com/v1/Widget'].map(has).join(' '),
      count: '{{ len .Capabilities.APIVersions }}',
      event: '{{ .Release.IsInstall }} {{ .Release.IsUpgrade }}',
      found: '{{ (lookup "v1" "ConfigMap" "default" "known").data.colour }}',
      chained:
        '{{ lookup "v1" "ConfigMap" "default" (lookup "v1" "ConfigMap" "default" "known").data.colour | len }}',
      listed: '{{ len (lookup "v1" "Namespace" "" "").items }}',
    });
    const chart = await newChart(templates(facts));
    await Promise.all([chart.sync(), chart.helmUpgrade()]);
    expect((await chart.contents()).facts).toMatchObject({ apis: 'true false true true', found: 'red' });
    expect(await chart.contents()).toEqual(await chart.contents(chart.twin));
    expect(await objectWrites(() => chart.sync())).toEqual([]);

    await chart.publish('1.1.0', templates(facts));
    await Promise.all([chart.sync(), chart.helmUpgrade()]);
    expect((await chart.contents()).facts.event).toBe('false true');
    expect(await chart.contents()).toEqual(await chart.contents(chart.twin));
  });

  test('a release that Helm installed is upgraded, and the kinds in crds/ count as served', async () => {
    const facts = configMap('facts', {
      upgrade: '{{ .Release.IsUpgrade }}',
      own: has('own.example.com/v1/Widget'),
    });
    const chart = await newChart(templates(facts));
    await chart.helmUpgrade(chart.name);
    await chart.publish('1.1.0', {
      ...templates(facts),
      'crds/w.yaml': JSON.stringify(widgetCrd('own.example.com')),
    });
    await chart.sync('--include-crds');
    expect((await chart.contents()).facts).toEqual({ upgrade: 'true', own: 'true' });
  });

  test('it is rendered again when an API appears, and an API that falls silent prunes nothing', async () => {
    const chart = await newChart({
      ...templates(configMap('always')),
      'templates/if.yaml': `{{ if .Capabilities.APIVersions.Has "late.example.com/v1/Widget" }}\n${templates(configMap('optional'))['templates/0.yaml']}\n{{ end }}`,
    });
    const nomos = chart.start();
    await nomos.waitForLog({ msg: 'synced' });
    await cluster.apply(widgetCrd('late.example.com'));
    await eventually(async () => expect(await chart.get('ConfigMap', 'optional')).toBeDefined());
    await nomos.stop();

    const spec = { group: 'late.example.com', version: 'v1', groupPriorityMinimum: 1, versionPriority: 1 };
    const service = { service: { namespace: 'default', name: 'gone' }, insecureSkipTLSVerify: true };
    const backend = object('apiregistration.k8s.io/v1', 'APIService', 'v1.late.example.com', {
      spec: { ...spec, ...service },
    });
    await cluster.deleteObject(
      'apiextensions.k8s.io/v1',
      'CustomResourceDefinition',
      'widgets.late.example.com',
    );
    await eventually(async () => expect(await live(backend)).toBeUndefined());
    await cluster.apply(backend);
    await eventually(async () =>
      expect((await chart.diff()).stderr).toContain('cannot say which kinds late.example.com'),
    );
    await chart.sync();
    expect(await chart.get('ConfigMap', 'optional')).toBeDefined();

    await cluster.deleteObject(backend.apiVersion, backend.kind, backend.metadata.name);
    await eventually(async () => expect((await chart.diff()).stderr).not.toContain('cannot say'));
    await chart.sync();
    expect(await chart.get('ConfigMap', 'optional')).toBeUndefined();
  });

  test('a lookup that the account may not make is an error, and one cannot reach a subresource', async () => {
    await cluster.apply(secret('default/private', { stringData: { key: 'x' } }));
    const chart = await newChart(
      templates(configMap('peek', { n: '{{ lookup "v1" "Secret" "default" "private" | len }}' })),
    );
    await (await newSync()).sync(configMap(`${chart.twin}/installs-the-inventory-crd`));
    await cluster.apply(object('v1', 'ServiceAccount', `${chart.name}/tenant`));
    await cluster.kubectl([
      'create',
      'role',
      'all',
      '-n',
      chart.name,
      '--verb=*',
      '--resource=configmaps,resourcegroups',
    ]);
    await cluster.kubectl([
      'create',
      'rolebinding',
      'all',
      '-n',
      chart.name,
      '--role=all',
      `--serviceaccount=${chart.name}:tenant`,
    ]);
    const refused = await chart.once([
      `--namespace=${chart.name}`,
      `--kubeconfig=${await cluster.kubeconfigFor(chart.name, 'tenant')}`,
    ]);
    expect(refused.stdout + refused.stderr).toMatch(/KNV2004[^]*secrets "private" is forbidden/);
    expect(await chart.contents()).toEqual({});

    await chart.publish(
      '1.1.0',
      templates(configMap('peek', { n: '{{ lookup "v1" "Namespace" "" "default/status" | len }}' })),
    );
    await chart.once();
    expect(
      cluster.requests().filter(({ subresource, resource }) => resource === 'namespaces' && subresource),
    ).toEqual([]);
  });
});

test('an API server that is starting never seems to have lost an API', async () => {
  await cluster.apply(widgetCrd('steady.example.com'));
  const client = connect({ kubeconfig: cluster.kubeconfig });
  const serves = async () => 'steady.example.com/v1' in (await readCapabilities(client)).apis;
  await eventually(async () => expect(await serves()).toBe(true));
  const answers = new Set();
  const restarted = new AbortController();
  const restart = cluster.restartApiServer().finally(() => restarted.abort());
  while (!restarted.signal.aborted) answers.add(await serves().catch(() => 'unreachable'));
  await restart;
  client.close();
  expect(answers).toContain('unreachable');
  expect(answers).not.toContain(false);
});

describe('generated values', () => {
  const looksUp = {
    'templates/_password.tpl':
      '{{- define "password" }}{{ dig "data" "password" (randAlphaNum 16 | b64enc) (lookup "v1" "Secret" .Release.Namespace "login") }}{{ end }}',
    ...templates(
      secret('login', { data: { password: '{{ include "password" . }}' } }),
      deployment('db', { args: ['--checksum={{ include "password" . | sha256sum }}'] }),
    ),
  };

  test('a password that is looked up outlasts restarts and upgrades, and its checksum restarts no pod', async () => {
    const chart = await newChart(looksUp);
    await chart.sync();
    const password = await passwordOf(chart);
    expect(await objectWrites(() => chart.sync())).toEqual([]);
    await chart.publish('1.1.0', looksUp);
    await chart.sync();
    expect(await passwordOf(chart)).toBe(password);
  });

  test('a random one outlasts restarts, repairs and deletion, and changes with the chart', async () => {
    const files = templates(
      secret('login', { stringData: { password: '{{ randAlphaNum 16 }}', user: 'admin' } }),
      configMap('dated', { day: '{{ now | date "2006-01-02" }}', second: '{{ now | unixEpoch }}' }),
      configMap('run-{{ randAlphaNum 8 | lower }}'),
    );
    const chart = await newChart(files);
    await chart.sync();
    const [password, contents] = [await passwordOf(chart), await chart.contents()];
    expect(await chart.diff()).toMatchObject({ code: 0 });
    const nomos = chart.start();
    await nomos.waitForLog({ msg: 'synced' });
    const login = secret(`${chart.name}/login`);
    await cluster.patch(login, { stringData: { user: 'intruder' } });
    await eventually(async () => expect((await live(login)).data).toEqual({ password, user: btoa('admin') }));
    await cluster.deleteObject('v1', 'Secret', 'login', chart.name);
    expect(await eventually(() => passwordOf(chart))).toBe(password);
    expect(await chart.contents()).toEqual(contents);

    await chart.publish('1.1.0', files);
    await nomos.waitForLog({ msg: 'synced', commit: '1.1.0' });
    expect(await passwordOf(chart)).not.toBe(password);
    expect(Object.keys(await chart.contents())).toHaveLength(2);
  });

  test('a random one that Helm installed is kept', async () => {
    const chart = await newChart(
      templates(secret('login', { stringData: { password: '{{ randAlphaNum 16 }}' } })),
    );
    await chart.helmUpgrade(chart.name);
    const password = await passwordOf(chart);
    await chart.sync();
    expect(await passwordOf(chart)).toBe(password);
  });

  test('an object that is rendered only while it does not exist is not pruned by a restart', async () => {
    const once = templates(secret('login', { stringData: { password: 'first' } }))['templates/0.yaml'];
    const chart = await newChart({
      ...templates(configMap('always')),
      'templates/once.yaml': `{{ if not (lookup "v1" "Secret" .Release.Namespace "login") }}\n${once}\n{{ end }}`,
    });
    await chart.sync();
    expect(await objectWrites(() => chart.sync())).toEqual([]);
    expect(await passwordOf(chart)).toBe(btoa('first'));
  });
});

describe('a chart among the files of a source', () => {
  const manifest = (name, more = {}) => JSON.stringify({ apiVersion: 'v2', name, version: '1.0.0', ...more });
  const plain = (name, data) =>
    JSON.stringify({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data }).replaceAll('\\"', '"');
  const run = async (...args) => runNomos(args, { env: await toolsOnPath() });

  test('is rendered with its dependencies and values files, into the default namespace', async () => {
    const remote = await newChart({
      'templates/a.yaml': plain('remote', { version: '{{ .Chart.Version }}' }),
    });
    await remote.publish('1.1.0', {
      'templates/a.yaml': plain('remote', { version: '{{ .Chart.Version }}' }),
    });
    const dependencies = [
      { name: remote.name, version: '1.x', repository: remote.repo },
      { name: 'near', version: '1.0.0', repository: 'file://../near' },
    ];
    const sync = await newSync();
    await sync.repo.commit({
      'app/Chart.yaml': manifest('app', { dependencies }),
      'app/Chart.lock': JSON.stringify({
        dependencies: dependencies.map((entry) => ({ ...entry, version: '1.0.0' })),
      }),
      'app/values.yaml': 'a: chart\nb: chart',
      'app/templates/a.yaml': plain('app', {
        values: '{{ .Values.a }} {{ .Values.b }} {{ .Release.Namespace }}',
      }),
      'near/Chart.yaml': manifest('near'),
      'near/templates/a.yaml': plain('near', { colour: '{{ .Values.colour }}' }),
      'env/prod.yaml': 'b: prod\nnear: { colour: blue }',
    });
    const flags = [...sync.args, '--once', '--dir=app', `--default-namespace=${sync.name}`];
    expect(await run('sync', ...flags, '--values=../env/prod.yaml')).toMatchObject({ code: 0 });
    expect(await remote.contents(sync.name)).toEqual({
      app: { values: `chart prod ${sync.name}` },
      near: { colour: 'blue' },
      remote: { version: '1.0.0' },
    });
    const missing = await run('sync', ...flags, '--values=gone.yaml');
    expect(missing.stdout + missing.stderr).toMatch(/KNV1068[^]*gone.yaml is not in the source/);
  });

  test('is upgraded only by a commit that changes it or its own values', async () => {
    const sync = await newSync();
    const tokenAfter = async (files) => {
      await sync.repo.commit(files);
      const flags = ['--once', '--values=prod.yaml', `--default-namespace=${sync.name}`];
      expect(await run('sync', ...sync.args, ...flags)).toMatchObject({ code: 0 });
      return (await live(configMap(`${sync.name}/app`))).data.token;
    };
    const first = await tokenAfter({
      'Chart.yaml': manifest('app'),
      'templates/a.yaml': plain('app', { token: '{{ randAlphaNum 16 }}' }),
      'prod.yaml': 'size: 1',
    });
    expect(
      await tokenAfter({ 'README.md': 'Hello', 'dev.yaml': 'size: 0', 'prod.yaml': 'size: 1 # enough' }),
    ).toBe(first);
    expect(await tokenAfter({ 'prod.yaml': 'size: 2' })).not.toBe(first);
  });

  test('vet and hydrate render it for the newest Kubernetes, or for --kube-version', async () => {
    const path = directoryWith({
      'Chart.yaml': manifest('app', { kubeVersion: '>=1.30.0-0' }),
      'templates/a.yaml': plain('app', {
        kube: '{{ .Capabilities.KubeVersion }}',
        old: has('policy/v1beta1'),
      }),
    });
    const output = `${directoryWith({})}/out.yaml`;
    const hydrated = async (...flags) => {
      expect(await run('hydrate', `--path=${path}`, '--flat', `--output=${output}`, ...flags)).toMatchObject({
        code: 0,
      });
      return readFileSync(output, 'utf8');
    };
    expect(await hydrated()).toMatch(/kube: v1\.37\.0\n\s+old: ['"]false/);
    expect(await hydrated('--kube-version=1.31')).toContain('kube: v1.31.0');
    expect((await run('vet', `--path=${path}`, '--kube-version=1.29')).stderr).toMatch(
      /KNV1068.*kubeVersion/,
    );
  });

  test("Kustomize's helmCharts are told of the cluster, keep what they generate, and run no test hook", async () => {
    const sync = await newSync();
    await cluster.apply(namespace(sync.name));
    await sync.repo.commit({
      'kustomization.yaml': `namespace: ${sync.name}\nhelmCharts: [{ name: app, releaseName: app, namespace: ${sync.name} }]`,
      'charts/app/Chart.yaml': manifest('app'),
      'charts/app/values.yaml': '{}',
      ...Object.fromEntries(
        Object.entries(
          templates(
            configMap('app', { api: has('apps/v1/Deployment'), token: '{{ randAlphaNum 16 }}' }),
            annotated(configMap('test'), { 'helm.sh/hook': 'test' }),
          ),
        ).map(([name, text]) => [`charts/app/${name}`, text]),
      ),
    });
    expect(await run('sync', ...sync.args, '--once')).toMatchObject({ code: 0 });
    const { data } = await live(configMap(`${sync.name}/app`));
    expect([data.api, await sync.members()]).toEqual(['true', ['ConfigMap/app']]);
    await sync.repo.commit({ 'README.md': 'another commit' });
    expect(await run('sync', ...sync.args, '--once')).toMatchObject({ code: 0 });
    expect((await live(configMap(`${sync.name}/app`))).data).toEqual(data);
  });
});
