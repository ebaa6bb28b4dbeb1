// Watches share HTTP/2 connections to a real API server, which allows few streams on each.
import { copyFileSync } from 'node:fs';
import { connect as connectTcp, createServer, type Socket } from 'node:net';
import path from 'node:path';
import { createServer as createTlsServer, connect as connectTls } from 'node:tls';
import { afterAll, afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import { Multiplexer, Session } from '../../pkg/http/multiplexer.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { connect, type KubeClient } from '../../pkg/kube/client.js';
import { Informer } from '../../pkg/kube/informer.js';
import { CONFIG_MAPS } from '../../pkg/kube/resource-type.js';
import { sleep } from '../../pkg/time/wait.js';
import { startControlPlane, type ControlPlane } from '../harness/control-plane/control-plane.js';
import { eventually } from '../harness/eventually.js';
import { configMap, namespace } from '../harness/objects.js';
import { LOOPBACK, listenOnLoopback } from '../harness/ports.js';
import { scratchDirectory } from '../harness/process.js';
import { directoryWith } from '../sources/publish.js';
import { issue, makeChain, type Chain } from './authority.js';
import { FAR_HOST, startHttpProxy, startSocksProxy } from './proxies.js';

const STREAMS = 10;

let cluster: ControlPlane, chain: Chain;
let apiServerFlags: string[];
let count = 0;
const cleanUps: (() => unknown)[] = [];

beforeAll(async () => {
  chain = await makeChain();
  apiServerFlags = [
    `--http2-max-streams-per-connection=${STREAMS}`,
    `--tls-sni-cert-key=${chain.served.certFile},${chain.served.keyFile}:cluster.test,${FAR_HOST}`,
    `--client-ca-file=${chain.root.certFile}`,
  ];
  cluster = await startControlPlane({ apiServerFlags });
});
afterEach(async () => {
  jest.restoreAllMocks();
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});
afterAll(() => cluster.stop());

const authority = (pem: string): JsonObject => ({ 'certificate-authority-data': btoa(pem) });

/** Its watches are not renewed within a test, unless something calls for it. */
function clientWith(fields: JsonObject = {}, user: JsonObject = { token: cluster.token }): KubeClient {
  const config = JSON.stringify({
    'current-context': 'test',
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    clusters: [{ name: 'test', cluster: { server: cluster.server, ...authority(cluster.ca), ...fields } }],
    users: [{ name: 'test', user }],
  });
  const client = connect({
    kubeconfig: path.join(directoryWith({ config }), 'config'),
    hasLongWatches: true,
  });
  cleanUps.push(() => client.close());
  return client;
}

/** Watches of a namespace of their own, all accepted by the server. */
async function watching(client: KubeClient, times = 1) {
  const name = `w${++count}`;
  await cluster.apply(namespace(name));
  const informers: Informer[] = [];
  cleanUps.push(() => informers.forEach((informer) => informer.stop()));
  while (informers.length < times) {
    informers.push(new Informer(client, CONFIG_MAPS, { namespace: name }));
    await informers.at(-1).started;
  }
  const requests = () =>
    cluster.requests().filter((sent) => sent.verb === 'watch' && sent.namespace === name);
  const seeChange = async (): Promise<void> => {
    const map = configMap(`${name}/c${++count}`);
    await cluster.apply(map);
    await eventually(() => expect(informers.filter((one) => !one.get(map.metadata))).toHaveLength(0));
  };
  await seeChange();
  // Only a watch over HTTP/2 asks for minutes.
  const protocols = () => requests().map(({ uri }) => (/timeoutSeconds=\d{3}/.test(uri) ? 'h2' : 'http/1.1'));
  return { informers, requests, protocols, seeChange };
}

/** Passes TCP on to the API server, and gives the sockets at both of its ends. */
async function startPassage(): Promise<{ server: string; sockets: Socket[] }> {
  const sockets: Socket[] = [];
  const passage = createServer((near) => join(near, connectTcp(portOfCluster(), LOOPBACK), sockets));
  cleanUps.push(() => passage.close());
  return { server: `https://${LOOPBACK}:${await listenOnLoopback(passage)}`, sockets };
}

const portOfCluster = (): number => Number(new URL(cluster.server).port);

function join(near: Socket, far: Socket, sockets: Socket[] = []): void {
  near.on('error', String).pipe(far).on('error', String).pipe(near);
  sockets.push(near, far);
  cleanUps.push(() => [near.destroy(), far.destroy()]);
}

test("watches fill a connection up to the server's limit, and come back after a cut", async () => {
  const relay = await cluster.startRelay();
  const client = clientWith({ server: `https://${LOOPBACK}:${relay.port}` });
  const { protocols, seeChange } = await watching(client, STREAMS * 2.5);
  expect(protocols()).toEqual(Array(STREAMS * 2.5).fill('h2'));
  // One is for the lists.
  expect(relay.connections).toBe(4);
  relay.cut();
  await seeChange();
});

test.each(['http', 'socks'])('through a proxy for %s, by address and by name', async (kind) => {
  const proxy = await (kind === 'http' ? startHttpProxy([cluster.server]) : startSocksProxy());
  cleanUps.push(() => proxy.stop());
  const far = { server: cluster.server.replace(LOOPBACK, FAR_HOST), ...authority(chain.root.cert) };
  for (const fields of [{}, far]) {
    const { protocols } = await watching(clientWith({ 'proxy-url': proxy.url, ...fields }));
    expect(protocols()).toEqual(['h2']);
  }
});

test('with a tls-server-name, as another user', async () => {
  const client = clientWith(
    { 'tls-server-name': 'cluster.test', ...authority(chain.root.cert) },
    {
      token: cluster.token,
      as: 'zoë',
      'as-groups': ['a', 'system:masters'],
      'as-user-extra': { 'a/b': ['c'] },
    },
  );
  const { protocols, requests } = await watching(client);
  expect([protocols(), requests()[0].impersonatedUser]).toEqual([['h2'], 'zoë']);
});

test.each([[['http/1.1']], [undefined], [['h2', 'http/1.1']]])(
  'a front that speaks only HTTP/1.1, and offers %j, gets short watches',
  async (ALPNProtocols) => {
    const front = createTlsServer({ ...chain.served, ALPNProtocols }, (near) => {
      if (near.alpnProtocol === 'h2')
        near.on('error', String).resume().end('HTTP/1.1 400 Bad Request\r\n\r\n');
      else join(near, connectTls({ host: LOOPBACK, port: portOfCluster(), ca: cluster.ca }));
    });
    cleanUps.push(() => front.close());
    const server = `https://${LOOPBACK}:${await listenOnLoopback(front)}`;
    const { protocols } = await watching(clientWith({ server, ...authority(chain.root.cert) }), 2);
    expect(protocols()).toEqual(['http/1.1', 'http/1.1']);
  },
);

test('a stream that brings more than its window does not hold up the others', async () => {
  const client = clientWith();
  await cluster.apply(namespace('unread'));
  const limits = { serverSeconds: 30, graceMs: 5000 };
  await client
    .watchLines(CONFIG_MAPS, { namespace: 'unread' }, '0', limits, String)
    .then(({ ended }) => void ended.catch(String));
  const { seeChange } = await watching(client);
  for (let n = 0; n < 6; n++) await cluster.apply(configMap(`unread/c${n}`, { key: 'x'.repeat(900_000) }));
  await seeChange();
});

test('watches move to a rotated certificate', async () => {
  const folder = scratchDirectory('certificate');
  const [cert, key] = [path.join(folder, 'cert'), path.join(folder, 'key')];
  const rotateTo = async (name: string): Promise<void> => {
    const issued = await issue(`/CN=${name}/O=system:masters`, chain.root, ['extendedKeyUsage=clientAuth']);
    copyFileSync(issued.certFile, cert);
    copyFileSync(issued.keyFile, key);
  };
  await rotateTo('old');
  const client = clientWith({}, { 'client-certificate': cert, 'client-key': key });
  const { requests, seeChange } = await watching(client);
  await rotateTo('new');
  const now = performance.now.bind(performance);
  jest.spyOn(performance, 'now').mockImplementation(() => now() + 30_000);
  jest.spyOn(Math, 'random').mockReturnValue(0);
  await client.request('/version');
  await eventually(() => expect(requests().map(({ user }) => user)).toEqual(['old', 'new']));
  await seeChange();
});

test('a ping finds a connection that has gone silent, and the idle ones go with it', async () => {
  const { server, sockets } = await startPassage();
  const intervals = jest.spyOn(globalThis, 'setInterval');
  const client = clientWith({ server });
  const { seeChange } = await watching(client);
  for (const socket of sockets) socket.unpipe();
  const [[whenPingIsDue]] = intervals.mock.calls;
  whenPingIsDue();
  whenPingIsDue();
  await seeChange();
  await expect(client.request('/version')).resolves.toHaveProperty('major');
});

// Last, since it changes the server.
test('watches outlive a restart of the server, and move when it says GOAWAY', async () => {
  const client = clientWith();
  const all = [await watching(client, 3)];
  apiServerFlags.push('--goaway-chance=0.02');
  await cluster.restartApiServer();
  const drain = jest.spyOn(Session.prototype, 'drain');
  jest.spyOn(Math, 'random').mockReturnValue(0.01);
  while (drain.mock.calls.length === 0) all.push(await watching(client, STREAMS));
  const renewed = all.slice(-2);
  await eventually(() =>
    expect(renewed.some(({ requests, informers }) => requests().length > informers.length)).toBe(true),
  );
  for (const { seeChange, protocols } of all) {
    await seeChange();
    expect(new Set(protocols())).toEqual(new Set(['h2']));
  }
});

test('objects of any size are all listed, in order, and all their changes are seen', async () => {
  const client = clientWith();
  const name = `w${++count}`;
  await cluster.apply(namespace(name));
  // Runs of large objects make the pages shrink, and runs of small ones let them grow again.
  const names = Array.from({ length: 60 }, (_, index) => `m${100 + index}`);
  const write = async (letter: string) => {
    for (const [index, each] of names.entries())
      await cluster.apply(configMap(`${name}/${each}`, { text: letter.repeat(index % 30 < 8 ? 1e6 : 1) }));
  };
  await write('a');
  const listed = await client.list(CONFIG_MAPS, { namespace: name });
  expect(listed.map(({ metadata }) => metadata.name)).toEqual(names);

  const informer = new Informer(client, CONFIG_MAPS, { namespace: name });
  cleanUps.push(() => informer.stop());
  await informer.started;
  await write('b');
  await eventually(() =>
    expect(informer.values().map(({ data }) => data.text[0])).toEqual(names.map(() => 'b')),
  );
});

test.each(['HTTP/2', 'HTTP/1.1'])(
  'a watch over %s whose events wait for their turn until past its end is not taken for a silent server',
  async (protocol) => {
    if (protocol === 'HTTP/1.1')
      jest.spyOn(Multiplexer.prototype, 'withSession').mockImplementation((_, use) => use(undefined));
    const name = `w${++count}`;
    await cluster.apply(namespace(name));
    for (const each of ['a', 'b', 'c'])
      await cluster.apply(configMap(`${name}/${each}`, { text: 'x'.repeat(1e6) }));
    const client = clientWith().with({ hasLongWatches: false });
    const limits = { serverSeconds: 1, graceMs: 2000 };
    let turn;
    const { ended } = await client.watchLines(
      CONFIG_MAPS,
      { namespace: name },
      '0',
      limits,
      () => (turn ??= sleep(3500)),
    );
    await expect(ended).resolves.toBeUndefined();
  },
);
