import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { startGitServer } from '../harness/git-server.js';
import { run, scratchDirectory } from '../harness/process.js';
import { makeSshKey } from '../harness/ssh-server.js';
import { failureOf } from './fixtures.js';
import { openSync } from './open-sync.js';
import { GPG } from './sources.tools.js';

let server;
beforeAll(async () => (server = await startGitServer()));
afterAll(() => server.stop());

const annotations = { 'syncline/trusted-keys': 'signers' };
const open = (repo, signers) =>
  openSync('git', { repo: repo.url }, { annotations, moreSecrets: { signers } });

async function signingRepo(settings) {
  const repo = await server.createRepo();
  for (const entry of Object.entries({ 'commit.gpgsign': 'true', ...settings }))
    await repo.git('config', ...entry);
  return repo;
}

/** Pushes a commit that keeps the signature of the last one, but says something else. */
async function forgeFromHead(repo) {
  const file = path.join(scratchDirectory(), 'commit');
  writeFileSync(file, `${await repo.git('cat-file', 'commit', 'HEAD')} and more\n`);
  await repo.git(
    'push',
    '--force',
    'origin',
    `${await repo.git('hash-object', '-w', '-t', 'commit', file)}:main`,
  );
}

test.each(['-t ed25519', '-t ecdsa -b 521', '-t rsa -b 2048'])('an SSH signature (%s)', async (args) => {
  const [key, stranger] = [await makeSshKey(...args.split(' ')), await makeSshKey()];
  const repo = await signingRepo({ 'gpg.format': 'ssh', 'user.signingkey': key.file });
  const source = await open(repo, {
    allowed_signers: `# ${stranger.publicKey}dev@example.com ${key.publicKey}`,
  });
  const signed = await repo.commit({ a: '1' }, 'Größe\n\ngpgsig in the message');
  expect((await source.fetch()).commit).toBe(signed);

  await forgeFromHead(repo);
  expect(await failureOf(source.fetch())).toMatch(/^KNV2004: Commit \w+ is refused.*no valid signature/);
  await repo.git('config', 'user.signingkey', stranger.file);
  await repo.commit({ a: '2' });
  expect(await failureOf(source.fetch())).toMatch(/no valid signature/);
  await repo.git('config', 'commit.gpgsign', 'false');
  const unsigned = await repo.commit({ a: '3' });
  expect(await failureOf(source.fetch())).toMatch(/It is not signed/);
  expect(await failureOf(source.fetch({ commit: unsigned }))).toMatch(/It is not signed/);
  expect((await source.fetch({ commit: signed })).commit).toBe(signed);
});

test('a PGP signature', async () => {
  const home = scratchDirectory('gpg');
  const program = path.join(home, 'gpg');
  writeFileSync(program, `#!/bin/sh\nexec ${await GPG.path()} --homedir ${home} --batch "$@"\n`, {
    mode: 0o700,
  });
  const makeKey = async (name) => {
    await run(program, ['--passphrase', '', '--quick-generate-key', name, 'ed25519']);
    return run(program, ['--armor', '--export', name]);
  };
  try {
    const [trusted, other] = [await makeKey('dev@example.com'), await makeKey('other@example.com')];
    const repo = await signingRepo({ 'gpg.program': program, 'user.signingkey': 'dev@example.com' });
    const signed = await repo.commit({ a: '1' });
    const source = await open(repo, { 'other.asc': other, 'dev.asc': trusted });
    expect((await source.fetch()).commit).toBe(signed);
    expect(await failureOf((await open(repo, { other })).fetch())).toMatch(/no valid signature/);
    expect(await failureOf((await open(repo, {})).fetch())).toMatch(/hold no public key/);
    await forgeFromHead(repo);
    expect(await failureOf(source.fetch())).toMatch(/no valid signature/);
  } finally {
    await run('gpgconf', ['--homedir', home, '--kill', 'gpg-agent']);
  }
});

test('a check that cannot be made is never skipped', async () => {
  await expect(openSync('git', { repo: server.url }, { annotations })).rejects.toThrow(
    /Secret "signers".* is not in/,
  );
  await expect(openSync('oci', { image: 'localhost/a' }, { annotations })).rejects.toThrow(
    /Git commits only/,
  );
});
