import { readFileSync } from 'node:fs';
import type { IncomingHttpHeaders, OutgoingHttpHeaders, RequestListener } from 'node:http';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import type { ChartRepository, ChartVersion } from '../../fetcher/helm/chart-repository.js';
import { HttpCharts } from '../../fetcher/helm/http-charts.js';
import { openOciCharts } from '../../fetcher/helm/oci-charts.js';
import { fixedLogin } from '../../fetcher/login.js';
import { digestOf } from '../../fetcher/oci/registry.js';
import { basicAuthorization } from '../../pkg/http/client.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN, startRegistry, type TestRegistry } from '../harness/registry.js';
import { makeCertificate, type Certificate } from './certificate.js';
import { helm, oras, packageChart, pushChart } from './publish.js';
import { tarball } from './tar.js';
import { serve } from './web-server.js';

const { username, password } = REGISTRY_LOGIN;
const { signal } = new AbortController();
const OPTIONS = { chart: 'web', maxBytes: 2 ** 20, login: fixedLogin(username, password) };

const opened: ChartRepository[] = [];
afterAll(() => opened.forEach((charts) => charts.close()));

function open(repo: string, caCert?: string): ChartRepository {
  const options = { ...OPTIONS, repo, connection: { caCert } };
  const charts = repo.startsWith('oci://') ? openOciCharts(options) : new HttpCharts(options);
  opened.push(charts);
  return charts;
}

const archiveOf = (version: string): Buffer =>
  tarball({ 'web/Chart.yaml': JSON.stringify({ apiVersion: 'v2', name: 'web', version }) });

function indexOf(versions: readonly string[], fields: JsonObject = {}): string {
  const web = versions.map((version) => ({ name: 'web', version, urls: [`${version}.tgz`], ...fields }));
  return JSON.stringify({ apiVersion: 'v1', entries: { web } });
}

function repository(versions: readonly string[], fields?: JsonObject): RequestListener {
  return ({ url = '' }, response) =>
    response.end(url === '/index.yaml' ? indexOf(versions, fields) : archiveOf(url.slice(1, -'.tgz'.length)));
}

/** Each gives the version that it chooses, or `none`. */
const helmChooses = (...args: string[]): Promise<string> =>
  helm('show', 'chart', ...args).then(
    (chart) => /^version: "?([^"\n]+)/m.exec(chart)?.[1] ?? chart,
    () => 'none',
  );
const weChoose = (charts: ChartRepository, range: string): Promise<string> =>
  charts.find(range, signal).then(
    ({ version }) => version,
    () => 'none',
  );

describe('a range', () => {
  const VERSIONS = `0.0.0 0.0.3 0.0.4 0.1.0 0.2.3 0.2.9 0.9 1.0.0-alpha 1.0.0 1.1.7+build.5 1.2.0-0 1.2.0-rc.2
    1.2.0-rc.10 1.2.0 v1.2.3 1.2.10 1.2.11-beta 1.3.0-rc.1 1.10.0 1.11.0-rc.1 2.0.0-rc.1 2.0.0 2.01.0 2.2.0-beta.2
    3.0.0-9 3.0.0-10 3.0.0-A 3.0.0-a 3.0.0-a.1 3.0.0-20240101120000000001 3.0.0-20240101120000000002`.split(
    /\s+/,
  );
  // prettier-ignore
  const RANGES = [
    '', '*', 'x', '*-0', '1', 'v1', '1.2', '1.x', '1.X.3', '1.2.*', '1.x-0', '1.2.x-0', '1.2-0', '1-0', '0', '0.0',
    '1.2.3', '=1.2.3', '= v1.2', '1.1.7', '1.1.7+other', '1.2+meta', '2.1.0', '02.0.0', '0.9.0', '1.2.0-rc.2',
    '>=1.2-0', '>=0.0.0-0', '>1', '>2', '>2-0', '>2.1', '>2.1-0 <3-0', '>*', '>1.2 <1.10', '>1.2.3 <1.3', '=>2',
    '<1.2', '<1.2-0', '<1.2.0-rc.11', '<1.2.0-rc.3', '<2', '<2.x', '<*', '>=1-0 <2', '>=1.0.0-0, <1.3', '<3.0.0-a',
    '<3.0.0-A', '<3.0.0-11', '<3.0.0-20240101120000000002', '<3.0.0-a.0', '<=1', '<=1.2', '<=1.2-0', '<=*', '=<1.2.3',
    '~1', '~1.2', '~1.2.3', '~1.2-0', '~>1', '~> 1.2', '~0', '~0.0', '~0.0.0', '~0.0.3', '~*', '~1.x-0',
    '^1', '^1.2-0', '^1.2.x', '^0', '^0.0', '^0.0.3', '^0.2', '^0.2.3', '^0.x', '^*', '^2.0.0-rc.1', '^ 1',
    '!=2.1.0', '!=2', '!=2.x', '!=2.1', '!=*', '!=3-0', '!=3.0.0-a.1', '~1.2-0 !=1.2.x', '<1.3 !=1.2', '^1,!=1.10.0',
    '1 - 1.2', '1.0 - 1.2.3', '0.1 - 1', '1.0.0-0 - 1.2', '1 - 2, !=2.1.0', '0.1 - 0.2 || 1 - 1.1', '1 -2', '1- 2',
    '<1 || ^7', '^1 || 2.0.0-rc.1', '^1 || ^0.1-0', '^1||^2', '^1 ||', '|| ^1', '^1 | ^2', ' ^1 ', '>=1 , <2', '>=1<2',
    '>=1,,<2', '^1,', '==1.2.3', '>= 1 && < 2', '1.2.3.4', '1.', '1.2.3-', '>=1.0.0-01', 'V1', '1x', 'latest', ' ', '^9',
  ];

  test('chooses what Helm chooses', async () => {
    const repo = await serve(repository(VERSIONS));
    const charts = open(repo);
    const [ours, helms]: [string[], string[]] = [[], []];
    for (const range of RANGES) {
      ours.push(`${range} gives ${await weChoose(charts, range)}`);
      helms.push(`${range} gives ${await helmChooses('web', '--repo', repo, `--version=${range}`)}`);
    }
    expect(helms).toContain('1.x-0 gives 1.11.0-rc.1');
    expect(ours).toEqual(helms);
  }, 300_000);
});

describe('a registry', () => {
  let registry: TestRegistry;
  let repo: string;

  beforeAll(async () => {
    registry = await startRegistry('basic');
    repo = `oci://${registry.host}/charts`;
    const directory = scratchDirectory('charts');
    for (const version of ['1.0.0', '1.1.0+build', '4821937', 'v3.0.0', '2.5']) {
      await pushChart(await packageChart(directory, 'web', version, {}), repo);
    }
    await oras(['tag', `${registry.host}/charts/web:2.5`, '1.x', '07.0.0']);
    await pushChart(await packageChart(directory, 'web', 'v1.0.0', {}), `${repo}/prefixed`);
  });
  afterAll(() => registry.stop());

  test.each([
    ['', '1.1.0+build'],
    ['>=1', '1.1.0+build'],
    ['1.x', '1.1.0+build'],
    ['^3', 'none'],
    ['4821937', '4821937'],
    ['v3.0.0', 'v3.0.0'],
    ['2.5', '2.5'],
  ])('offers only SemVer tags to a range, as in Helm: "%s" gives %s', async (range, version) => {
    const flags = ['--plain-http', '--username', username, '--password', password, `--version=${range}`];
    expect(await helmChooses(`${repo}/web`, ...flags)).toBe(version);
    expect(await weChoose(open(repo), range)).toBe(version);
  });

  test('says why its other tags do not count', async () => {
    await expect(open(`${repo}/prefixed`).find('^1', signal)).rejects.toThrow(/SemVer.*v1\.0\.0/);
  });
});

describe('an oci:// address in an index', () => {
  const archive = archiveOf('1.0.0');
  const mediaType = 'application/vnd.cncf.helm.chart.content.v1.tar+gzip';
  const manifest = JSON.stringify({
    layers: [{ mediaType, digest: digestOf(archive), size: archive.length }],
  });
  const manifestDigest = digestOf(Buffer.from(manifest));
  let tls: Certificate;
  beforeAll(async () => {
    tls = await makeCertificate();
  });

  /** A host that is a repository and a registry. It notes each request to the registry. */
  async function host(entry: (self: string) => JsonObject, challenge?: string): Promise<[string, string[]]> {
    const requests: string[] = [];
    const url = await serve(({ url = '', method = '', headers }, response) => {
      if (url === '/index.yaml') return response.end(indexOf(['1.0.0'], entry(headers.host ?? '')));
      requests.push(`${method} ${url} ${headers.authorization ?? 'anonymous'}`);
      if (url.startsWith('/token')) return response.end('{ "token": "public" }');
      if (challenge && !headers.authorization)
        return response.writeHead(401, { 'www-authenticate': challenge }).end();
      response.setHeader('docker-content-digest', manifestDigest);
      return response.end(url.includes('/blobs/') ? archive : manifest);
    }, tls);
    return [url, requests];
  }
  const find = (repo: string): Promise<ChartVersion> => open(repo, tls.cert).find(undefined, signal);
  const at = (registry: string): JsonObject => ({ urls: [`oci://${new URL(registry).host}/web:1.0.0`] });

  test.each([
    [':other', 'other'],
    ['', '1.0.0'],
    [`@${manifestDigest}`, manifestDigest],
  ])('that ends in "%s" is pulled, with the login on the same host', async (suffix, pulled) => {
    const [repo, requests] = await host((self) => ({ urls: [`oci://${self}/web${suffix}`] }), 'Basic');
    const found = await find(repo);
    expect(await found.download()).toEqual(archive);
    expect(found).toMatchObject({ version: '1.0.0', image: `${new URL(repo).host}/web@${manifestDigest}` });
    const { authorization = '' } = basicAuthorization(username, password);
    expect(requests).toContain(`GET /v2/web/manifests/${pulled} ${authorization}`);
  });

  test('on another host is pulled without the login', async () => {
    const [registry, requests] = await host(() => ({}), 'Bearer realm="/token"');
    const [repo] = await host(() => at(registry));
    expect(await (await find(repo)).download()).toEqual(archive);
    expect(requests.filter((request) => request.includes('Basic'))).toEqual([]);
  });

  test('on another host that wants a login says what to do', async () => {
    const [registry, requests] = await host(() => ({}), 'Basic');
    const [repo] = await host(() => at(registry));
    await expect(find(repo)).rejects.toThrow(/HTTP 401.*give that registry as the repository/s);
    expect(requests.filter((request) => request.includes('Basic'))).toEqual([]);
  });

  test('is polled without a pull, which would count against a quota', async () => {
    const [repo, requests] = await host((self) => at(`https://${self}`));
    const charts = open(repo, tls.cert);
    const { image } = await charts.find('^1', signal);
    expect((await charts.find('^1', signal)).image).toBe(image);
    expect(requests.map((request) => request.split(' ')[0])).toEqual(['GET', 'HEAD']);
  });

  test.each([
    [digestOf(archive), 0],
    [manifestDigest, 0],
    ['0'.repeat(64), 1],
  ])('with the digest %s gives %d warnings', async (digest, count) => {
    const [repo] = await host((self) => ({ ...at(`https://${self}`), digest }));
    const found = await find(repo);
    await found.download();
    expect(found.warnings).toHaveLength(count);
  });
});

test('a stale digest in an index is a warning, and Helm takes the chart too', async () => {
  const repo = await serve(repository(['1.0.0'], { digest: '0'.repeat(64) }));
  const found = await open(repo).find(undefined, signal);
  expect(await found.download()).toEqual(archiveOf('1.0.0'));
  expect(found.warnings).toEqual([expect.stringMatching(/web 1\.0\.0.*digest.*helm repo index/)]);
  expect(await helmChooses('web', '--repo', repo)).toBe('1.0.0');
});

test('an index that Helm wrote gives no warning', async () => {
  const directory = scratchDirectory('charts');
  await packageChart(directory, 'web', '1.0.0', {});
  await helm('repo', 'index', directory);
  const repo = await serve(({ url = '' }, response) => response.end(readFileSync(directory + url)));
  const found = await open(repo).find(undefined, signal);
  await found.download();
  expect(found.warnings).toEqual([]);
});

describe('polling an index', () => {
  const [EARLIER, LATER] = ['Mon, 01 Jan 2024 10:00:00 GMT', 'Mon, 01 Jan 2024 10:00:05 GMT'];

  interface Published {
    body: string | Buffer;
    headers: OutgoingHttpHeaders;
  }

  /** Serves whatever `index` holds at the time, and notes each answer's status. */
  async function polled(index: Published): Promise<{ poll: () => Promise<string>; statuses: number[] }> {
    const statuses: number[] = [];
    const isCurrent = ({ 'if-none-match': tag, 'if-modified-since': since }: IncomingHttpHeaders): boolean =>
      tag ? tag === index.headers.etag : since !== undefined && since === index.headers['last-modified'];
    const repo = await serve(({ headers }, response) => {
      response.writeHead(isCurrent(headers) ? 304 : 200, index.headers).end(index.body);
      statuses.push(response.statusCode);
    });
    const charts = open(repo);
    return { poll: async () => (await charts.find('^1', signal)).version, statuses };
  }

  test.each([
    ['etag', 'W/"a"', 'W/"b"'],
    ['last-modified', EARLIER, LATER],
  ])('downloads it only when its %s changes', async (name, before, after) => {
    const index = { body: indexOf(['1.0.0']), headers: { [name]: before } };
    const { poll, statuses } = await polled(index);
    expect([await poll(), await poll()]).toEqual(['1.0.0', '1.0.0']);
    Object.assign(index, { body: indexOf(['1.1.0']), headers: { [name]: after } });
    expect([await poll(), await poll()]).toEqual(['1.1.0', '1.1.0']);
    expect(statuses).toEqual([200, 304, 200, 304]);
  });

  test('sees a second change within the second of the first', async () => {
    const index = { body: indexOf(['1.0.0']), headers: { 'last-modified': EARLIER, date: EARLIER } };
    const { poll } = await polled(index);
    await poll();
    index.body = indexOf(['1.1.0']);
    expect(await poll()).toBe('1.1.0');
  });

  test('keeps failing while it is broken', async () => {
    const index = { body: indexOf(['1.0.0']), headers: { etag: '"a"' } };
    const { poll } = await polled(index);
    await poll();
    Object.assign(index, { body: '<html>', headers: { etag: '"b"' } });
    await expect(poll()).rejects.toThrow(/not a chart repository's index/);
    await expect(poll()).rejects.toThrow(/not a chart repository's index/);
  });

  test('reads it anew when a redirect leads to another file', async () => {
    let current = '1.0.0';
    const repo = await serve(({ url = '', headers }, response) => {
      if (url === '/index.yaml') return response.writeHead(302, { location: `/${current}` }).end();
      const status = headers['if-modified-since'] ? 304 : 200;
      return response.writeHead(status, { 'last-modified': EARLIER }).end(indexOf([url.slice(1)]));
    });
    const charts = open(repo);
    await charts.find('^1', signal);
    current = '1.1.0';
    expect(await weChoose(charts, '^1')).toBe('1.1.0');
  });

  test('asks for gzip, and leaves the gzip of a chart alone', async () => {
    const asked: unknown[] = [];
    const repo = await serve(({ url, headers }, response) => {
      asked.push(headers['accept-encoding']);
      response.writeHead(200, { 'content-encoding': 'gzip' });
      response.end(url === '/index.yaml' ? gzipSync(indexOf(['1.0.0'])) : archiveOf('1.0.0'));
    });
    expect(await (await open(repo).find(undefined, signal)).download()).toEqual(archiveOf('1.0.0'));
    expect(asked).toEqual(['gzip', undefined]);
  });

  test.each([
    ['unpacks to too much', Buffer.concat(Array(129).fill(gzipSync(Buffer.alloc(2 ** 20)))), /128 MiB/],
    ['is cut short', gzipSync(indexOf(['1.0.0'])).subarray(0, -4), /damaged/],
  ])('refuses gzip that %s', async (_, body, message) => {
    const { poll } = await polled({ body, headers: { 'content-encoding': 'gzip' } });
    await expect(poll()).rejects.toThrow(message);
  });
});
