import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { dumpYaml } from '../../../pkg/yaml/dump.js';
import { gitSync, startController, whenReady } from '../../harness/controller.js';
import { startGitServer, type GitServer } from '../../harness/git-server.js';
import { installSyncline } from '../../harness/installation.js';
import { useControlPlane } from '../../harness/jest.js';
import { runNomos } from '../../harness/nomos.js';
import { annotated, namespace } from '../../harness/objects.js';
import { cloudObject, CloudObjects, installConnector, startConnector } from '../connector.js';
import { requireEmulators, startEmulator, type Emulator } from './emulators.js';

requireEmulators();

const cluster = useControlPlane();
const objects = new CloudObjects(cluster);
let pubsub: Emulator, spanner: Emulator, git: GitServer;

const avro = (...names: string[]): string =>
  JSON.stringify({
    type: 'record',
    name: 'Order',
    fields: names.map((name) => ({ name, type: 'string', default: '' })),
  });

beforeAll(async () => {
  [pubsub, spanner, git] = await Promise.all([
    startEmulator('pubsub'),
    startEmulator('spanner'),
    startGitServer(),
  ]);
  const env = { PUBSUB_EMULATOR_HOST: pubsub.host, SPANNER_EMULATOR_HOST: spanner.host };
  await startConnector(await installConnector(cluster), { env });
});
afterAll(() => Promise.all([pubsub.stop(), spanner.stop(), git.stop()]));

test('a commit becomes a schema, a topic and a subscription by way of a RootSync, and its revert deletes them', async () => {
  const files = (definition: string, seconds: number): Record<string, string> => ({
    'schema.yaml': dumpYaml(
      cloudObject('PubSubSchema', 'shop/order', {
        projectRef: { external: 'acme' },
        type: 'AVRO',
        definition,
      }),
    ),
    'topic.yaml': dumpYaml(
      cloudObject('PubSubTopic', 'shop/orders', {
        schemaSettings: { schemaRef: { name: 'order' }, encoding: 'JSON' },
        messageRetentionDuration: `${seconds * 100}s`,
      }),
    ),
    'subscription.yaml': dumpYaml(
      cloudObject('PubSubSubscription', 'shop/billing', {
        topicRef: { name: 'orders' },
        ackDeadlineSeconds: seconds,
      }),
    ),
  });
  const inEmulator = (): Promise<unknown[]> =>
    Promise.all(
      ['schemas/order', 'topics/orders', 'subscriptions/billing'].map((name) =>
        pubsub.get(`projects/acme/${name}`),
      ),
    );
  const repo = await git.createRepo();
  const shop = annotated(namespace('shop'), { 'cnrm.cloud.google.com/project-id': 'acme' });
  const created = await repo.commit({ 'namespace.yaml': dumpYaml(shop), ...files(avro('id'), 20) });
  await startController(await installSyncline(cluster));
  const sync = await cluster.apply(gitSync('root-sync', repo.url));

  await whenReady(cluster, sync, created);
  expect(await inEmulator()).toMatchObject([
    { type: 'AVRO', definition: avro('id') },
    {
      schemaSettings: { schema: 'projects/acme/schemas/order', encoding: 'JSON' },
      labels: { 'managed-by-cnrm': 'true' },
    },
    { topic: 'projects/acme/topics/orders', ackDeadlineSeconds: 20 },
  ]);
  const { stdout } = await runNomos(['status', `--kubeconfig=${cluster.kubeconfig}`]);
  expect(stdout.match(/cnrm\.cloud\.google\.com\/\w+ +Current/g)).toHaveLength(3);

  await whenReady(cluster, sync, await repo.commit(files(avro('id', 'note'), 30)));
  expect(await inEmulator()).toMatchObject([
    { definition: avro('id', 'note') },
    { messageRetentionDuration: '3000s' },
    { ackDeadlineSeconds: 30 },
  ]);

  await whenReady(
    cluster,
    sync,
    await repo.commit({ 'schema.yaml': null, 'topic.yaml': null, 'subscription.yaml': null }),
  );
  expect(await inEmulator()).toEqual([404, 404, 404]);
});

test.each([
  ['GOOGLE_STANDARD_SQL', (table: string) => `CREATE TABLE ${table} (id INT64) PRIMARY KEY (id)`],
  ['POSTGRESQL', (table: string) => `CREATE TABLE ${table} (id bigint PRIMARY KEY)`],
])(
  'an instance and a %s database are created, given more DDL, and deleted',
  async (databaseDialect, create) => {
    const project = databaseDialect.toLowerCase().replaceAll('_', '-');
    const instance = cloudObject('SpannerInstance', `${project}/main`, {
      config: 'emulator-config',
      displayName: 'Main',
    });
    const database = (...tables: string[]): ReturnType<typeof cloudObject> =>
      cloudObject('SpannerDatabase', `${project}/orders`, {
        instanceRef: { name: 'main' },
        databaseDialect,
        ddl: tables.map(create),
      });
    await cluster.apply(namespace(project));
    for (const object of [instance, database('first'), database('first', 'second')])
      await objects.apply(object);
    expect(await spanner.get(`projects/${project}/instances/main/databases/orders/ddl`)).toMatchObject({
      statements: [expect.stringContaining('first'), expect.stringContaining('second')],
    });

    await objects.delete(database());
    expect(JSON.stringify(await spanner.get(`projects/${project}/instances/main/databases`))).not.toContain(
      'orders',
    );
    await objects.delete(instance);
    expect(JSON.stringify(await spanner.get(`projects/${project}/instances`))).not.toContain('main');
  },
);
