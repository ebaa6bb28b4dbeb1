import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { renderSnapshot } from '../../fetcher/render.js';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { snapshotOfFiles } from '../../pkg/snapshot/memory.js';
import { KUBECTL } from '../harness/control-plane/control-plane.tools.js';
import { startGitServer } from '../harness/git-server.js';
import { scratchDirectory } from '../harness/process.js';
import { startRegistry } from '../harness/registry.js';
import { pathWith } from '../harness/tools/tool.js';
import { makeCertificate } from './certificate.js';
import { configMap, failureOf, objectsOf } from './fixtures.js';
import { HELM, KUSTOMIZE } from './sources.tools.js';

let renderer, server;
beforeAll(async () => {
  renderer = new LocalRenderer({
    env: { PATH: await pathWith(KUSTOMIZE, HELM), CONTROLLER_SECRET: 'hunter2' },
  });
  server = await startGitServer();
});
afterAll(() => server.stop());

/** A file is its text, a value to write as JSON, or `{ link }`, or `{ script }`. */
function source(files) {
  const entries = Object.entries(files).map(([name, file]) => {
    if (file.link && typeof file !== 'string') return { path: name, content: file.link, isSymlink: true };
    if (file.script) return { path: name, content: `#!/bin/sh\n${file.script}\n`, isExecutable: true };
    return { path: name, content: typeof file === 'string' ? file : JSON.stringify(file) };
  });
  return snapshotOfFiles('abc', entries);
}

const render = (files, options = {}) =>
  renderSnapshot(source(files), options.dir ?? '.', { renderer, ...options });
const build = async (files, options) => objectsOf((await render(files, options)).snapshot);

describe('building', () => {
  test('an overlay with a base, a component, a generator and a file from above', async () => {
    const { snapshot, rendered } = await render(
      {
        'base/kustomization.yml': 'resources: [map.yaml]',
        'base/map.yaml': configMap('app', { tier: 'base' }),
        'parts/tls/Kustomization': {
          kind: 'Component',
          patches: [{ path: 'patch.yaml' }],
        },
        'parts/tls/patch.yaml': configMap('app', { tls: 'on' }),
        'shared/settings.env': 'colour=blue',
        'envs/prod/kustomization.yaml': [
          '# Production',
          'namespace: prod',
          'resources: [../../base]',
          'components: [../../parts/tls]',
          'generatorOptions: { disableNameSuffixHash: yes }',
          'configMapGenerator: [{ name: settings, envs: [../../shared/settings.env] }]',
        ].join('\n'),
      },
      { dir: '/envs/prod/' },
    );
    expect(rendered).toBe(true);
    expect(snapshot.commit).toBe('abc');
    expect(await objectsOf(snapshot)).toMatchObject([
      { metadata: { name: 'app', namespace: 'prod' }, data: { tier: 'base', tls: 'on' } },
      { metadata: { name: 'settings', namespace: 'prod' }, data: { colour: 'blue' } },
    ]);
    expect(snapshot.files.filter(({ origin }) => origin).map((file) => [file.path, file.origin])).toEqual([
      ['envs/prod/v1_configmap_app.yaml', 'base/map.yaml'],
      ['envs/prod/v1_configmap_settings.yaml', 'envs/prod/kustomization.yaml'],
    ]);
  });

  test('follows links within the source as a checkout would', async () => {
    const files = {
      live: { link: 'envs/prod' },
      'envs/prod/kustomization.yaml': { resources: ['base', '../map.yaml'] },
      'envs/prod/base': { link: '../../lib/base' },
      'envs/map.yaml': { link: '../real.yaml' },
      'lib/base/kustomization.yaml': { resources: ['../beside.yaml'] },
      'lib/beside.yaml': configMap('beside'),
      'real.yaml': configMap('real'),
      unused: { link: '/etc/hostname' },
    };
    expect((await build(files, { dir: 'live' })).map(({ metadata }) => metadata.name)).toEqual([
      'beside',
      'real',
    ]);
  });

  test('inflates a chart, and reads what built-in plugins name', async () => {
    const objects = await build({
      'kustomization.yaml': {
        helmCharts: [{ name: 'web', releaseName: 'shop', valuesFile: 'prod.yaml' }],
        transformers: ['plugins'],
      },
      'prod.yaml': 'colour: red',
      'charts/web/Chart.yaml': 'apiVersion: v2\nname: web\nversion: 1.0.0',
      'charts/web/templates/map.yaml': configMap('{{ .Release.Name }}', { colour: '{{ .Values.colour }}' }),
      'plugins/kustomization.yaml': { resources: ['patcher.yaml'] },
      'plugins/patcher.yaml': {
        apiVersion: 'builtin',
        kind: 'PatchTransformer',
        metadata: { name: 'p' },
        path: 'p.yaml',
      },
      'p.yaml': configMap('shop', { patched: 'yes' }),
    });
    expect(objects).toMatchObject([{ metadata: { name: 'shop' }, data: { colour: 'red', patched: 'yes' } }]);
  });

  test('leaves a source without a kustomization as it is', async () => {
    const snapshot = source({ 'app/map.yaml': configMap('a'), 'other/kustomization.yaml': '' });
    expect(await renderSnapshot(snapshot, 'app', { renderer })).toEqual({ snapshot, rendered: false });
  });

  test('falls back to kubectl, and without either says what to install', async () => {
    const files = { 'kustomization.yaml': 'resources: [a.yaml]', 'a.yaml': configMap('a') };
    const bin = scratchDirectory();
    const bare = new LocalRenderer({ env: { PATH: bin } });
    expect(await failureOf(render(files, { renderer: bare }))).toMatch(
      /^KNV2015: .*Install kustomize or kubectl/,
    );
    symlinkSync(await KUBECTL.path(), path.join(bin, 'kubectl'));
    expect(await build(files, { renderer: bare })).toMatchObject([{ metadata: { name: 'a' } }]);
  });

  test.each(['# All gone\n', 'resources:\n', 'kind: Kustomization\n'])(
    'a kustomization of only %j is an error, not an empty source',
    async (text) => {
      const failure = await failureOf(render({ 'kustomization.yaml': text, 'a.yaml': configMap('a') }));
      expect(failure).toMatch(/^KNV1068: .*empty/);
    },
  );

  test("the source's own home for Helm cannot name a credential helper to run", async () => {
    const tls = await makeCertificate();
    const registry = await startRegistry('basic', tls);
    const marker = path.join(scratchDirectory(), 'ran');
    const files = {
      'kustomization.yaml': {
        helmGlobals: { configHome: 'home' },
        helmCharts: [{ name: 'web', version: '1.0.0', repo: `oci://${registry.host}/charts` }],
        configMapGenerator: [
          { name: 'files', files: ['home/registry/config.json', 'docker-credential-x/helper'] },
        ],
      },
      'home/registry/config.json': { credsStore: 'x/helper' },
      'docker-credential-x/helper': { script: `touch ${marker}` },
    };
    const env = { PATH: await pathWith(KUSTOMIZE, HELM), SSL_CERT_FILE: tls.certFile };
    const failure = await failureOf(
      render(files, { renderer: new LocalRenderer({ env }), allowRemoteBases: true }),
    );
    await registry.stop();
    expect([failure, existsSync(marker)]).toEqual([expect.stringMatching(/credential not found/), false]);
  });

  test('fetches a remote base only when allowed', async () => {
    const repo = await server.createRepo();
    await repo.commit({
      'base/kustomization.yaml': 'resources: [a.yaml]',
      'base/a.yaml': configMap('remote'),
    });
    const files = { 'kustomization.yaml': { resources: [`${repo.url}//base?ref=main`] } };
    expect(await failureOf(render(files))).toMatch(/^KNV1068: .*enableShellInRendering/);
    expect(await build(files, { allowRemoteBases: true })).toMatchObject([{ metadata: { name: 'remote' } }]);
  });
});

describe('faults', () => {
  test("carry Kustomize's own message, with paths from the source's root", async () => {
    const failure = await failureOf(
      render({ 'app/kustomization.yaml': 'resources: [gone.yaml]' }, { dir: 'app' }),
    );
    expect(failure).toMatch(
      /^KNV1068: kustomize failed: accumulating resources.* app\/gone\.yaml: no such file/,
    );
    expect(failure).not.toContain('syncline-render');
  });

  test('point to the line of a kustomization that is not YAML', async () => {
    await expect(
      render({ 'kustomization.yaml': '---\nnamespace: a\nresources:\n\t- a' }),
    ).rejects.toMatchObject({
      code: 1068,
      paths: [{ path: 'kustomization.yaml', line: 4 }],
    });
  });

  test('include kustomizations that are only in subdirectories', async () => {
    const files = { 'app/kustomization.yaml': '' };
    expect(await failureOf(render(files))).toMatch(/^KNV1068: .*below the sync directory/);
    expect((await render(files, { ignoreNested: true })).rendered).toBe(false);
  });
});

describe('a source is confined', () => {
  const outside = path.join(scratchDirectory(), 'outside.yaml');
  writeFileSync(outside, configMap('outside'));
  const upward = `${'../'.repeat(12)}${outside}`;
  const patcher = { apiVersion: 'builtin', kind: 'PatchTransformer', metadata: { name: 'p' }, path: outside };

  test.each([
    [{ resources: [outside] }],
    [{ resources: [upward] }],
    [{ Resources: [upward] }],
    [{ resources: ['link.yaml'] }],
    [{ resources: ['up/outside.yaml'] }],
    [{ resources: ['nested'] }],
    [{ resources: [`file://${path.dirname(outside)}`] }],
    [{ patches: [{ path: outside }] }],
    [{ patchesStrategicMerge: [upward] }],
    [{ patchesStrategicMerge: [`a: b/${upward}`] }],
    [{ replacements: [{ path: outside }] }],
    [{ openapi: { path: outside } }],
    [{ configMapGenerator: [{ name: 'a', files: [`key=${outside}`] }] }],
    [{ secretGenerator: [{ name: 'a', envs: [upward] }] }],
    [{ helmCharts: [{ name: 'a', valuesFile: outside }] }],
    [{ helmCharts: [{ name: 'linked' }] }],
    [{ helmGlobals: { chartHome: path.dirname(outside) }, helmCharts: [{ name: 'a' }] }],
    [{ transformers: ['patcher.yaml'] }],
    [{ transformers: ['list.yaml'] }],
    [{ transformers: [JSON.stringify({ ...patcher, path: 'link.yaml' })] }],
  ])('%j is refused', async (kustomization) => {
    const files = {
      'kustomization.yaml': kustomization,
      'link.yaml': { link: outside },
      up: { link: path.dirname(upward) },
      'nested/kustomization.yaml': { resources: [upward] },
      'charts/linked/templates/a.yaml': { link: outside },
      'patcher.yaml': patcher,
      'list.yaml': { apiVersion: 'v1', kind: 'List', items: [patcher] },
    };
    expect(await failureOf(render(files, { allowRemoteBases: true }))).toMatch(
      /^KNV1068: .*lies outside the source/s,
    );
  });

  test('plugin configurations that are themselves patched are refused', async () => {
    const files = {
      'kustomization.yaml': { transformers: ['plugins'] },
      'plugins/kustomization.yaml': { patches: [{ path: 'p.yaml' }] },
    };
    expect(await failureOf(render(files))).toMatch(/^KNV1068: .*cannot be checked/);
  });

  const withPlugin = (script) => ({
    'kustomization.yaml': { generators: ['generator.yaml'] },
    'generator.yaml': {
      apiVersion: 'example.com/v1',
      kind: 'Generator',
      metadata: { name: 'g', annotations: { 'config.kubernetes.io/function': 'exec:\n  path: ./run.sh' } },
    },
    'run.sh': { script },
  });

  test("a plugin runs only when allowed, and sees nothing of the controller's environment", async () => {
    const marker = path.join(scratchDirectory(), 'ran');
    const files = withPlugin(
      `touch ${marker}\ncat <<E\n${configMap('made', { seen: 'x$CONTROLLER_SECRET' })}\nE`,
    );
    expect(await failureOf(render(files))).toMatch(/^KNV1068: Generator is a Kustomize plugin/);
    expect(existsSync(marker)).toBe(false);
    expect(await build(files, { allowPlugins: true })).toMatchObject([{ data: { seen: 'x' } }]);
  });

  test('in time and size', async () => {
    const env = { PATH: await pathWith(KUSTOMIZE) };
    const within = (limits) => ({ renderer: new LocalRenderer({ env, limits }), allowPlugins: true });
    const slow = render(withPlugin('sleep 600'), within({ timeoutMs: 300, maxBytes: 1e6 }));
    expect(await failureOf(slow)).toMatch(/^KNV2016: kustomize did not finish/);

    const small = within({ timeoutMs: 120_000, maxBytes: 2000 });
    const generators = Array.from({ length: 5 }, (_, n) => ({ name: `m${n}`, files: ['text'] }));
    const files = (size) => ({
      'kustomization.yaml': { configMapGenerator: generators },
      text: 'x'.repeat(size),
    });
    expect(await failureOf(render(files(1000), small))).toMatch(
      /^KNV1068: kustomize printed over 2000 bytes/,
    );
    expect(await failureOf(render(files(3000), small))).toMatch(/^KNV1068: The files to render are over/);
  });
});
