import { X509Certificate } from 'node:crypto';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { issue } from '../../reconciler/webhook/issue.js';
import { enforceAsAks } from '../harness/aks.js';
import { gitSync, grant, startController, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer } from '../harness/git-server.js';
import { installSyncline } from '../harness/installation.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos } from '../harness/nomos.js';
import { annotated, configMap, deployment, namespace, object } from '../harness/objects.js';
import { freePort, listenOnLoopback } from '../harness/ports.js';
import { CONFIGURATION, filesOf, refusal, setPreventDrift } from './fixtures.js';

// The tests follow one installation, in order. The API server reaches the webhook through its Service.
const cluster = useControlPlane();
const FIELDS = 'configsync.gke.io/declared-fields';
const HOST = 'syncline-controller.config-management-system.svc';
const SECRET = object('v1', 'Secret', 'config-management-system/syncline-webhook-cert');
const SERVICE = object('v1', 'Service', 'config-management-system/syncline-controller');
const settings = configMap('shop/settings');

const live = ({ apiVersion, kind, metadata }) =>
  cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace);
const liveWhen = (target, check) => eventually(async () => check(await live(target)));
const isProtected = () => refusal(cluster, ['-n', 'shop', 'delete', 'cm', 'settings']);
const entriesAre = (...prefixes) =>
  liveWhen(CONFIGURATION, ({ webhooks }) =>
    expect(webhooks.map(({ name }) => name)).toEqual(
      prefixes.map((each) => `${each}.${CONFIGURATION.metadata.name}`),
    ),
  );
let server, repo, root, kubeconfig, flags, controller;

beforeAll(async () => {
  kubeconfig = await installSyncline(cluster);
  server = await startGitServer();
  repo = await server.createRepo();
  await repo.commit(filesOf(namespace('shop'), settings));
  root = await cluster.apply(gitSync('root-sync', repo.url));
  // An address of its own in the loopback Service range keeps this apart from other runs on the machine.
  const { clusterIP, ports } = (await live(SERVICE)).spec;
  flags = [`--webhook-address=${clusterIP}:${ports.find(({ name }) => name === 'webhook').port}`];
  controller = await startController(kubeconfig, flags);
  await whenReady(cluster, root);
});
afterAll(() => server.stop());

test('it is off by default, and preventDrift turns it on', async () => {
  expect([await live(CONFIGURATION), await live(SECRET)]).toEqual([undefined, undefined]);
  expect((await live(settings)).metadata.annotations[FIELDS]).toBeUndefined();
  await setPreventDrift(cluster, true);
  await isProtected();
  await liveWhen(settings, ({ metadata }) =>
    expect(metadata.annotations[FIELDS]).toBe(
      '{"f:data":{"f:key":{}},"f:metadata":{"f:annotations":{},"f:labels":{}}}',
    ),
  );
  expect((await live(CONFIGURATION)).webhooks[0].clientConfig.service.name).toBe('syncline-controller');
});

test("the entries follow a RepoSync's kinds, with no rights but those in its namespace", async () => {
  const tenantRepo = await server.createRepo();
  await tenantRepo.commit(filesOf(deployment('shop/web'), configMap('shop/tenant')));
  const tenant = gitSync('shop/repo-sync', tenantRepo.url);
  for (const each of [grant(tenant), tenant]) await cluster.apply(each);
  await entriesAre('v1', 'apps.v1');
  await refusal(cluster, ['-n', 'shop', 'delete', 'deployment', 'web']);
  await tenantRepo.commit({ 'deployment-web.json': null });
  await entriesAre('v1');
});

test('a tampered entry is reported and mended, and a deleted configuration comes back', async () => {
  expect(controller.logs.filter(({ code }) => code === 'KNV2014')).toEqual([]);
  const { webhooks } = await live(CONFIGURATION);
  const elsewhere = { service: { ...webhooks[0].clientConfig.service, path: '/elsewhere' } };
  for (const change of [{ objectSelector: { matchLabels: { a: 'b' } } }, { clientConfig: elsewhere }]) {
    const after = controller.logs.length;
    await cluster.patch(CONFIGURATION, { webhooks: [{ ...webhooks[0], ...change }] });
    await controller.waitForLog({ code: 'KNV2014', entry: webhooks[0].name }, { after });
    expect((await live(CONFIGURATION)).webhooks).toEqual(webhooks);
  }
  await cluster.kubectl(['delete', 'validatingwebhookconfiguration', CONFIGURATION.metadata.name]);
  await liveWhen(CONFIGURATION, (restored) => expect(restored.webhooks).toEqual(webhooks));
});

test("what AKS adds to an entry's namespaceSelector is kept, and anything more is not", async () => {
  const after = controller.logs.length;
  const [enforced] = (await enforceAsAks(cluster, await live(CONFIGURATION))).webhooks;
  await cluster.patch(CONFIGURATION, { webhooks: [enforced, { ...enforced, name: 'stray.example.com' }] });
  await controller.waitForLog({ code: 'KNV2014', entry: 'stray.example.com' }, { after });
  expect((await live(CONFIGURATION)).webhooks).toEqual([enforced]);
  expect(controller.logs.slice(after).filter(({ entry }) => entry === enforced.name)).toEqual([]);

  const namespaceSelector = { ...enforced.namespaceSelector, matchLabels: { a: 'b' } };
  await cluster.patch(CONFIGURATION, { webhooks: [{ ...enforced, namespaceSelector }] });
  await controller.waitForLog({ code: 'KNV2014', entry: enforced.name }, { after });
  expect((await live(CONFIGURATION)).webhooks[0].namespaceSelector).toEqual({});
});

test("an object is applied and protected when its own or others' annotations leave no room", async () => {
  const data = Object.fromEntries(Array.from({ length: 1500 }, (_, index) => [`key-${index}`, 'x']));
  const bulk = { note: 'x'.repeat(245 * 1024) };
  await cluster.apply(annotated(configMap('shop/crowded'), bulk));
  const files = filesOf(annotated(configMap('shop/full', data), bulk), configMap('shop/crowded', data));
  await whenReady(cluster, root, await repo.commit(files));
  await controller.waitForLog({ code: 'KNV1067', objects: ['ConfigMap shop/full'] });
  for (const name of ['full', 'crowded']) {
    expect((await live(configMap(`shop/${name}`))).metadata.annotations[FIELDS]).toBeUndefined();
    const edit = ['-n', 'shop', 'patch', 'cm', name, '-p', '{"data":{"key-7":"y"}}'];
    expect(await refusal(cluster, edit)).toContain('.data.key-7');
  }
});

test('with two replicas, an ageing certificate is trusted beside its successor before and after the switch', async () => {
  const second = await startController(kubeconfig, [`--webhook-address=127.0.0.1:${await freePort()}`]);
  await second.waitForLog({ msg: 'serving webhook server' });
  const old = await issue(HOST, new Date(Date.now() + 86_400_000));
  await cluster.patch(SECRET, { data: { 'tls.crt': btoa(old.cert), 'tls.key': btoa(old.key) } });
  const bundle = async () => atob((await live(CONFIGURATION)).webhooks[0].clientConfig.caBundle);
  await eventually(async () => expect(await bundle()).toContain(old.cert));
  const announced = await bundle();

  await liveWhen(SECRET, ({ data }) => expect(data['previous.crt']).toBeDefined());
  const successor = atob((await live(SECRET)).data['tls.crt']);
  expect(Date.parse(new X509Certificate(successor).validTo)).toBeGreaterThan(Date.now() + 300 * 86_400_000);
  for (const trusted of [announced, await bundle()])
    for (const cert of [old.cert, successor]) expect(trusted).toContain(cert.trim());
  await isProtected();
  await second.stop();
});

test('with the controller down the cluster works, and the drift is repaired when it returns', async () => {
  await controller.stop();
  expect(await live(CONFIGURATION)).toBeDefined();
  await cluster.kubectl(['-n', 'shop', 'patch', 'cm', 'settings', '-p', '{"data":{"key":"edited"}}']);
  controller = await startController(kubeconfig, flags);
  await liveWhen(settings, ({ data }) => expect(data.key).toBe('value'));
  await isProtected();
});

test('an object that becomes mutation: ignore loses its declared fields', async () => {
  const seed = configMap('shop/seed');
  await whenReady(cluster, root, await repo.commit(filesOf(seed)));
  expect((await live(seed)).metadata.annotations[FIELDS]).toBeDefined();
  await repo.commit(filesOf(annotated(seed, { 'client.lifecycle.config.k8s.io/mutation': 'ignore' })));
  await liveWhen(seed, ({ metadata }) => expect(metadata.annotations[FIELDS]).toBeUndefined());
});

test('turning it off removes all of it', async () => {
  await setPreventDrift(cluster, false);
  for (const target of [CONFIGURATION, SECRET])
    await liveWhen(target, (found) => expect(found).toBeUndefined());
  await liveWhen(settings, ({ metadata }) => expect(metadata.annotations[FIELDS]).toBeUndefined());
  await cluster.kubectl(['-n', 'shop', 'delete', 'cm', 'settings', '--dry-run=server']);
});

test('it can be turned on again, and uninstalling removes it', async () => {
  await setPreventDrift(cluster, true);
  await isProtected();
  await controller.stop();
  expect(await runNomos(['uninstall', `--kubeconfig=${cluster.kubeconfig}`])).toMatchObject({ code: 0 });
  expect([await live(CONFIGURATION), await live(SECRET)]).toEqual([undefined, undefined]);
});

test('a replica is not ready until its webhook listens', async () => {
  // The test before has uninstalled it.
  kubeconfig = await installSyncline(cluster);
  await setPreventDrift(cluster, true);
  const squatter = createServer().unref();
  const port = await listenOnLoopback(squatter, await freePort());
  const replica = await startController(kubeconfig, [`--webhook-address=127.0.0.1:${port}`]);
  await replica.waitForLog(/Cannot keep the admission webhook up/);
  const readiness = async () => {
    const response = await fetch(`${replica.url}/readyz`);
    return [response.status, (await response.text()).trim()];
  };
  expect(await readiness()).toEqual([503, 'The admission webhook is not listening yet.']);
  squatter.close();
  await eventually(async () => expect(await readiness()).toEqual([200, 'ok']));
});
