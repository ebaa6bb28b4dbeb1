import { createPublicKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { openGitSource } from '../../fetcher/git/git-source.js';
import { DEFAULT_LIMITS } from '../../fetcher/limits.js';
import { wireStrings } from '../../fetcher/trust/ssh-wire.js';
import { addEmptyCommits, createTestRepo } from '../harness/git-repo.js';
import { run, scratchDirectory } from '../harness/process.js';
import { Relay } from '../harness/relay.js';
import { makeSshKey, startSshServer } from '../harness/ssh-server.js';
import { closedAfterTest, contentsOf, failureOf } from './fixtures.js';
import { openSync, testOpener } from './open-sync.js';
import { SSH_KEYGEN } from './sources.tools.js';

let server, key, repo, commit;
const createRepo = () => createTestRepo('', path.join(scratchDirectory(), "it's.git"), scratchDirectory());
beforeAll(async () => {
  [server, key, repo] = [await startSshServer(), await makeSshKey(), await createRepo()];
  server.authorize(key.publicKey);
  commit = await repo.commit({ a: '1' });
});
afterAll(() => server.stop());

const open = (secret = {}, block = {}) =>
  openSync(
    'git',
    { repo: server.urlOf(repo), auth: 'ssh', ...block },
    { secret: { ssh: key.privateKey, ...secret } },
  );
const fetch = async (secret, block) => (await open(secret, block)).fetch();

test.each([true, false])(
  'polls, fetches what is new and finds an old commit (protocol v2: %s)',
  async (protocolV2) => {
    const [own, changing] = [await startSshServer({ protocolV2 }), await createRepo()];
    try {
      own.authorize(key.publicKey);
      const big = randomBytes(300_000).toString('hex');
      const first = await changing.commit({ big, a: '1' });
      const source = await open({}, { repo: own.urlOf(changing) });
      const snapshot = await source.fetch();
      expect(await source.fetch()).toBe(snapshot);
      await changing.commit({ a: '2' });
      expect(await contentsOf(await source.fetch())).toEqual({ big, a: '2' });
      // With the first protocol, Git refuses a fetch by hash.
      expect(await contentsOf(await source.fetch({ commit: first }))).toEqual({ big, a: '1' });
    } finally {
      await own.stop();
    }
  },
);

test('finds a commit 550 back on a server that sends none by its hash', async () => {
  const [own, long] = [await startSshServer({ protocolV2: false }), await createRepo()];
  try {
    own.authorize(key.publicKey);
    const revision = await long.commit({ a: 'old' });
    await long.commit({ a: 'new' });
    await addEmptyCommits(long, 550);
    expect(await contentsOf(await fetch({}, { repo: own.urlOf(long), revision }))).toEqual({ a: 'old' });
  } finally {
    await own.stop();
  }
});

test('polls and fetches over one connection, which another tenant does not get', async () => {
  const [changing, stranger] = [await createRepo(), await makeSshKey()];
  await changing.commit({ a: '1' });
  const opener = testOpener();
  const openWith = ({ privateKey }, namespace) =>
    openSync(
      'git',
      { repo: server.urlOf(changing), auth: 'ssh' },
      { secret: { ssh: privateKey }, opener, namespace },
    );
  const [source, before] = [await openWith(key, 'a'), server.logins()];
  await contentsOf(await source.fetch());
  const revision = await changing.commit({ a: '2' });
  expect(await contentsOf(await source.fetch())).toEqual({ a: '2' });
  expect(server.logins() - before).toBe(1);
  const other = await openWith(stranger, 'b');
  for (const options of [{}, { commit: revision }])
    expect(await failureOf(other.fetch(options))).toMatch(/accepts none of the SSH keys/);
});

test('works with MaxSessions 1 and a host certificate, from the authority in known_hosts only', async () => {
  const hostAuthority = await makeSshKey();
  const own = await startSshServer({ settings: ['MaxSessions 1'], hostAuthority });
  try {
    own.authorize(key.publicKey);
    const trusting = (hosts, { publicKey }) =>
      fetch({ known_hosts: `@cert-authority ${hosts} ${publicKey}` }, { repo: own.urlOf(repo) });
    for (const hosts of [`[127.0.0.*]:${own.port}`, '127.0.0.1'])
      expect(await contentsOf(await trusting(hosts, hostAuthority))).toEqual({ a: '1' });
    expect(await failureOf(trusting('*', key))).toMatch(/is not in known_hosts/);
    expect(await failureOf(trusting('[127.0.0.1]:1', hostAuthority))).toMatch(/is not in known_hosts/);
  } finally {
    await own.stop();
  }
});

test('a path reaches the server as it is, whatever is in it', async () => {
  const odd = await createTestRepo(
    '',
    path.join(scratchDirectory(), 'a b $HOME; %G `c`.git'),
    scratchDirectory(),
  );
  const head = await odd.commit({ a: '1' });
  const url = server.urlOf({ bareDir: odd.bareDir.split('/').map(encodeURIComponent).join('/') });
  expect((await fetch({}, { repo: url })).commit).toBe(head);
});

test('a download over the size limit is stopped', async () => {
  const large = await createRepo();
  await large.commit({ big: randomBytes(300_000) });
  const opener = testOpener({ limits: { ...DEFAULT_LIMITS, maxBytes: 100_000 } });
  const block = { repo: server.urlOf(large), auth: 'ssh' };
  const source = await openSync('git', block, { secret: { ssh: key.privateKey }, opener });
  expect(await failureOf(source.fetch().then(contentsOf))).toMatch(/download is over the size limit/);
});

describe('private keys', () => {
  test.each([
    ['RSA in OpenSSH format', '-t rsa -b 2048'],
    ['RSA in PEM', '-t rsa -b 2048 -m PEM'],
    ['RSA in PKCS#8', '-t rsa -b 2048 -m PKCS8'],
    ['ECDSA in PEM', '-t ecdsa -m PEM'],
    ['ECDSA in PKCS#8', '-t ecdsa -m PKCS8'],
  ])('%s', async (_, args) => {
    const { privateKey, publicKey } = await makeSshKey(...args.split(' '));
    server.authorize(publicKey);
    expect((await fetch({ ssh: privateKey })).commit).toBe(commit);
  });

  test('Ed25519 in PKCS#8, saved on Windows', async () => {
    const { privateKey } = generateKeyPairSync('ed25519');
    const point = Buffer.from(createPublicKey(privateKey).export({ format: 'jwk' }).x, 'base64url');
    server.authorize(`ssh-ed25519 ${wireStrings('ssh-ed25519', point).toString('base64')}\n`);
    const ssh = privateKey.export({ type: 'pkcs8', format: 'pem' }).trim().replaceAll('\n', '\r\n');
    expect((await fetch({ ssh })).commit).toBe(commit);
  });

  test('that cannot work say why', async () => {
    const failure = async (ssh) => failureOf(fetch({ ssh }));
    expect(await failure((await makeSshKey()).privateKey)).toMatch(
      /^KNV2004: .*accepts none of the SSH keys/,
    );
    expect(await failure((await makeSshKey('-N', 'passphrase')).privateKey)).toMatch(/has a passphrase/);
    expect(await failure(key.publicKey)).toMatch(/not a private key/);
  });
});

describe('host keys', () => {
  const entry = (hostKey) => `[127.0.0.1]:${server.port} ${hostKey.publicKey}`;

  test('are verified against a hashed entry, of a type that the server would not offer first', async () => {
    const file = path.join(scratchDirectory(), 'known_hosts');
    writeFileSync(file, entry(server.hostKeys.ecdsa));
    await run(await SSH_KEYGEN.path(), ['-H', '-f', file]);
    const known_hosts = readFileSync(file, 'utf8');
    expect(known_hosts).toMatch(/^\|1\|/);
    const source = await open({ known_hosts });
    expect((await source.fetch()).commit).toBe(commit);
    expect(source.warnings).toEqual([]);
  });

  test('that differ, are unknown or are revoked stop the fetch', async () => {
    const failure = (known_hosts) => failureOf(fetch({ known_hosts }));
    const { ed25519 } = server.hostKeys;
    expect(await failure(entry(key))).toMatch(/host key .*SHA256:.* differs/);
    expect(await failure(`example.com ${ed25519.publicKey}`)).toMatch(/is not in known_hosts/);
    expect(await failure(`${entry(ed25519)}@revoked * ${ed25519.publicKey}`)).toMatch(/is revoked/);
  });

  test('go unchecked without known_hosts, with a warning', async () => {
    expect((await open()).warnings).toEqual([expect.stringMatching(/host key .* is not verified/)]);
  });
});

test("a missing repository gives the server's words", async () => {
  const failure = await failureOf(fetch({}, { repo: `${server.urlOf(repo)}-gone` }));
  expect(failure).toMatch(/^KNV2004: .*does not appear to be a git repository/);
});

test('an SSH address without auth ssh is told so', async () => {
  expect(await failureOf((await openSync('git', { repo: server.urlOf(repo) })).fetch())).toMatch(
    /Set auth to ssh/,
  );
});

test('a broken or silent network is reported, and the next fetch recovers', async () => {
  const relay = await Relay.start(server.port);
  const url = server.urlOf(repo).replace(`:${server.port}/`, `:${relay.port}/`);
  const ssh = { privateKey: key.privateKey };
  const through = (connection) =>
    closedAfterTest(openGitSource({ repo: url, cacheDir: scratchDirectory(), ssh, connection }));
  try {
    const source = through();
    await source.fetch();
    relay.refuse();
    expect(await failureOf(source.fetch())).toMatch(/^KNV2004: .*connection to/);
    relay.restore();
    relay.stall();
    expect(await failureOf(through({ silenceMs: 200 }).fetch())).toMatch(/sent nothing/);
    relay.restore();
    expect((await source.fetch()).commit).toBe(commit);
  } finally {
    await relay.stop();
  }
});
