// Random commits and edits on the real server. The judge is the server's own dry run, and imports nothing of the product.
import { beforeAll, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { namespace } from '../harness/objects.js';
import { patchAs, restore } from '../harness/others.js';
import { Random } from '../harness/random.js';
import { useScenario } from '../harness/scenario.js';
import { CRD, GROUP, KINDS, randomObject } from './kinds.js';

const SEEDS = (process.env.DIFFERENTIAL_SEEDS ?? 'first,second').split(',');
const ROUNDS = 10;
const BOOKKEEPING = /gke\.io\/|k8s\.io\/owning-inventory|^syncline\/|^applyset\.|\/managed-by$/;

const { cluster, newSync, live } = useScenario();
beforeAll(async () => {
  await cluster.apply(CRD);
  await cluster.pathOf(`${GROUP}/v2`, 'Widget');
});

const pathOf = ({ apiVersion, kind, metadata }) =>
  cluster.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
const valueAt = (root, path) => path.reduce((value, key) => value?.[key], root);
const contentOf = ({ status, metadata: { labels, annotations }, ...content }) => ({
  ...content,
  labels,
  annotations,
});
const applyAs = async (manager, object, query = '') =>
  cluster.request(
    'PATCH',
    `${await pathOf(object)}?force=true&fieldManager=${manager}${query}`,
    object,
    'application/apply-patch+yaml',
  );

/** Each gives the object as it then is. The server refuses some, which is as good as no edit. */
const EDITS = {
  patch: async (other) =>
    cluster.request('PATCH', `${await pathOf(other)}?fieldManager=kubectl-patch`, other),
  apply: (other) => applyAs('kubectl', other),
  async update(other) {
    const { metadata } = await live(other);
    const edited = {
      ...other,
      metadata: { ...metadata, labels: { ...metadata.labels, ...other.metadata.labels } },
    };
    return cluster.request('PUT', `${await pathOf(other)}?fieldManager=kubectl-edit`, edited);
  },
};

/** One object of the test: its declaration, and what a controller has written on it and nobody else has touched. */
class Subject {
  written = new Map();
  backups = [];

  constructor(kind, within, random) {
    Object.assign(this, { kind, within, random, declared: randomObject(kind, within, random) });
  }

  another() {
    return randomObject(this.kind, this.within, this.random);
  }

  async letControllerWrite(value) {
    const paths = [
      ['metadata', 'annotations', 'example.com/filled'],
      ...(this.kind.controllerField ? [this.kind.controllerField] : []),
    ];
    const path = this.random.pick(paths);
    await patchAs(
      cluster,
      'some-controller',
      this.declared,
      path.reduceRight((inner, key) => ({ [key]: inner }), value),
    );
    this.written.set(path.join('/'), { path, value });
  }

  /** A restore deletes first, which a running sync would mend before the backup is back. */
  async edit(mayRestore) {
    const how = this.random.pick([...Object.keys(EDITS), ...(mayRestore ? ['restore'] : [])]);
    const other = this.another();
    if (how === 'restore') await restore(cluster, this.random.pick(this.backups));
    const { status, body } =
      how === 'restore' ? { status: 200, body: await live(other) } : await EDITS[how](other);
    if (status >= 300) return undefined;
    for (const [key, { path, value }] of this.written)
      if (valueAt(body, path) !== value) this.written.delete(key);
    return how;
  }

  async judge() {
    const found = await live(this.declared);
    const marks = (map = {}) =>
      Object.fromEntries(Object.entries(map).filter(([key]) => BOOKKEEPING.test(key)));
    const { stringData, metadata, ...content } = this.declared;
    const encoded = stringData && {
      data: Object.fromEntries(Object.entries(stringData).map(([key, text]) => [key, btoa(text)])),
    };
    const labels = { ...metadata.labels, ...marks(found.metadata.labels) };
    const manifest = {
      ...content,
      ...encoded,
      metadata: { ...metadata, labels, annotations: marks(found.metadata.annotations) },
    };
    // Under the sync's own name, so that a field which it should have removed shows too.
    const { status, body, text } = await applyAs('configsync.gke.io', manifest, '&dryRun=All');
    expect(status === 200 ? contentOf(body) : text).toEqual(contentOf(found));
    for (const { path, value } of this.written.values())
      expect([found.kind, path, valueAt(found, path)]).toEqual([found.kind, path, value]);
    return found;
  }
}

test.each(SEEDS)('with the seed %s, the cluster converges and keeps what controllers wrote', async (seed) => {
  const random = new Random(seed);
  const sync = await newSync();
  await cluster.apply(namespace(sync.name));
  const subjects = KINDS.map((kind) => new Subject(kind, sync.name, random));
  const declare = () => sync.declare(...subjects.map(({ declared }) => declared));
  const edits = new Set();
  await sync.sync(...subjects.map(({ declared }) => declared));
  for (const subject of subjects) subject.backups.push(await subject.judge());

  for (let round = 0; round < ROUNDS; round++) {
    const nomos = round % 2 === 1 ? sync.start() : undefined;
    await nomos?.waitForLog({ msg: 'synced' });
    for (const subject of subjects) {
      // It is valid as base64, as a host name and as a class.
      if (random.below(2) === 0) await subject.letControllerWrite(`abc${round}`);
      if (random.below(3) > 0) edits.add(await subject.edit(!nomos));
      if (random.below(2) === 0) subject.declared = subject.another();
    }
    const commit = await declare();
    if (nomos) await nomos.waitForLog({ msg: 'synced', commit });
    else {
      const { code, stderr } = await sync.once();
      expect([code, stderr.match(/^Error.*/gm)]).toEqual([0, null]);
    }
    for (const subject of subjects)
      subject.backups.push(await (nomos ? eventually(() => subject.judge()) : subject.judge()));
    await nomos?.stop();

    const { status } = await sync.inventory();
    const writes = await cluster.writesDuring(() => sync.once());
    // A process that is stopped may not have saved the latest status.
    if (!nomos) expect((await sync.inventory()).status).toEqual(status);
    expect(writes.filter(({ group }) => !nomos || group !== 'kpt.dev')).toEqual([]);
  }
  expect([...edits]).toEqual(expect.arrayContaining(['patch', 'apply', 'update', 'restore']));
});
