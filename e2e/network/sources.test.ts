// The way to every kind of source, through the built command and real proxies.
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { basicAuthorization } from '../../pkg/http/client.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer, type GitServer } from '../harness/git-server.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos, startNomos } from '../harness/nomos.js';
import { LOOPBACK, freePort, listenOnLoopback } from '../harness/ports.js';
import { REGISTRY_LOGIN, startRegistry, type TestRegistry } from '../harness/registry.js';
import { pathWith } from '../harness/tools/tool.js';
import { configMap } from '../sources/fixtures.js';
import { oras } from '../sources/publish.js';
import { HELM } from '../sources/sources.tools.js';
import { tarball } from '../sources/tar.js';
import { serve } from '../sources/web-server.js';
import { makeChain, type Chain } from './authority.js';
import { FAR_HOST, PROXY_PASSWORD, resolvingFarHost, startHttpProxy, startSocksProxy } from './proxies.js';
import type { TestProxy } from './proxies.js';

const cluster = useControlPlane();
const LOGIN = { SYNCLINE_USERNAME: REGISTRY_LOGIN.username, SYNCLINE_PASSWORD: REGISTRY_LOGIN.password };
const INDEX = JSON.stringify({ entries: { web: [{ name: 'web', version: '1.0.0', urls: ['web.tgz'] }] } });
const CHART = tarball({
  'web/Chart.yaml': JSON.stringify({ apiVersion: 'v2', name: 'web', version: '1.0.0' }),
  'web/templates/a.yaml': configMap('{{ .Release.Name }}'),
});
const charts = ({ url }, response) => response.end(url.includes('index.yaml') ? INDEX : CHART);

let chain: Chain, git: GitServer, registry: TestRegistry, http: TestProxy, socks: TestProxy;
const sources = { git: '', image: '', chart: '', plain: '' };

beforeAll(async () => {
  chain = await makeChain();
  [git, registry] = [await startGitServer(chain.served), await startRegistry('basic', chain.served)];
  const repo = await git.createRepo();
  await repo.commit({ 'a.yaml': configMap('git') });
  const image = `${registry.host}/config:latest`;
  await oras(['push', image, 'a.yaml'], { 'a.yaml': configMap('image') }, chain.root);
  sources.git = repo.url;
  sources.image = `oci://${image}`;
  sources.chart = await serve(charts, chain.served);
  sources.plain = await serve(charts);
  [http, socks] = [await startHttpProxy([git.url, sources.image, sources.chart]), await startSocksProxy()];
});
afterAll(() => Promise.all([git, registry, http, socks].map((server) => server.stop())));

type Kind = keyof typeof sources;
const far = (kind: Kind): string => sources[kind].replace(LOOPBACK, FAR_HOST);

/** Gives `synced` once the source's object is on the cluster, or else the output. */
async function sync(kind: Kind, address: string, flags: string[] = [], env = {}): Promise<string> {
  const chart = kind === 'git' || kind === 'image' ? [] : ['--chart=web', `--release-name=${kind}`];
  const { code, stdout, stderr } = await runNomos(
    [
      ...['sync', address, '--once', `--name=${kind}`, '--reassign', `--kubeconfig=${cluster.kubeconfig}`],
      ...[`--ca-cert=${chain.root.certFile}`, ...chart, ...flags],
    ],
    { env: { PATH: await pathWith(HELM), ...(kind === 'image' && LOGIN), ...env } },
  );
  if (code !== 0) return stdout + stderr;
  expect(await cluster.getObject('v1', 'ConfigMap', kind, 'default')).toBeDefined();
  return 'synced';
}

describe('a proxy', () => {
  test.each<Kind>(['git', 'image', 'chart'])('tunnels to a source of the kind %s', async (kind) => {
    expect(await sync(kind, far(kind), [], { https_proxy: http.url })).toBe('synced');
    expect(await sync(kind, far(kind), [`--proxy=${socks.url.replace('socks5', 'socks5h')}`])).toBe('synced');
  });

  test('is handed plain HTTP, for which it gives no tunnel', async () => {
    expect(await sync('plain', far('plain'), [], { HTTP_PROXY: http.url })).toBe('synced');
    expect(http.log()).toContain(`GET ${far('plain')}/index.yaml`);
  });

  test('that speaks SOCKS carries plain HTTP, and HTTPS to an IP address', async () => {
    expect(await sync('plain', far('plain'), [], { all_proxy: socks.url })).toBe('synced');
    expect(await sync('image', sources.image, [`--proxy=${socks.url}`])).toBe('synced');
    expect(socks.log()).toContain(registry.host);
  });

  test('may itself be reached over TLS', async () => {
    const front = createTlsServer(chain.served, (near) => {
      const behind = connect(Number(new URL(http.url).port), LOOPBACK).on('error', () => near.destroy());
      near.on('error', () => behind.destroy());
      near.pipe(behind).pipe(near);
    }).unref();
    const proxy = `--proxy=https://me:${PROXY_PASSWORD}@${LOOPBACK}:${await listenOnLoopback(front)}`;
    expect(await sync('image', far('image'), [proxy])).toBe('synced');
    expect(await sync('plain', far('plain'), [proxy])).toBe('synced');
    expect(await sync('plain', far('plain'), [proxy, `--ca-cert=${chain.sibling.certFile}`])).toMatch(
      /unknown authority/,
    );
  });

  test('is passed by for what no_proxy lists', async () => {
    const env = { http_proxy: `${LOOPBACK}:${await freePort()}`, ...(await resolvingFarHost()) };
    // This spelling of loopback is not exempt by itself.
    const byAddress = sources.plain.replace(LOOPBACK, `[::ffff:${LOOPBACK}]`);
    expect(await sync('plain', byAddress, [], { ...env, no_proxy: '127.1.0.0/16' })).toMatch(
      /proxy.* refused/,
    );
    expect(await sync('plain', byAddress, [], { ...env, no_proxy: '127.0.0.0/16' })).toBe('synced');
    expect(await sync('plain', far('plain'), [], { ...env, NO_PROXY: '.behind-proxy.test' })).toBe('synced');
  });

  test('is named when it is the one that refuses, and its password is not', async () => {
    const through = (proxy: string, address = far('image')) => sync('image', address, [`--proxy=${proxy}`]);
    const failures = [
      await through(http.url.replace(/me:.*@/, '')),
      await through(http.url, far('image').replace(/:\d+/, ':1')),
      await through(socks.url.replace('me:', 'other:')),
      await through(socks.url.replace(/\d+$/, String(await freePort()))),
      await through(socks.url.replace('socks5', 'ftp')),
    ];
    expect(failures).toEqual([
      expect.stringMatching(/The proxy \S+ answered HTTP 407.*put them in the proxy's URL/),
      expect.stringMatching(/The proxy \S+ answered HTTP 403 \("Access violation"\)/),
      expect.stringMatching(/The proxy \S+ gave no connection.*Authentication failed/),
      expect.stringMatching(/The proxy \S+ refused the connection/),
      expect.stringMatching(/The proxy is not a URL/),
    ]);
    expect(failures.join()).not.toContain(PROXY_PASSWORD);
  });

  test.each(['http', 'socks5'])(
    'that stays silent does not keep the command from ending: %s',
    async (scheme) => {
      let isAsked = false;
      const silent = createServer((socket) => socket.on('data', () => (isAsked = true)).on('error', String));
      const proxy = `--proxy=${scheme}://${LOOPBACK}:${await listenOnLoopback(silent.unref())}`;
      const nomos = startNomos(['sync', far('image'), proxy, `--kubeconfig=${cluster.kubeconfig}`]);
      await eventually(() => expect(isAsked).toBe(true));
      expect((await nomos.stop()).code).toBe(0);
    },
  );
});

describe('the authority', () => {
  const trusting = (kind: Kind, name: keyof Chain, address = sources[kind]) =>
    sync(kind, address, [`--ca-cert=${chain[name].certFile}`], {});

  test.each<Kind>(['git', 'image', 'chart'])('of %s may be an intermediate or the leaf', async (kind) => {
    expect(await trusting(kind, 'intermediate')).toBe('synced');
    expect(await trusting(kind, 'leaf')).toBe('synced');
  });

  test('vouches for no other certificate, and no other name', async () => {
    expect(await trusting('image', 'sibling')).toMatch(/unknown authority/);
    const misnamed = sources.image.replace(LOOPBACK, 'localhost');
    expect(await trusting('image', 'leaf', misnamed)).toMatch(/certificate of localhost\S+ is not valid/);
    expect(await sync('image', misnamed, [`--proxy=${socks.url}`])).toMatch(/is not valid/);
  });

  test.each(['SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS'])('in %s counts beside the given one', async (name) => {
    const flags = [`--ca-cert=${chain.sibling.certFile}`];
    expect(await sync('image', sources.image, flags, { [name]: chain.root.certFile })).toBe('synced');
  });
});

describe('a refusal', () => {
  test("is quoted in the server's words, without the credentials that it repeats", async () => {
    const repo = await serve(({ headers, url }, response) =>
      response.writeHead(403).end(`Your IP is not on the allow list.\n${headers.authorization} ${url}`),
    );
    expect(await sync('plain', `${repo}?token=in-the-query`, [], LOGIN)).toContain(
      'It says: "Your IP is not on the allow list. Basic *** /index.yaml?token=***"',
    );
    expect(await sync('image', `${sources.image}-not`)).toContain('MANIFEST_UNKNOWN: manifest unknown');
  });

  test('that asks for a short pause is waited out', async () => {
    let refusals = 1;
    const repo = await serve((request, response) =>
      refusals-- > 0 ? response.writeHead(429, { 'retry-after': '1' }).end() : charts(request, response),
    );
    expect(await sync('plain', repo)).toBe('synced');
  });
});

describe('a name in a URL with no password', () => {
  const { authorization } = basicAuthorization('someone', '');
  const named = (url: string): string => url.replace('//', '//someone@');

  test('is not sent to a public server', async () => {
    const repo = await serve((request, response) =>
      request.headers.authorization ? response.writeHead(401).end() : charts(request, response),
    );
    expect(await sync('plain', named(repo))).toBe('synced');
  });

  test.each([401, 404])('is sent after a %d, since it may be a token', async (status) => {
    const repo = await serve((request, response) =>
      request.headers.authorization === authorization
        ? charts(request, response)
        : response.writeHead(status).end(),
    );
    expect(await sync('plain', named(repo))).toBe('synced');
  });
});
