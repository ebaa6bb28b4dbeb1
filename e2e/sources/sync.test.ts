// Each kind of source through `nomos sync`, with the user's own credentials.
import { readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { runNomos } from '../harness/nomos.js';
import { configMap } from '../harness/objects.js';
import { Child, run, scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN, startRegistry } from '../harness/registry.js';
import { useScenario } from '../harness/scenario.js';
import { makeSshKey, startSshServer } from '../harness/ssh-server.js';
import { pathWith } from '../harness/tools/tool.js';
import { makeCertificate } from './certificate.js';
import { encrypt, makeAgeKey } from './encrypt.js';
import { answerWith, demandLogin } from './interceptors.js';
import { directoryWith, oras, packageChart, pushChart } from './publish.js';
import { HELM, KUSTOMIZE } from './sources.tools.js';

const { cluster, gitServer, newSync, live, liveWhen } = useScenario();
let registry;
beforeAll(async () => (registry = await startRegistry('bearer')));
afterAll(() => registry.stop());
afterEach(() => {
  gitServer().intercept = undefined;
});

async function syncOnce(name, args, { env, home } = {}) {
  const flags = ['--once', `--name=${name}`, `--kubeconfig=${cluster.kubeconfig}`];
  const result = await runNomos(['sync', ...args, ...flags], {
    home,
    env: { PATH: await pathWith(KUSTOMIZE, HELM), ...env },
  });
  return { code: result.code, output: result.stdout + result.stderr };
}
const succeeded = { code: 0, output: expect.any(String) };
const failedWith = (pattern) => ({ code: 1, output: expect.stringMatching(pattern) });

test("Git over HTTP, with the user's credential helper", async () => {
  const sync = await newSync();
  const map = configMap(`${sync.name}/a`);
  await sync.declare(map);
  gitServer().intercept = demandLogin('me', 'from-helper');
  expect(await syncOnce(sync.name, [sync.repo.url])).toEqual(failedWith(/KNV2004.*HTTP 401/));
  const home = directoryWith({
    '.gitconfig': '[credential]\n\thelper = store\n',
    '.git-credentials': `${gitServer().url.replace('//', '//me:from-helper@')}\n`,
  });
  expect(await syncOnce(sync.name, [sync.repo.url], { home })).toEqual(succeeded);
  expect(await live(map)).toBeDefined();
});

test("Git over SSH, with the user's agent and known hosts", async () => {
  const [sync, server, key] = [await newSync(), await startSshServer(), await makeSshKey()];
  const env = { SSH_AUTH_SOCK: path.join(scratchDirectory(), 'agent') };
  const agent = new Child('ssh-agent', ['-D', '-a', env.SSH_AUTH_SOCK]);
  try {
    await eventually(() => run('ssh-add', [key.file], { env: { ...env, PATH: process.env.PATH } }));
    server.authorize(key.publicKey);
    const map = configMap(`${sync.name}/a`);
    await sync.declare(map);
    const knowing = ({ publicKey }) =>
      directoryWith({ '.ssh/known_hosts': `[127.0.0.1]:${server.port} ${publicKey}` });
    const args = [server.urlOf(sync.repo)];
    expect(await syncOnce(sync.name, args, { env, home: knowing(key) })).toEqual(
      failedWith(/host key .* differs/),
    );
    expect(await syncOnce(sync.name, args, { env, home: knowing(server.hostKeys.ed25519) })).toEqual(
      succeeded,
    );
    expect(await live(map)).toBeDefined();
  } finally {
    await Promise.all([agent.stop(), server.stop()]);
  }
});

test('an image, with the login that Docker has stored, from one tag to the next', async () => {
  const image = `${registry.host}/config`;
  const auth = Buffer.from(`${REGISTRY_LOGIN.username}:${REGISTRY_LOGIN.password}`).toString('base64');
  const home = directoryWith({
    '.docker/config.json': JSON.stringify({ auths: { [registry.host]: { auth } } }),
  });
  for (const tag of ['v1', 'v2']) {
    const map = configMap('image/a', { tag });
    await oras(['push', `${image}:${tag}`, 'a.json'], { 'a.json': JSON.stringify(map) });
    expect(await syncOnce('image', [`oci://${image}:${tag}`], { home })).toEqual(succeeded);
    expect((await live(map)).data).toEqual({ tag });
  }
  expect(await syncOnce('image', [`oci://${image}`, '--branch=main'])).toEqual(
    failedWith(/--branch is for Git/),
  );
});

test('a chart, which another chart of its repository cannot take over', async () => {
  const repo = `oci://${registry.host}/charts`;
  const template =
    'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: {{ .Chart.Name }}\ndata:\n  colour: {{ .Values.colour }}';
  for (const name of ['web', 'other']) {
    await pushChart(
      await packageChart(scratchDirectory(), name, '1.0.0', { 'templates/a.yaml': template }),
      repo,
    );
  }
  const options = {
    env: { SYNCLINE_USERNAME: REGISTRY_LOGIN.username, SYNCLINE_PASSWORD: REGISTRY_LOGIN.password },
    home: directoryWith({ 'red.yaml': 'colour: red' }),
  };
  const args = [repo, '--values=red.yaml', '--deploy-namespace=chart'];
  expect(await syncOnce('chart', [...args, '--chart=web'], options)).toEqual(succeeded);
  expect(await syncOnce('chart', [...args, '--chart=other'], options)).toEqual(failedWith(/--reassign/));
  expect((await live(configMap('chart/web'))).data).toEqual({ colour: 'red' });
});

test('a kustomization with a SOPS file, whose plaintext reaches only the cluster', async () => {
  const [sync, key] = [await newSync(), await makeAgeKey()];
  const secret = { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'a', namespace: sync.name } };
  await sync.repo.commit({
    'base/secret.json': await encrypt(
      key,
      'secret.json',
      JSON.stringify({ ...secret, stringData: { password: 'hunter2' } }),
    ),
    'prod/kustomization.yaml': 'resources: [../base/secret.json]',
  });
  const [home, temp] = [directoryWith({ 'age.txt': key }), scratchDirectory()];
  const attempt = (...flags) =>
    syncOnce(sync.name, [sync.repo.url, '--dir=prod', ...flags], { home, env: { TMPDIR: temp } });
  expect(await attempt()).toEqual(failedWith(/KNV2004.*no age key.*path: base\/secret.json/s));
  expect(await live(secret)).toBeUndefined();

  const result = await attempt('--sops-age-key=age.txt');
  expect(result).toEqual(succeeded);
  expect((await live(secret)).data).toEqual({ password: Buffer.from('hunter2').toString('base64') });
  const written = [home, temp]
    .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => path.join(root, name)))
    .filter((file) => statSync(file).isFile());
  expect([result.output, ...written.map((file) => readFileSync(file, 'latin1'))].join()).not.toContain(
    'hunter2',
  );
});

test('nomos diff shows that a decrypted value changes, but neither the old nor the new', async () => {
  const [sync, key] = [await newSync(), await makeAgeKey()];
  const options = { home: directoryWith({ 'age.txt': key }), env: { PATH: await pathWith(KUSTOMIZE) } };
  const commit = async (password) =>
    sync.repo.commit({
      'kustomization.yaml': `configMapGenerator: [{ name: a, namespace: ${sync.name}, envs: [a.env], options: { disableNameSuffixHash: true } }]`,
      'a.env': await encrypt(key, 'a.env', `password=${password}`),
    });
  await commit('hunter2');
  expect(await syncOnce(sync.name, [sync.repo.url, '--sops-age-key=age.txt'], options)).toEqual(succeeded);
  await commit('swordfish');
  for (const source of [sync.repo.url, `--path=${sync.repo.workDir}`]) {
    const args = ['diff', source, ...sync.args.slice(1), '--sops-age-key=age.txt'];
    const { stdout, stderr } = await runNomos(args, options);
    expect(stdout).toContain('password');
    expect(stdout + stderr).not.toMatch(/hunter2|swordfish/);
    const keyless = await runNomos(args.slice(0, -1), options);
    expect(keyless).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('SOPS') });
  }
});

test('while the source fails the last commit stays enforced, and the next is synced without a restart', async () => {
  const sync = await newSync();
  const map = configMap(`${sync.name}/a`, { key: 'first' });
  const nomos = await sync.run(map);
  gitServer().intercept = answerWith(429);
  await nomos.waitForLog((line) => JSON.stringify(line).includes('HTTP 429'));
  await sync.declare(configMap(`${sync.name}/a`, { key: 'second' }));
  await cluster.deleteObject('v1', 'ConfigMap', 'a', sync.name);
  await liveWhen(map, ({ data }) => expect(data).toEqual({ key: 'first' }));
  gitServer().intercept = undefined;
  await liveWhen(map, ({ data }) => expect(data).toEqual({ key: 'second' }));
});

test('a chart version within a range, as a release in a namespace', async () => {
  const repo = `oci://${registry.host}/ranges`;
  const seen = configMap('default/released', { as: '{{ .Chart.Version }} {{ .Release.Namespace }}' });
  for (const version of ['1.0.0', '1.1.0', '2.0.0'])
    await pushChart(
      await packageChart(scratchDirectory(), 'web', version, { 'templates/a.yaml': JSON.stringify(seen) }),
      repo,
    );
  const env = { SYNCLINE_USERNAME: REGISTRY_LOGIN.username, SYNCLINE_PASSWORD: REGISTRY_LOGIN.password };
  const args = [repo, '--chart=web', '--chart-version=^1.0', '--release-namespace=shop', '--log-format=json'];
  expect(await syncOnce('range', args, { env })).toEqual({
    code: 0,
    output: expect.stringContaining('"msg":"synced"'),
  });
  expect((await live(seen)).data).toEqual({ as: '1.1.0 shop' });
});

test('a server of an unknown authority, only with --no-ssl-verify', async () => {
  const server = await startGitServer(await makeCertificate());
  const [repo, declared] = [await server.createRepo(), configMap('default/unverified')];
  await repo.commit({ 'a.json': JSON.stringify(declared) });
  expect(await syncOnce('unverified', [repo.url])).toEqual(failedWith(/certificate/));
  expect(await syncOnce('unverified', [repo.url, '--no-ssl-verify'])).toEqual(succeeded);
  expect((await live(declared)).data).toEqual(declared.data);
  await server.stop();
});

test('a kustomization with a submodule, a remote base and a plugin, which runs only with --enable-plugins', async () => {
  const [repo, library] = [await gitServer().createRepo(), await gitServer().createRepo()];
  const maps = ['of-submodule', 'of-base', 'of-plugin'].map((name) => configMap(`default/${name}`));
  const pinned = await library.commit({
    'a.json': JSON.stringify(maps[0]),
    'base/kustomization.yaml': 'resources: [a.json]',
    'base/a.json': JSON.stringify(maps[1]),
  });
  const annotations = { 'config.kubernetes.io/function': 'exec: {path: ./run.sh}' };
  await repo.commit({
    '.gitmodules': `[submodule "library"]\n\tpath = library\n\turl = ${library.url}\n`,
    'kustomization.yaml': `{resources: [library/a.json, "${library.url}//base?ref=main"], generators: [plugin.json]}`,
    'plugin.json': JSON.stringify({
      apiVersion: 'example.com/v1',
      kind: 'Script',
      metadata: { name: 's', annotations },
    }),
    'run.sh': `#!/bin/sh\necho '${JSON.stringify(maps[2])}'\n`,
  });
  await repo.git('update-index', '--add', '--cacheinfo', `160000,${pinned},library`, '--chmod=+x', 'run.sh');
  await repo.git('commit', '--message=Pin the library');
  await repo.git('push', 'origin', 'main');
  expect(await syncOnce('assembled', [repo.url])).toEqual(failedWith(/is a Kustomize plugin/));
  expect(await syncOnce('assembled', [repo.url, '--enable-plugins'])).toEqual(succeeded);
  for (const declared of maps) expect((await live(declared)).data).toEqual(declared.data);
});
