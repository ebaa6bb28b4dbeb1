// The parts of a release that need no image. `npm run test:node` makes a whole one, and installs it.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { loadAll } from 'js-yaml';
import { writeInstallers } from '../../installer/release/files.js';
import { releaseVersion, shippedFile } from '../../pkg/release/release.js';
import { runNomos } from '../harness/nomos.js';
import { Child, scratchDirectory } from '../harness/process.js';
import { helm } from '../sources/publish.js';

const IMAGE = `registry.example/platform/syncline:${releaseVersion()}@sha256:${'a'.repeat(64)}`;
const out = scratchDirectory('release');
const chart = path.join(out, `syncline-chart-${releaseVersion().slice(1)}.tgz`);
const byName = (text) =>
  Object.fromEntries(
    loadAll(text)
      .filter(Boolean)
      .map((each) => [`${each.kind} ${each.metadata.name}`, each]),
  );
const render = async (...flags) => byName(await helm('template', chart, ...flags));
const installYaml = () => readFileSync(path.join(out, 'install.yaml'), 'utf8');

beforeAll(() => writeInstallers(out, IMAGE, scratchDirectory()));

test('install.yaml is what nomos install applies', async () => {
  expect(installYaml()).toBe((await runNomos(['install', '--dry-run', '--image', IMAGE])).stdout);
});

test('the chart has the same objects, and keeps the namespace and the CRDs when it is uninstalled', async () => {
  const expected = byName(installYaml());
  for (const { kind, metadata } of Object.values(expected)) {
    if (kind === 'Namespace' || kind === 'CustomResourceDefinition')
      metadata.annotations = { ...metadata.annotations, 'helm.sh/resource-policy': 'keep' };
  }
  expect(await render()).toEqual(expected);
  expect(await helm('lint', '--strict', chart)).toContain('0 chart(s) failed');
  expect(Object.keys(await render('--namespace=config-management-system'))).not.toContain(
    'Namespace config-management-system',
  );
});

test("the chart's values reach the objects", async () => {
  const values = path.join(scratchDirectory(), 'values.json');
  const proxy = { name: 'HTTPS_PROXY', value: 'http://proxy.example' };
  writeFileSync(
    values,
    JSON.stringify({
      image: 'mirror.example/syncline:1',
      imagePullSecrets: [{ name: 'login' }],
      nodeSelector: { pool: 'system' },
      controller: {
        replicas: 0,
        args: ['--cluster-name=eu'],
        env: [proxy],
        resources: { limits: { memory: '2Gi' } },
      },
      renderer: { env: [proxy] },
      networkPolicy: { enabled: true },
      monitoring: { enabled: true, labels: { release: 'prometheus' } },
      connector: { enabled: true },
    }),
  );
  const objects = await render(`--values=${values}`);
  const { replicas, template } = objects['Deployment syncline-controller'].spec;
  const [controller, renderer] = template.spec.containers;
  expect(replicas).toBe(0);
  expect(template.spec).toMatchObject({
    imagePullSecrets: [{ name: 'login' }],
    nodeSelector: { pool: 'system' },
  });
  expect([controller.args[0], controller.args.at(-1), controller.env.at(-1)]).toEqual([
    'controller',
    '--cluster-name=eu',
    proxy,
  ]);
  expect(controller.resources).toEqual({
    requests: { cpu: '50m', memory: '128Mi' },
    limits: { memory: '2Gi' },
  });
  expect(renderer).toMatchObject({ image: 'mirror.example/syncline:1', env: [proxy] });
  expect(objects['Deployment syncline-connector'].spec.template.spec.containers[0].image).toBe(
    'mirror.example/syncline:1',
  );
  expect(objects['NetworkPolicy syncline-controller'].spec.policyTypes).toEqual(['Ingress']);
  expect(objects['ConfigMap syncline-dashboard'].metadata.labels).toEqual({
    grafana_dashboard: '1',
    release: 'prometheus',
  });
  expect(JSON.stringify(objects['PrometheusRule syncline-controller'])).toContain('{{ $labels.pod }}');
});

test.each([
  [['--registry=https://registry.example/a'], /Give HOST\/PATH/],
  [['--registry=my-account'], /Give HOST\/PATH/],
  [['--registry=registry.example/syncline:v1'], /Give HOST\/PATH/],
  [['--registry=127.0.0.1:1/a', `--out=${out}`], /is not empty/],
  [['--registry=127.0.0.1:1/a', `--out=${scratchDirectory()}`], /Start Docker, or install Buildah/],
])('a release with %j and no builder says what is wrong', async (flags, message) => {
  const args = ['--import', 'tsx', 'installer/release/main.ts', ...flags];
  const { code, stderr } = await new Child(process.execPath, args, {
    cwd: shippedFile(),
    env: { PATH: scratchDirectory() },
  }).exited;
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
});
