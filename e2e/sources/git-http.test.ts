import { generateKeyPairSync, randomBytes, verify } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { openGitSource } from '../../fetcher/git/git-source.js';
import { DEFAULT_LIMITS } from '../../fetcher/limits.js';
import { basicAuthorization } from '../../pkg/http/client.js';
import { eventually } from '../harness/eventually.js';
import { runGit } from '../harness/git-repo.js';
import { startGitServer } from '../harness/git-server.js';
import { runNomos } from '../harness/nomos.js';
import { scratchDirectory } from '../harness/process.js';
import { makeCertificate } from './certificate.js';
import { closedAfterTest, contentsOf, failureOf } from './fixtures.js';
import { answerWith, breakPacks, demand, demandLogin, speakOldProtocol } from './interceptors.js';
import { openSync, testOpener } from './open-sync.js';
import { directoryWith } from './publish.js';
import { serve } from './web-server.js';

let tls, server, elsewhere, repo, commit;
beforeAll(async () => {
  tls = await makeCertificate();
  [server, elsewhere] = [await startGitServer(tls), await startGitServer(tls)];
  repo = await server.createRepo('shared');
  commit = await repo.commit({ a: '1' });
});
afterAll(() => Promise.all([server.stop(), elsewhere.stop()]));
beforeEach(() => {
  server.intercept = elsewhere.intercept = undefined;
});

/** A command wants a kubeconfig before it fetches, and uses it only after. */
function unreachableCluster() {
  const config = {
    clusters: [{ name: 'none', cluster: { server: 'https://127.0.0.1:1' } }],
    users: [{ name: 'none', user: {} }],
    contexts: [{ name: 'none', context: { cluster: 'none', user: 'none' } }],
    'current-context': 'none',
  };
  return `${directoryWith({ config: JSON.stringify({ apiVersion: 'v1', kind: 'Config', ...config }) })}/config`;
}

const TOKEN = { username: 'ci', token: 's3cr3t-token\n' };
const open = (block = {}, options = {}) =>
  openSync('git', { repo: repo.url, ...block }, { caCert: tls.cert, ...options });
const fetch = async (block, options) => (await open(block, options)).fetch();

describe('the connection', () => {
  test('needs a known authority, unless noSSLVerify is set', async () => {
    expect((await fetch()).commit).toBe(commit);
    expect(await failureOf(fetch({}, { caCert: undefined }))).toMatch(
      /^KNV2004: .*unknown authority.*caCertSecretRef/,
    );
    expect((await fetch({ noSSLVerify: true }, { caCert: undefined })).commit).toBe(commit);
  });

  test('goes through a proxy, whose password stays out of errors', async () => {
    const tunnels = [];
    const proxy = createServer().on('connect', (request, client) => {
      client.on('error', () => undefined);
      if (request.headers['proxy-authorization'] !== basicAuthorization('me', 'right').authorization) {
        return client.end('HTTP/1.1 407 No\r\ncontent-length: 0\r\n\r\n');
      }
      tunnels.push(request.url);
      const target = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => undefined);
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client
        .on('close', () => target.destroy())
        .pipe(target)
        .pipe(client);
    });
    const url = await serve(proxy);
    expect((await fetch({ proxy: url.replace('//', '//me:right@') })).commit).toBe(commit);
    expect(tunnels).toContain(new URL(server.url).host);
    const secret = { ...TOKEN, https_proxy: url.replace('//', '//me:wrong-one@') };
    const failure = await failureOf(fetch({ auth: 'token' }, { secret }));
    expect(failure).toMatch(/HTTP 407/);
    expect(failure).not.toContain('wrong-one');

    // The bundle loads the proxy's library in its own way.
    const flags = ['--once', `--proxy=${url}`, `--kubeconfig=${unreachableCluster()}`];
    const { stdout, stderr } = await runNomos(['sync', repo.url, ...flags]);
    expect(stdout + stderr).toContain('HTTP 407');
  });

  test('follows redirects, and takes credentials along only within the host', async () => {
    const guard = demandLogin('ci', 's3cr3t-token');
    const redirectTo = (base) => (request, response) =>
      guard(request, response) ||
      (request.url.startsWith('/old.git') &&
        answerWith(301, { location: base + request.url.slice(8) })(request, response));
    const fetchOld = () => fetch({ repo: `${server.url}/old.git`, auth: 'token' }, { secret: TOKEN });
    server.intercept = redirectTo(repo.url);
    expect((await fetchOld()).commit).toBe(commit);

    const moved = await elsewhere.createRepo();
    const movedCommit = await moved.commit({ b: '2' });
    const seen = new Set();
    elsewhere.intercept = (request) => !seen.add(request.headers.authorization);
    server.intercept = redirectTo(moved.url);
    expect((await fetchOld()).commit).toBe(movedCommit);
    expect([...seen]).toEqual([undefined]);

    server.intercept = redirectTo(moved.url.replace('https', 'http'));
    expect(await failureOf(fetchOld())).toMatch(/not secure/);
  });
});

describe('credentials', () => {
  test('a token, or a login in the URL that shows nowhere', async () => {
    server.intercept = demandLogin('ci', 's3cr3t-token');
    expect((await fetch({ auth: 'token' }, { secret: TOKEN })).commit).toBe(commit);
    const inUrl = await open({ repo: repo.url.replace('//', '//ci:s3cr3t-token@') });
    expect((await inUrl.fetch()).commit).toBe(commit);
    expect(inUrl.context).toEqual({ repo: repo.url, branch: 'main', rev: 'HEAD' });
    const failure = await failureOf(fetch({ repo: repo.url.replace('//', '//ci:expired@') }));
    expect(failure).toMatch(/^KNV2004: .*HTTP 401.*check them/);
    expect(failure).not.toContain('expired');
  });

  test('a user name alone in the URL, only once the server asks', async () => {
    const named = { repo: repo.url.replace('//', '//a-token@') };
    const seen = new Set();
    server.intercept = (request) => !seen.add(request.headers.authorization);
    expect(await contentsOf(await fetch(named))).toEqual({ a: '1' });
    expect([...seen]).toEqual([undefined]);
    server.intercept = demandLogin('a-token', '');
    expect(await contentsOf(await fetch(named))).toEqual({ a: '1' });
  });

  test("a cookie file, of which only the host's own cookies are sent", async () => {
    server.intercept = demand(({ cookie }) => cookie === 'o=git-me=1/abc');
    const cookie_file = [
      '# Netscape HTTP Cookie File',
      '.example.com\tTRUE\t/\tTRUE\t0\tforeign\t1',
      '127.0.0.1\tFALSE\t/\tTRUE\t1\texpired\t1',
      '127.0.0.1\tFALSE\t/other\tTRUE\t0\telsewhere\t1',
      '#HttpOnly_127.0.0.1\tFALSE\t/\tTRUE\t9999999999\to\tgit-me=1/abc',
    ].join('\r\n');
    expect((await fetch({ auth: 'cookiefile' }, { secret: { cookie_file } })).commit).toBe(commit);
  });

  test('a GitHub App, whose token is kept until it is refused', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    let issued = 0;
    const gitHub = await serve((request, response) => {
      const [header, claims, signature] = request.headers.authorization.slice('Bearer '.length).split('.');
      const { iss, iat, exp } = JSON.parse(Buffer.from(claims, 'base64url').toString());
      const isSigned = verify(
        'sha256',
        Buffer.from(`${header}.${claims}`),
        publicKey,
        Buffer.from(signature, 'base64url'),
      );
      const isRight = `${request.method} ${request.url}` === 'POST /api/v3/app/installations/7/access_tokens';
      if (!isSigned || !isRight || iss !== '42' || exp - iat > 600) return response.writeHead(401).end();
      response
        .writeHead(201)
        .end(JSON.stringify({ token: `ghs_${++issued}`, expires_at: new Date(Date.now() + 3.6e6) }));
    }, tls);
    const secret = {
      'github-app-private-key': privateKey.export({ type: 'pkcs1', format: 'pem' }),
      'github-app-installation-id': '7',
      'github-app-application-id': '42',
      'github-app-base-url': `${gitHub}/api/v3/`,
    };
    const source = await open({ auth: 'githubapp' }, { secret });
    for (const token of ['ghs_1', 'ghs_1', 'ghs_2']) {
      server.intercept = demandLogin('x-access-token', token);
      expect((await source.fetch()).commit).toBe(commit);
    }
    expect(issued).toBe(2);
    const wrongApp = { ...secret, 'github-app-application-id': '43' };
    expect(await failureOf(fetch({ auth: 'githubapp' }, { secret: wrongApp }))).toMatch(
      /GitHub gave the app no token/,
    );
  });
});

describe('a failure names its cause, and the next fetch recovers', () => {
  test.each([
    ['404', answerWith(404), /HTTP 404\. Check the address/],
    ['429', answerWith(429), /HTTP 429.*poll less often/],
    ['503', answerWith(503), /HTTP 503.*try again later/],
    ['a web page', (_, response) => Boolean(response.end('<html>')), /did not answer as Git does/],
    ['a cut connection', breakPacks((response) => response.destroy()), /was cut\./],
    ['a reply that ends early', breakPacks((response) => response.end()), /cut short/],
  ])('%s', async (_, fault, expected) => {
    const source = await open();
    server.intercept = fault;
    expect(await failureOf(source.fetch())).toMatch(expected);
    server.intercept = undefined;
    expect(await contentsOf(await source.fetch())).toEqual({ a: '1' });
  });

  test('a server that asks for a pause', async () => {
    server.intercept = answerWith(429, { 'retry-after': '30' });
    expect(await failureOf(fetch())).toMatch(/HTTP 429.*pause of 30s/);
  });

  test('a small pack that unpacks to a huge file', async () => {
    const [bomb, zeros] = [await server.createRepo(), Buffer.alloc(66 * 2 ** 20)];
    await runGit(bomb.bareDir, 'config', 'uploadpack.allowFilter', 'false');
    await bomb.commit({ zeros });
    const opener = testOpener({ limits: { ...DEFAULT_LIMITS, maxBytes: 2 ** 20 } });
    expect(await failureOf(fetch({ repo: bomb.url }, { opener }))).toMatch(
      /unpacked repository is over the size/,
    );
  });

  test('a server that hangs', async () => {
    server.intercept = () => true;
    const hung = (options, signal) => {
      const source = openGitSource({
        repo: repo.url,
        cacheDir: scratchDirectory(),
        connection: { caCert: tls.cert },
        ...options,
      });
      return failureOf(closedAfterTest(source).fetch({ signal }));
    };
    expect(await hung({ connection: { caCert: tls.cert, silenceMs: 200 } })).toMatch(/sent nothing for 0.2s/);
    expect(await hung({ limits: { ...DEFAULT_LIMITS, timeoutMs: 200 } })).toMatch(/took longer than 0.2s/);
    expect(await hung({}, AbortSignal.timeout(200))).toMatch(/cancelled/);
  });

  test.each([
    ['download', { big: randomBytes(200_000) }, /download is over the size limit/],
    ['content', { big: 'x'.repeat(200_000) }, /unpacked repository is over the size limit/],
    ['number of files', { a: '', b: '', c: '', d: '', big: '' }, /more than 5 files/],
  ])('too large a %s', async (_, files, expected) => {
    const large = await server.createRepo();
    await large.commit(files);
    const opener = testOpener({ limits: { ...DEFAULT_LIMITS, maxBytes: 100_000, maxFiles: 5 } });
    const source = await open({ repo: large.url }, { opener });
    expect(await failureOf(source.fetch().then(contentsOf))).toMatch(expected);
    const small = await large.commit({ big: null });
    const snapshot = await source.fetch();
    expect([snapshot.commit, await contentsOf(snapshot)]).toEqual([small, expect.any(Object)]);
  });
});

describe('what is fetched', () => {
  test('a commit that the server will not send by its hash, within gitSyncDepth', async () => {
    const strict = await server.createRepo();
    const old = await strict.commit({ a: 'old' });
    for (const a of ['newer', 'newest']) await strict.commit({ a });
    server.intercept = speakOldProtocol;
    const pinned = (override) => fetch({ repo: strict.url, revision: old }, { override });
    expect(await contentsOf(await pinned())).toEqual({ a: 'old' });
    expect(await failureOf(pinned({ gitSyncDepth: 2 }))).toMatch(/not among the last 2.*gitSyncDepth/);
    expect((await pinned({ gitSyncDepth: 0 })).commit).toBe(old);
  });

  test('submodules, nested and by relative URL, with credentials for their own host only', async () => {
    const [top, middle, leaf] = [
      await server.createRepo('org/top'),
      await server.createRepo('org/middle'),
      await elsewhere.createRepo(),
    ];
    const pin = async (parent, path, url, hash) => {
      await parent.git('config', '--file', '.gitmodules', `submodule.${path}.path`, path);
      await parent.git('config', '--file', '.gitmodules', `submodule.${path}.url`, url);
      await parent.git('add', '.gitmodules');
      await parent.git('update-index', '--add', '--cacheinfo', `160000,${hash},${path}`);
      await parent.git('commit', '--message', 'Pin');
      await parent.git('push', 'origin', 'main');
      return parent.git('rev-parse', 'HEAD');
    };
    const pinnedLeaf = await leaf.commit({ 'leaf.yaml': 'pinned' });
    await leaf.commit({ 'leaf.yaml': 'later' });
    const pinnedMiddle = await pin(middle, 'deep', leaf.url, pinnedLeaf);
    await pin(top, 'lib/a b', '../middle.git', pinnedMiddle);
    server.intercept = demandLogin('ci', 's3cr3t-token');
    elsewhere.intercept = demand(({ authorization }) => authorization === undefined);

    const source = await open({ repo: top.url, auth: 'token' }, { secret: TOKEN });
    expect(await contentsOf(await source.fetch())).toMatchObject({ 'lib/a b/deep/leaf.yaml': 'pinned' });
    await pin(top, 'local', leaf.bareDir, pinnedLeaf);
    expect(await failureOf(source.fetch())).toMatch(/Submodule local: Its URL is a local path/);
    await pin(top, 'local', '../gone.git', pinnedLeaf);
    expect(await failureOf(source.fetch())).toMatch(/Submodule local: .*HTTP 404/);
  });

  test('one download for syncs with the same credentials, and none for a sync without them', async () => {
    const common = await server.createRepo();
    const first = await common.commit({ big: randomBytes(100_000) });
    server.intercept = demandLogin('ci', 's3cr3t-token');
    const cacheDir = scratchDirectory();
    const opener = testOpener({ cacheDir, cacheLingerMs: 0 });
    const openAs = (namespace) =>
      open({ repo: common.url, auth: 'token', dir: namespace }, { secret: TOKEN, opener, namespace });
    const [a, b] = [await openAs('a'), await openAs('b')];
    const before = server.bytesSent;
    await Promise.all([a, b].map((source) => source.fetch().then(contentsOf)));
    expect(server.bytesSent - before).toBeLessThan(150_000);
    const stranger = await open({ repo: common.url, revision: first }, { opener });
    expect(await failureOf(stranger.fetch())).toMatch(/HTTP 401/);
    await stranger.close();

    await common.commit({ big: 'small' });
    const newest = await b.fetch();
    expect((await a.fetch({ commit: first })).commit).toBe(first);
    expect(await b.fetch()).toBe(newest);
    await a.close();
    expect(await b.fetch()).toBe(newest);
    await b.close();
    await eventually(() => expect(readdirSync(cacheDir)).toEqual([]));
  });

  test('the last commit from the cache, after a restart while the server is down', async () => {
    const cacheDir = scratchDirectory();
    const before = await open({}, { opener: testOpener({ cacheDir }) });
    await contentsOf(await before.fetch());
    await before.close();
    server.intercept = answerWith(503);
    const after = await open({}, { opener: testOpener({ cacheDir }) });
    const [newest, last] = await Promise.all([failureOf(after.fetch()), after.fetch({ commit })]);
    expect(newest).toMatch(/HTTP 503/);
    expect(await contentsOf(last)).toEqual({ a: '1' });
  });

  test('never a local path, even for a RootSync', async () => {
    expect(await failureOf(fetch({ repo: repo.bareDir }))).toMatch(/not allowed/);
  });
});
