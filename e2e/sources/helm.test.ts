import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { renderSnapshot } from '../../fetcher/render.js';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { basicAuthorization } from '../../pkg/http/client.js';
import { scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN, startRegistry } from '../harness/registry.js';
import { pathWith } from '../harness/tools/tool.js';
import { makeCertificate } from './certificate.js';
import { configMap, failureOf, objectsOf } from './fixtures.js';
import { openSync } from './open-sync.js';
import { helm, packageChart, pushChart } from './publish.js';
import { HELM } from './sources.tools.js';
import { tarball } from './tar.js';
import { serve } from './web-server.js';

const WEB = {
  'values.yaml': 'a: chart\nb: chart\nc: chart\nd: chart',
  'templates/map.yaml': configMap('{{ .Release.Name }}', {
    values: '{{ .Values.a }} {{ .Values.b }} {{ .Values.c }} {{ .Values.d }}',
    version: '{{ .Chart.Version }}',
    namespace: '{{ .Release.Namespace }}',
  }),
  'crds/widget.yaml':
    'apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: { name: widgets }',
};

const served = scratchDirectory('charts');
const jobs = [];
let tls, registry, httpRepo, renderer;

async function publish(name, version, files) {
  const archive = await packageChart(served, name, version, files);
  await helm('repo', 'index', served);
  return archive;
}

beforeAll(async () => {
  [tls, registry] = [await makeCertificate(), await startRegistry('basic')];
  const { authorization } = basicAuthorization(REGISTRY_LOGIN.username, REGISTRY_LOGIN.password);
  httpRepo = await serve((request, response) => {
    const file = path.join(served, request.url);
    if (request.headers.authorization !== authorization) response.writeHead(401).end();
    else if (existsSync(file)) response.end(readFileSync(file));
    else response.writeHead(404).end();
  }, tls);
  const local = new LocalRenderer({ env: { PATH: await pathWith(HELM) } });
  renderer = { render: (job, signal) => jobs.push(job) && local.render(job, signal) };
  for (const version of ['1.2.0', '1.10.0+build', '2.0.0', '3.0.0-rc.1']) {
    await pushChart(await publish('web', version, WEB), `oci://${registry.host}/charts`);
  }
});
afterAll(() => registry.stop());

const open = (block, options) =>
  openSync(
    'helm',
    { repo: httpRepo, chart: 'web', auth: 'token', ...block },
    { secret: REGISTRY_LOGIN, caCert: tls.cert, ...options },
  );
const rendered = async (fetched) => (await renderSnapshot(await fetched, '.', { renderer })).snapshot;
const fetch = async (block, options) => rendered((await open(block, options)).fetch());

describe.each([
  ['an HTTP repository', () => httpRepo],
  ['a registry', () => `oci://${registry.host}/charts/`],
])('from %s', (_, repo) => {
  test.each([
    [undefined, '2.0.0', '2.0.0'],
    ['^1.2', '1.10.0+build', '1.10.0+build'],
    ['1.2', '1.2', '1.2.0'],
    ['3.0.0-rc.1', '3.0.0-rc.1', '3.0.0-rc.1'],
  ])('version %s gives commit %s', async (version, commit, chartVersion) => {
    const snapshot = await fetch({ repo: repo(), version });
    expect(snapshot.commit).toBe(commit);
    expect(await objectsOf(snapshot)).toMatchObject([{ data: { version: chartVersion } }]);
  });

  test('says what is missing or wrong', async () => {
    const failure = (block, options) => failureOf(fetch({ repo: repo(), ...block }, options));
    expect(await failure({ version: '^9' })).toMatch(/^KNV2004: .*No version fits "\^9".*3.0.0-rc.1, 2.0.0/);
    expect(await failure({ chart: 'gone' })).toMatch(/no chart "gone"|HTTP 404/);
    expect(await failure({}, { secret: { username: 'reader', password: 'guess' } })).toMatch(/HTTP 401/);
  });
});

test('a chart from a registry names its image', async () => {
  const { image } = await fetch({ repo: `oci://${registry.host}/charts` });
  expect(image).toMatch(new RegExp(`^${registry.host}/charts/web@sha256:[0-9a-f]{64}$`));
});

test('values, release name, namespace and CRDs reach Helm, and credentials do not', async () => {
  const block = { releaseName: 'shop', namespace: 'prod', includeCRDs: true, values: { d: 'inline' } };
  const valuesFiles = ['b: first\nc: first\nd: first', 'c: second\nd: second'];
  const snapshot = await fetch(block, { valuesFiles });
  expect(snapshot.files.map((file) => file.path)).toEqual(['web/crds/widget.yaml', 'web/templates/map.yaml']);
  expect(await objectsOf(snapshot)).toMatchObject([
    { kind: 'CustomResourceDefinition' },
    { metadata: { name: 'shop' }, data: { values: 'chart first second inline', namespace: 'prod' } },
  ]);
  expect(JSON.stringify({ ...jobs.at(-1), chart: undefined })).not.toContain(REGISTRY_LOGIN.password);
  expect(await objectsOf(await fetch({}, { namespace: 'team' }))).toMatchObject([
    { metadata: { name: 'release-name' }, data: { namespace: 'team' } },
  ]);
});

test('deployNamespace moves objects and the references to them', async () => {
  const binding = {
    kind: 'ClusterRoleBinding',
    metadata: { name: 'b' },
    subjects: [{ namespace: '{{ .Release.Namespace }}' }, { namespace: 'kube-system' }],
  };
  await publish('placed', '1.0.0', {
    'templates/a.json': JSON.stringify({ kind: 'ConfigMap', metadata: { name: 'a', namespace: 'other' } }),
    'templates/b.yaml': JSON.stringify(binding),
  });
  const snapshot = await fetch({ chart: 'placed', deployNamespace: 'shop' });
  expect(snapshot.defaultNamespace).toBe('shop');
  expect(snapshot.files.map((file) => file.path)).toContain('placed/templates/a.json.yaml');
  expect(await objectsOf(snapshot)).toEqual([
    { kind: 'ConfigMap', metadata: { name: 'a', namespace: 'shop' } },
    { ...binding, subjects: [{ namespace: 'shop' }, { namespace: 'kube-system' }] },
  ]);
});

test('a range is fetched again only for a new version, and can be rolled back', async () => {
  await publish('moving', '1.0.0', {});
  const source = await open({ chart: 'moving', version: '1.x' });
  const empty = await source.fetch();
  expect(await objectsOf(await rendered(empty))).toEqual([]);
  expect(await source.fetch()).toBe(empty);
  await publish('moving', '1.1.0', { 'templates/a.yaml': '{{ required "Set colour" .Values.colour }}' });
  expect(await failureOf(rendered(source.fetch()))).toMatch(
    /^KNV2004: .*helm failed: .*templates\/a.yaml:1.*Set colour/,
  );
  await publish('moving', '1.2.0', WEB);
  expect((await source.fetch()).commit).toBe('1.2.0');
  expect((await source.fetch({ commit: '1.0.0' })).commit).toBe('1.0.0');
});

test('a chart that does not match its digest is used, with a warning', async () => {
  const archive = await publish('swapped', '1.0.0', {});
  copyFileSync(path.join(served, 'web-2.0.0.tgz'), archive);
  expect((await fetch({ chart: 'swapped' })).warnings).toEqual([expect.stringContaining('digest')]);
});

test.each([
  [{ 'bad/../../a.yaml': '' }],
  [{ 'bad/templates/a.yaml': { type: 'SymbolicLink', linkpath: '/a.yaml' } }],
  [{ 'bad/values.schema.json': '{ "$ref": "file:///a.json" }' }],
])('a chart that reaches outside itself is refused: %j', async (entries) => {
  mkdirSync(path.join(served, 'by-hand'), { recursive: true });
  writeFileSync(path.join(served, 'by-hand/bad.tgz'), tarball(entries));
  const index = { entries: { bad: [{ version: '1.0.0', urls: ['bad.tgz'] }] } };
  writeFileSync(path.join(served, 'by-hand/index.yaml'), JSON.stringify(index));
  expect(await failureOf(fetch({ repo: `${httpRepo}/by-hand`, chart: 'bad' }))).toMatch(/reaches outside/);
});

test("a token in the repository's query goes with each request, and into no context or error", async () => {
  const home = await serve((request, response) => {
    const [name, query] = request.url.split('?');
    if (query === 'sig=hunter2') response.end(readFileSync(path.join(served, name)));
    else response.writeHead(403).end();
  });
  const source = await open(
    { repo: `${home}?sig=hunter2`, auth: 'none' },
    { secret: undefined, caCert: undefined },
  );
  expect([(await source.fetch()).commit, source.context.repo]).toEqual(['2.0.0', home]);
  const refused = fetch(
    { repo: `${home}?sig=hunter3`, auth: 'none' },
    { secret: undefined, caCert: undefined },
  );
  expect(await failureOf(refused)).toMatch(/^KNV2004: (?![^]*hunter3)/);
});
