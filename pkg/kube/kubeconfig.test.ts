import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, expect, jest, test } from '@jest/globals';
import { Credentials } from './credentials.js';
import { Kubeconfig } from './kubeconfig.js';
import { routeTo } from './route.js';

const folder = mkdtempSync(path.join(tmpdir(), 'kubeconfig-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => void delete process.env.KUBECONFIG);

function write(name, user, server = 'https://127.0.0.1:1') {
  const config = {
    'current-context': name,
    contexts: [{ name, context: { cluster: 'shared', user: name } }],
    clusters: [{ name: 'shared', cluster: { server } }],
    users: [{ name, user }],
  };
  writeFileSync(path.join(folder, name), JSON.stringify(config));
  return path.join(folder, name);
}

test('of several files, the first to define a name wins', () => {
  process.env.KUBECONFIG = [
    path.join(folder, 'missing'),
    write('a', {}),
    write('b', {}, 'https://127.0.0.1:2'),
  ].join(path.delimiter);
  const config = Kubeconfig.load();
  expect([config.currentContext, config.contextNames]).toEqual(['a', ['a', 'b']]);
  expect(config.context('b').cluster.server).toBe('https://127.0.0.1:1');
});

test('a broken file is named, and its credentials are not quoted', () => {
  writeFileSync(path.join(folder, 'broken'), 'users: [{token: hunter2\n  : ]');
  expect(() => Kubeconfig.load(path.join(folder, 'broken'))).toThrow(
    /^The kubeconfig \S+broken cannot be read: (?![^]*hunter2)/,
  );
});

test("a pod reaches its own cluster directly, whatever its sources' proxy", () => {
  const pod = { HOME: folder, KUBERNETES_SERVICE_HOST: 'cluster.test', KUBERNETES_SERVICE_PORT: '443' };
  const replaced = jest.replaceProperty(process, 'env', { ...pod, HTTPS_PROXY: 'proxy.test:3128' });
  const listed = Kubeconfig.load(write('c', {}, 'https://cluster.test')).context();
  const own = Kubeconfig.load().context();
  const proxies = [listed, own].map(({ cluster }) => routeTo(cluster, {}).proxy?.host);
  replaced.restore();
  expect(proxies).toEqual(['proxy.test:3128', undefined]);
});

test('an exec plugin runs once for many requests, and again after a refusal', async () => {
  const runs = path.join(folder, 'runs');
  const script = `require('fs').appendFileSync(${JSON.stringify(runs)}, '.');
    console.log(JSON.stringify({ status: { token: JSON.parse(process.env.KUBERNETES_EXEC_INFO).apiVersion } }))`;
  const exec = {
    apiVersion: 'client.authentication.k8s.io/v1',
    command: process.execPath,
    args: ['-e', script],
  };
  const credentials = new Credentials(Kubeconfig.load(write('d', { exec })).context());
  const [{ headers }] = await Promise.all([credentials.get(), credentials.get(), credentials.get()]);
  expect([headers.Authorization, readFileSync(runs, 'utf8')]).toEqual([`Bearer ${exec.apiVersion}`, '.']);
  credentials.discard(await credentials.get());
  await credentials.get();
  expect(readFileSync(runs, 'utf8')).toBe('..');
});
