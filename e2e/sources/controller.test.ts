// Each kind of source through the controller, which renders in a second process as it does when installed.
import { chmodSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { HttpClient } from '../../pkg/http/client.js';
import { gitSync, grant, startController, statusWhen, syncObject, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { useControlPlane } from '../harness/jest.js';
import { startNomos } from '../harness/nomos.js';
import { configMap, namespace, object } from '../harness/objects.js';
import { scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN, startRegistry } from '../harness/registry.js';
import { makeSshKey, startSshServer } from '../harness/ssh-server.js';
import { pathWith } from '../harness/tools/tool.js';
import { makeCertificate } from './certificate.js';
import { encrypt, makeAgeKey } from './encrypt.js';
import { demandLogin } from './interceptors.js';
import { pathWithOnly } from './path.js';
import { oras, packageChart, pushChart } from './publish.js';
import { HELM, KUSTOMIZE } from './sources.tools.js';

const SYSTEM = 'config-management-system';
const cluster = useControlPlane();
let tls, git, secureGit, ssh, registry, controller;

beforeAll(async () => {
  tls = await makeCertificate();
  [git, secureGit] = [await startGitServer(), await startGitServer(tls)];
  [ssh, registry] = [await startSshServer(), await startRegistry('bearer')];
  const socket = path.join(scratchDirectory(), 's');
  const renderer = startNomos(['renderer', `--socket=${socket}`], {
    env: { PATH: await pathWith(KUSTOMIZE, HELM) },
  });
  await renderer.waitForLog(/listening/);
  // With no more on its PATH, the controller cannot render by itself.
  const options = { env: { PATH: pathWithOnly('git', 'ssh', 'ssh-keygen') } };
  controller = await startController(await installSyncline(cluster), [`--renderer=${socket}`], options);
});
afterAll(() => Promise.all([git, secureGit, ssh, registry].map((server) => server.stop())));

async function applyAll(...objects) {
  for (const each of objects) await cluster.apply(each);
}

const secret = (where, stringData) => object('v1', 'Secret', where, { stringData });
const mapFile = (where, value) => ({ 'map.json': JSON.stringify(configMap(where, { value })) });
const liveMap = (where) => cluster.getObject('v1', 'ConfigMap', ...where.split('/').reverse());
const valueOf = async (where) => (await liveMap(where))?.data.value;
const errorWhen = (sync, stage, pattern) =>
  statusWhen(cluster, sync, (status) => expect(status[stage].errors[0].errorMessage).toMatch(pattern));

test('a token that expires: the last commit stays enforced, and a new Secret is enough', async () => {
  const repo = await secureGit.createRepo();
  const login = (token) => secret(`${SYSTEM}/token`, { username: 'ci', token });
  const sync = gitSync('token', repo.url, {
    auth: 'token',
    secretRef: { name: 'token' },
    caCertSecretRef: { name: 'ca' },
  });
  secureGit.intercept = demandLogin('ci', 'old-token');
  const first = await repo.commit(mapFile('token/a', 'first'));
  await applyAll(login('old-token'), secret(`${SYSTEM}/ca`, { cert: tls.cert }), sync);
  await whenReady(cluster, sync, first);

  secureGit.intercept = demandLogin('ci', 'new-token');
  const status = await errorWhen(sync, 'source', /^KNV2004: .*HTTP 401/);
  const second = await repo.commit(mapFile('token/a', 'second'));
  await cluster.deleteObject('v1', 'ConfigMap', 'a', 'token');
  await eventually(async () => expect(await valueOf('token/a')).toBe('first'));

  await applyAll(login('new-token'));
  await whenReady(cluster, sync, second);
  expect(await valueOf('token/a')).toBe('second');
  expect(JSON.stringify(status) + controller.stdout).not.toMatch(/old-token|new-token/);
});

test("a tenant's signed, encrypted kustomization over SSH", async () => {
  const [repo, key, ageKey] = [await git.createRepo(), await makeSshKey(), await makeAgeKey()];
  ssh.authorize(key.publicKey);
  const signing = { 'commit.gpgsign': 'true', 'gpg.format': 'ssh', 'user.signingkey': key.file };
  for (const setting of Object.entries(signing)) await repo.git('config', ...setting);
  const kustomization = (file) =>
    `configMapGenerator: [{ name: a, envs: [${file}], options: { disableNameSuffixHash: true } }]`;
  const signed = await repo.commit({
    'prod/kustomization.yaml': kustomization('../a.env'),
    'a.env': await encrypt(ageKey, 'a.env', 'value=hunter2'),
  });
  const sync = gitSync('team/app', ssh.urlOf(repo), { auth: 'ssh', secretRef: { name: 'ssh' }, dir: 'prod' });
  sync.metadata.annotations = { 'syncline/trusted-keys': 'signers', 'syncline/sops-keys': 'age' };
  const secrets = [
    secret('team/ssh', { ssh: key.privateKey }),
    secret('team/signers', { key: key.publicKey }),
    secret('team/age', { ageKey }),
  ];
  await applyAll(namespace('team'), ...secrets, grant(sync, 'cluster-admin'), sync);
  expect((await whenReady(cluster, sync, signed)).rendering.message).toBe('Rendering succeeded');
  expect(await valueOf('team/a')).toBe('hunter2');
  expect(controller.stdout).toMatch(/host key .* is not verified/);

  await repo.commit({ 'prod/kustomization.yaml': kustomization('../../a.env') });
  await errorWhen(sync, 'rendering', /^KNV1068: .*outside the source/);
  await repo.git('config', 'commit.gpgsign', 'false');
  await repo.commit({ 'prod/kustomization.yaml': 'resources: []' });
  await errorWhen(sync, 'source', /^KNV2004: .*not signed/);
  expect(await valueOf('team/a')).toBe('hunter2');
  expect(controller.stdout).not.toContain('hunter2');
});

test('an image, which is named on the sync', async () => {
  const image = `${registry.host}/config`;
  const sync = syncObject('image', {
    sourceType: 'oci',
    oci: { image, auth: 'token', secretRef: { name: 'registry' }, period: '300ms' },
  });
  await applyAll(secret(`${SYSTEM}/registry`, REGISTRY_LOGIN), sync);
  await errorWhen(sync, 'source', /^KNV2004: .*has no latest/);
  const digest = await oras(['push', `${image}:latest`, 'map.json'], mapFile('image/a', 'pulled'));
  await whenReady(cluster, sync, digest);
  expect(await valueOf('image/a')).toBe('pulled');
  const { metadata } = await cluster.getObject(sync.apiVersion, sync.kind, 'image', SYSTEM);
  expect(metadata.annotations['configsync.gke.io/image-to-sync']).toBe(`${image}@sha256:${digest}`);
});

test('an image that admission refuses is not applied', async () => {
  const image = `${registry.host}/unsigned`;
  const admission = (kind, spec) =>
    object('admissionregistration.k8s.io/v1', kind, 'signed-images', { spec });
  const rule = {
    apiGroups: ['configsync.gke.io'],
    apiVersions: ['*'],
    operations: ['UPDATE'],
    resources: ['rootsyncs'],
  };
  const key = 'configsync.gke.io/image-to-sync';
  const expression = `!object.metadata.?annotations['${key}'].orValue('').contains('/unsigned@')`;
  const sync = syncObject('unsigned', {
    sourceType: 'oci',
    oci: { image, auth: 'token', secretRef: { name: 'unsigned' }, period: '300ms' },
  });
  await applyAll(
    admission('ValidatingAdmissionPolicy', {
      matchConstraints: { resourceRules: [rule] },
      validations: [{ expression, message: 'no signature' }],
    }),
    admission('ValidatingAdmissionPolicyBinding', {
      policyName: 'signed-images',
      validationActions: ['Deny'],
    }),
    secret(`${SYSTEM}/unsigned`, REGISTRY_LOGIN),
    sync,
  );
  // A policy takes a moment to come into force.
  const probe = [
    '-n',
    SYSTEM,
    'annotate',
    'rootsync',
    'unsigned',
    `${key}=${image}@probe`,
    '--dry-run=server',
  ];
  await eventually(() => expect(cluster.kubectl(probe)).rejects.toThrow(/no signature/));
  await oras(['push', `${image}:latest`, 'map.json'], mapFile('unsigned/a', 'pulled'));
  await errorWhen(sync, 'source', /^KNV2004: .*no signature/s);
  expect(await liveMap('unsigned/a')).toBeUndefined();
});

test('a chart with values from a ConfigMap, which can be pinned to an earlier version', async () => {
  const repo = `oci://${registry.host}/charts`;
  const template = JSON.stringify(
    configMap('a', { value: '{{ .Values.colour }} {{ .Values.size }} {{ .Chart.Version }}' }),
  );
  for (const version of ['1.0.0', '1.1.0']) {
    await pushChart(
      await packageChart(scratchDirectory(), 'web', version, { 'templates/a.yaml': template }),
      repo,
    );
  }
  const values = {
    ...configMap(`${SYSTEM}/values`, { 'values.yaml': 'colour: red\nsize: small' }),
    immutable: true,
  };
  const helm = {
    repo,
    chart: 'web',
    version: '^1',
    deployNamespace: 'chart',
    values: { size: 'large' },
    valuesFileRefs: [{ name: 'values' }],
  };
  const sync = syncObject('chart', {
    sourceType: 'helm',
    helm: { ...helm, auth: 'token', secretRef: { name: 'charts' } },
  });
  await applyAll(secret(`${SYSTEM}/charts`, REGISTRY_LOGIN), values, sync);
  await whenReady(cluster, sync, '1.1.0');
  expect(await valueOf('chart/a')).toBe('red large 1.1.0');

  await applyAll({
    ...sync,
    metadata: { ...sync.metadata, annotations: { 'syncline/pinned-commit': '1.0.0' } },
  });
  await eventually(async () => expect(await valueOf('chart/a')).toBe('red large 1.0.0'));
});

test('a push wakes a sync that would not poll for an hour, once the hook has its Secret', async () => {
  const repo = await git.createRepo();
  const sync = gitSync('pushed', repo.url, { period: '1h' });
  const first = await repo.commit(mapFile('pushed/a', 'first'));
  await applyAll(sync);
  await whenReady(cluster, sync, first);
  const second = await repo.commit(mapFile('pushed/a', 'second'));

  const client = new HttpClient();
  const post = async () => {
    const body = JSON.stringify({ repo: repo.url, ref: 'refs/heads/main' });
    const request = {
      url: new URL('/hooks/git', controller.url),
      method: 'POST',
      headers: { authorization: 'Bearer shared' },
      body,
    };
    return (await client.send(request)).body.toString();
  };
  expect(await post()).toMatch(/is off/);
  await applyAll(secret(`${SYSTEM}/syncline-git-hook`, { secret: 'shared' }));
  await eventually(async () => expect(await post()).toBe('Woke 1 sync(s).\n'));
  await whenReady(cluster, sync, second);
  client.close();

  const third = await repo.commit(mapFile('pushed/a', 'third'));
  const resource = { refUpdates: [{ name: 'refs/heads/main' }], repository: { remoteUrl: repo.url } };
  const asAzure = {
    headers: { authorization: `Basic ${btoa('azure:shared')}` },
    body: JSON.stringify({ eventType: 'git.push', resource }),
  };
  await fetch(new URL('/hooks/git', controller.url), { method: 'POST', ...asAzure });
  await whenReady(cluster, sync, third);
});

test("a RootSync's kustomization with a remote base and a plugin, each once it is allowed", async () => {
  const [repo, library] = [await git.createRepo(), await git.createRepo()];
  await library.commit({
    'kustomization.yaml': 'resources: [map.json]',
    ...mapFile('default/remote', 'fetched'),
  });
  const annotations = { 'config.kubernetes.io/function': 'exec: {path: ./run.sh}' };
  await repo.commit({
    'kustomization.yaml': `{resources: ["${library.url}?ref=main"], generators: [plugin.json]}`,
    'plugin.json': JSON.stringify({
      apiVersion: 'example.com/v1',
      kind: 'Script',
      metadata: { name: 's', annotations },
    }),
    'run.sh': `#!/bin/sh\necho '${mapFile('default/generated', 'ran')['map.json']}'\n`,
  });
  chmodSync(path.join(repo.workDir, 'run.sh'), 0o755);
  const commit = await repo.commit({});
  const sync = await cluster.apply(gitSync('assembled', repo.url));
  await errorWhen(sync, 'rendering', /^KNV1068: .*enableShellInRendering/);
  await cluster.patch(sync, { spec: { override: { enableShellInRendering: true } } });
  await errorWhen(sync, 'rendering', /^KNV1068: .*is a Kustomize plugin/);
  await cluster.patch(sync, { metadata: { annotations: { 'syncline/kustomize-plugins': 'true' } } });
  await whenReady(cluster, sync, commit);
  expect([await valueOf('default/remote'), await valueOf('default/generated')]).toEqual(['fetched', 'ran']);
});
