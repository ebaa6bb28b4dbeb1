import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { shippedFile } from '../../pkg/release/release.js';
import { runGit } from '../harness/git-repo.js';
import { startGitServer } from '../harness/git-server.js';
import { useControlPlane } from '../harness/jest.js';
import { isolatedEnvironment } from '../harness/nomos.js';
import { run, scratchDirectory } from '../harness/process.js';
import { copyCheckout } from './checkout.js';
import { readJson, startNpmRegistry } from './npm-registry.js';

/** An installation from Git unpacks every development dependency. */
const INSTALL_TIMEOUT_MS = 900_000;
const cluster = useControlPlane();
let gitServer, registry;

beforeAll(async () => {
  [gitServer, registry] = await Promise.all([startGitServer(), startNpmRegistry()]);
});
afterAll(() => Promise.all([gitServer.stop(), registry.stop()]));

function npm(cwd, ...args) {
  const env = {
    ...isolatedEnvironment(scratchDirectory('home')),
    npm_config_registry: registry.url,
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  return run('npm', args, { cwd, env });
}

async function installElsewhere(specifier) {
  const project = scratchDirectory('consumer');
  writeFileSync(path.join(project, 'package.json'), '{}');
  await npm(project, 'install', specifier);
  return path.join(project, 'node_modules', '.bin', 'nomos');
}

async function expectToSync(nomos, name) {
  const repo = await gitServer.createRepo();
  await repo.commit({
    'a.yaml': `{apiVersion: v1, kind: ConfigMap, metadata: {name: ${name}, namespace: default}, data: {a: b}}`,
  });
  const home = scratchDirectory('home');
  const options = { cwd: home, env: { ...isolatedEnvironment(home), KUBECONFIG: cluster.kubeconfig } };
  await run(nomos, ['sync', repo.url, '--once', '--name', name], options);
  expect(await cluster.getObject('v1', 'ConfigMap', name, 'default')).toMatchObject({ data: { a: 'b' } });
  expect(await run(nomos, ['install', '--dry-run'], options)).toContain('name: syncline-controller');
}

test(
  "nomos syncs when installed from npm pack's tarball",
  async () => {
    const checkout = copyCheckout();
    symlinkSync(shippedFile('node_modules'), path.join(checkout, 'node_modules'));
    const tarball = (await npm(checkout, 'pack')).trim().split('\n').at(-1);
    await expectToSync(await installElsewhere(path.join(checkout, tarball)), 'from-tarball');
  },
  INSTALL_TIMEOUT_MS,
);

test(
  'nomos syncs when installed from a Git URL',
  async () => {
    const checkout = copyCheckout();
    // The registry packs each package anew, so the lock file's addresses and checksums do not hold there.
    const lockFile = path.join(checkout, 'package-lock.json');
    const keep = (key, value) => (key === 'integrity' || key === 'resolved' ? undefined : value);
    writeFileSync(lockFile, JSON.stringify(readJson(lockFile), keep));
    for (const command of ['init --quiet', 'add --all', 'commit --quiet --message=Release'])
      await runGit(checkout, ...command.split(' '));
    await expectToSync(await installElsewhere(`git+file://${checkout}`), 'from-git');
  },
  INSTALL_TIMEOUT_MS,
);
