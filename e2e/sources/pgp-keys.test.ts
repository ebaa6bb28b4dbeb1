// Keys with a history, made by real GnuPG under a false clock.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { signatureFault } from '../../fetcher/trust/commit-signature.js';
import { run, scratchDirectory } from '../harness/process.js';
import { useScenario } from '../harness/scenario.js';
import { GPG } from './sources.tools.js';

const { newSync } = useScenario();
const home = scratchDirectory('gpg');
const PAYLOAD = 'tree 4b825dc642cb6eb9a060e54bf8d69288fbee4904\n\nMessage\n';
const UNTRUSTED = expect.stringContaining('no valid signature');

let program: string;
beforeAll(async () => {
  program = await GPG.path();
});
afterAll(() => run('gpgconf', ['--homedir', home, '--kill', 'gpg-agent']));

const flagsIn = (year: number): string[] => [
  `--homedir=${home}`,
  '--batch',
  '--passphrase=',
  `--faked-system-time=${year}0101T000000!`,
];
const gpg = (year: number, args: string[], input?: string): Promise<string> =>
  run(program, [...flagsIn(year), ...args], { input });
const exported = (...keys: string[]): Promise<string> => gpg(2024, ['--armor', '--export', ...keys]);

/** Made in 2010. The result is its fingerprint. */
async function makeKey(
  name: string,
  expiry: string,
  signer: 'primary' | 'subkey' = 'primary',
): Promise<string> {
  const usage = signer === 'primary' ? 'sign' : 'cert';
  const status = await gpg(2010, ['--status-fd=1', '--quick-generate-key', name, 'ed25519', usage, expiry]);
  const key = /KEY_CREATED \w (\w+)/.exec(status)?.[1] ?? '';
  if (signer === 'subkey') await gpg(2010, ['--quick-add-key', key, 'ed25519', 'sign', expiry]);
  return key;
}

async function setExpiry(year: number, key: string, expiry: string): Promise<void> {
  await gpg(year, ['--quick-set-expire', key, expiry]);
  await gpg(year, ['--quick-set-expire', key, expiry, '*']);
}

async function signedIn(year: number, key: string): Promise<Buffer> {
  const signature = await gpg(year, ['--armor', '--detach-sign', `--local-user=${key}`], PAYLOAD);
  return Buffer.from(PAYLOAD.replace('\n', `\ngpgsig ${signature.trim().replaceAll('\n', '\n ')}\n`));
}

test.each(['primary', 'subkey'] as const)('a %s key whose expiry was extended', async (signer) => {
  const key = await makeKey(`extended-${signer}`, '3y', signer);
  const [original, early] = [await exported(key), await signedIn(2011, key)];
  await setExpiry(2012, key, '5y');
  const [extended, late] = [await exported(key), await signedIn(2015, key)];
  await setExpiry(2016, key, 'never');
  const tooLate = await signedIn(2020, key);

  for (const keys of [extended, `${original}\n${extended}`, `${extended}\n${original}`]) {
    const faults = await Promise.all([early, late, tooLate].map((commit) => signatureFault(commit, keys)));
    expect(faults).toEqual([undefined, undefined, UNTRUSTED]);
  }
  expect(await signatureFault(late, original)).toEqual(UNTRUSTED);
  expect(await signatureFault(Buffer.concat([early, Buffer.from('more')]), extended)).toEqual(UNTRUSTED);
});

test('a revoked key stays so, beside a copy from before', async () => {
  const key = await makeKey('revoked', '3y');
  const commit = await signedIn(2011, key);
  await setExpiry(2012, key, 'never');
  const before = await exported(key);
  const revocation = readFileSync(path.join(home, 'openpgp-revocs.d', `${key}.rev`), 'utf8');
  await gpg(2013, ['--import'], revocation.replace(':-----BEGIN', '-----BEGIN'));
  const after = await exported(key);
  expect(await signatureFault(commit, before)).toBeUndefined();
  for (const keys of [after, `${before}\n${after}`, `${after}\n${before}`])
    expect(await signatureFault(commit, keys)).toEqual(UNTRUSTED);
});

test('a damaged key refuses only its own commits', async () => {
  const [good, other] = [await makeKey('good', 'never'), await makeKey('other', 'never')];
  const sync = await newSync();
  const signer = path.join(home, 'gpg');
  writeFileSync(signer, `#!/bin/sh\nexec ${program} ${flagsIn(2011).join(' ')} "$@"\n`, { mode: 0o700 });
  const settings = { 'commit.gpgsign': 'true', 'gpg.program': signer, 'user.signingkey': good };
  for (const setting of Object.entries(settings)) await sync.repo.git('config', ...setting);
  await sync.repo.commit({ 'README.md': '' });
  await setExpiry(2012, good, '50y');

  const [goodText, otherText] = [await exported(good), await exported(other)];
  const damaged = [otherText.replace(/\n\n.*\n/, '\n\n'), otherText.slice(0, 100)].join('\n');
  const file = path.join(home, 'trusted.asc');
  writeFileSync(file, `${damaged}\n${goodText}`);
  expect(await sync.once(`--trusted-keys=${file}`)).toMatchObject({ code: 0 });
  writeFileSync(file, damaged);
  expect((await sync.once(`--trusted-keys=${file}`)).stderr).toMatch(
    /2 of their PGP key blocks cannot be read/,
  );
});
