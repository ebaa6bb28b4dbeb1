// A namespace's share of the controller's memory. A ConfigMap weighs about twice its text.
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { statusWhen, syncObject } from '../harness/controller.js';
import { configMap, namespace, secret } from '../harness/objects.js';
import { REGISTRY_LOGIN, startRegistry } from '../harness/registry.js';
import { pathWith } from '../harness/tools/tool.js';
import { oras } from '../sources/publish.js';
import { KUSTOMIZE } from '../sources/sources.tools.js';
import { useInstallation } from './fixture.js';

const { cluster, start, repoSync, rootSync, live, liveWhen, remove } = useInstallation();

const SHARE = '--namespace-memory=1Mi';
const PAST_SHARE = /^KNV2004: .*share of the controller's memory, 1Mi.*--namespace-memory/;

const sized = (path, kibibytes) => configMap(path, { text: path.slice(-1).repeat(kibibytes * 1024) });
const refused = ({ object }, pattern = PAST_SHARE) =>
  statusWhen(cluster, object, ({ source }) => expect(source.errors[0].errorMessage).toMatch(pattern));

async function expectRepair(declared) {
  await remove(declared);
  await liveWhen(declared);
}

test('a commit past the share is refused and prunes nothing, and the last stays enforced, also after a restart', async () => {
  const controller = await start([SHARE]);
  const sync = await repoSync();
  const [first, large] = [sized(`${sync.name}/a`, 300), sized(`${sync.name}/b`, 600)];
  await sync.create([first]);
  // The commit before does not count beside the one that replaces it.
  const second = sized(`${sync.name}/a`, 310);
  await sync.push(second);

  await sync.declare(large);
  await refused(sync);
  await expectRepair(second);
  await controller.stop();
  await remove(second);
  await start([SHARE]);
  expect((await liveWhen(second)).data).toEqual(second.data);
  await refused(sync);
  expect(await live(large)).toBeUndefined();
  await sync.push(first);
});

test('the RepoSyncs of a namespace have one share, and a restart takes it from none that had it', async () => {
  const controller = await start([SHARE]);
  const [a, b] = [await repoSync({ tenant: 'two' }), await repoSync({ tenant: 'two' })];
  await a.create([sized('two/a', 300)]);
  await b.create([sized('two/b', 10)]);
  const grown = await b.declare(sized('two/b', 300));
  await refused(b);

  // The refused commit is the first to be loaded.
  await controller.stop();
  await remove(sized('two/a', 300));
  await a.annotate({ 'syncline/suspend': 'true' });
  await start([SHARE]);
  await b.ready(grown);
  await a.annotate({ 'syncline/suspend': null });
  await liveWhen(sized('two/a', 300));
  await a.ready();
});

test('a share comes back when a sync goes, and neither it nor the budget binds a RootSync', async () => {
  await start([SHARE, '--memory-budget=2Mi']);
  const [a, b] = [await repoSync({ tenant: 'back' }), await repoSync({ tenant: 'back' })];
  await a.create([sized('back/a', 300)]);
  const commit = await b.declare(sized('back/b', 300));
  await cluster.apply(b.object);
  await refused(b);
  await remove(a.object);
  await b.ready(commit);

  // It shares the source, and with it the fetch, of a RepoSync that is refused.
  const root = await rootSync();
  const twin = await repoSync({ role: null });
  await root.declare(sized('default/c', 600), sized('default/d', 600));
  await cluster.apply({ ...twin.object, spec: root.object.spec });
  await refused(twin, /--namespace-memory/);
  await cluster.apply(root.object);
  await root.ready();
  await b.declare(sized('back/b', 400));
  await refused(b, /memory budget, 2Mi.*--memory-budget/);
});

test('an object that has moved to a sync which there is no room to read is not pruned', async () => {
  await start([SHARE]);
  const [root, tenant] = [await rootSync(), await repoSync()];
  const [moved, elsewhere] = [configMap(`${tenant.name}/moved`), configMap(`default/${root.name}`)];
  const stays = configMap('default/stays');
  await root.create([moved, elsewhere, stays]);
  await tenant.create([]);
  const { uid } = (await live(moved)).metadata;
  await tenant.declare(moved, sized(`${tenant.name}/b`, 600));
  await refused(tenant);
  await root.declare(stays);
  await root.status(({ sync }) => expect(sync.errors[0].errorMessage).toMatch(/may have moved to RepoSync/));
  expect(await live(elsewhere)).toBeUndefined();

  await tenant.push(moved);
  await root.ready();
  expect((await live(moved)).metadata.uid).toBe(uid);
});

test('RepoSyncs of one repository pay once for its list of files', async () => {
  await start([SHARE]);
  const syncs = [];
  for (let count = 0; count < 4; count++) syncs.push(await repoSync({ tenant: 'mono' }));
  const [{ repo, object }] = syncs;
  // The list weighs a third of the share.
  const others = Array.from({ length: 400 }, (_, index) => [`${'long/'.repeat(130)}${index}`, '']);
  const own = syncs.map(({ name }) => [`${name}/a.json`, JSON.stringify(configMap(`mono/${name}`))]);
  await repo.commit(Object.fromEntries([...others, ...own]));
  for (const sync of syncs) {
    await cluster.apply({ ...sync.object, spec: { git: { ...object.spec.git, dir: sync.name } } });
    await sync.ready();
  }
});

test('large objects that only carry the label of a sync are listed a few at a time', async () => {
  const controller = await start();
  const sync = await repoSync();
  const own = configMap(`${sync.name}/z`);
  await sync.create([own]);
  const { labels } = (await live(own)).metadata;
  await controller.stop();
  for (let index = 0; index < 100; index++) {
    const large = sized(`${sync.name}/m${index}`, 1000);
    await cluster.apply({ ...large, metadata: { ...large.metadata, labels } });
  }
  await remove(own);
  await start([], { env: { NODE_OPTIONS: '--max-old-space-size=100' } });
  await liveWhen(own);
  await expectRepair(own);
});

test("a RepoSync's object that no API server would take is refused where it stands, and a RootSync's fails alone", async () => {
  await start();
  const [tenant, root] = [await repoSync(), await rootSync()];
  const kept = configMap(`${tenant.name}/kept`);
  await tenant.create([kept]);
  const aliases = Array.from({ length: 400 }, (_, index) => `  k${index}: *text\n`).join('');
  const bomb = `# One.\napiVersion: v1\nkind: ConfigMap\nmetadata: { name: a }\ndata:\n  text: &text ${'x'.repeat(10_000)}\n${aliases}`;
  await tenant.repo.commit({ 'bomb.yaml': bomb });
  await refused(tenant, /^KNV2001: The object is over 3 MiB[^]*bomb.yaml:2:1/);
  await expectRepair(kept);

  const beside = configMap('default/beside');
  await root.declare(sized('default/x', 4000), beside);
  await cluster.apply(root.object);
  await liveWhen(beside);
});

let registry;
beforeAll(async () => {
  registry = await startRegistry('basic');
});
afterAll(() => registry.stop());

test('what an image unpacks to, a rendering prints or aliases expand to counts, with no RoleBinding', async () => {
  await start([SHARE], { env: { PATH: await pathWith(KUSTOMIZE) } });
  const [aliased, rendered] = [await repoSync({ role: null }), await repoSync({ role: null })];
  const header = 'apiVersion: v1\nkind: ConfigMap\nmetadata: { name: a }\n';
  const keys = Array.from({ length: 200 }, (_, index) => `k${index}`);
  await aliased.repo.commit({
    'a.yaml': `${header}data:\n  text: &text ${'x'.repeat(10_000)}\n${keys.map((key) => `  ${key}: *text\n`).join('')}`,
  });
  await rendered.repo.commit({
    'kustomization.yaml': JSON.stringify({
      configMapGenerator: [{ name: 'a', files: keys.map((key) => `${key}=text`) }],
    }),
    text: 'x'.repeat(10_000),
  });
  const image = `${registry.host}/large:v1`;
  await oras(['push', image, 'files'], { 'files/a.yaml': header, 'files/unread.txt': 'x'.repeat(2 ** 21) });
  const oci = { image, auth: 'token', secretRef: { name: 'login' } };
  const unpacked = { object: syncObject('image/large', { sourceType: 'oci', oci }) };
  await cluster.apply(namespace('image'));
  await cluster.apply(secret('image/login', { stringData: REGISTRY_LOGIN }));
  for (const sync of [aliased, rendered, unpacked]) await cluster.apply(sync.object);
  for (const sync of [aliased, rendered, unpacked]) await refused(sync);
});
