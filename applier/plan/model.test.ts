import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { idOf, keyOf } from '../../pkg/api/object.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { desire } from '../desired/desired.js';
import { ALIKE } from '../live/comparison.js';
import { refusalOf } from './commit-guards.js';
import { planDeclared } from './declared.js';
import { PeerView, Removals } from './removals.js';
import { planRemoved } from './removed.js';

const SYNC = syncRef('model');
const OTHER = { is: 'sync', sync: syncRef('other') };
const UNMANAGED = { is: 'nobody', hasOurMarks: false };

const UNIVERSE = [
  { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop' } },
  ...['a', 'b', 'c', 'd', 'e'].map((name) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name, namespace: name < 'd' ? 'shop' : 'default' },
  })),
];
/** Missing marks of ours are a sign of drift like any other. */
const EDITED = { signs: [{ path: '.data.version', fingerprint: 'edited' }], additions: [] };
const KEYS = UNIVERSE.map((object) => keyOf(idOf(object)));
const [SHOP] = KEYS;
const isInShop = (key) => key.includes('/shop/');

function declare(choices) {
  const objects = choices.flatMap((choice, index) => {
    if (!choice) return [];
    const { metadata, ...type } = UNIVERSE[index];
    const annotations = {
      ...(choice.isDetached && { 'client.lifecycle.config.k8s.io/deletion': 'detach' }),
      ...(choice.dependsOnPrevious &&
        index > 1 &&
        choices[index - 1] && {
          'config.kubernetes.io/depends-on': `/namespaces/${UNIVERSE[index - 1].metadata.namespace}/ConfigMap/${UNIVERSE[index - 1].metadata.name}`,
        }),
    };
    return { object: { ...type, metadata: { ...metadata, annotations }, data: { version: choice.version } } };
  });
  const needsShop = !choices[0] && objects.some(({ object }) => object.metadata.namespace === 'shop');
  return needsShop ? declare([{ version: 0 }, ...choices.slice(1)]) : objects;
}

/** The plan's own view of the world, with stale news, lost answers and crashes, and a judge of every write. */
class World {
  cluster = new Map();
  stored = new Map();
  clock = 0;
  commits = 0;

  constructor() {
    this.crash();
  }

  crash() {
    this.cache = new Map();
    this.applied = new Map();
    this.dropped = new Set();
    this.stages = new Map();
    this.removals = undefined;
  }

  situation(desired = this.desired) {
    const has = (key) => this.stored.has(key) && !this.dropped.has(key);
    return {
      desired,
      policy: { removal: 'delete' },
      approval: { isGiven: false },
      inventory: {
        has,
        handovers: new Set(),
        members: () => [...this.stored].filter(([key]) => has(key)).map(([, id]) => id),
      },
      live: (key) => this.cache.get(key),
      isForbidden: () => false,
      departed: () => undefined,
      stage: (key) => this.stages.get(key) ?? 'pending',
      applied: (key) => this.applied.get(key),
    };
  }

  async commit(choices) {
    const desired = await desire(SYNC, {
      id: String(++this.commits),
      context: { repo: 'model' },
      objects: declare(choices),
    });
    this.desired = desired;
    for (const key of KEYS) this.look(key);
    expect(refusalOf(this.situation())).toBeUndefined();
    this.stages = new Map();
    this.removals = undefined;
  }

  look(key) {
    const object = this.cluster.get(key);
    const comparedWith = this.desired?.objects.get(key)?.digest;
    const comparison = object?.digest === comparedWith ? object?.comparison : EDITED;
    this.cache.set(key, object ? { ...object, comparedWith, comparison } : null);
  }

  put(key, fields) {
    const blank = {
      uid: `uid-${++this.clock}`,
      version: 'v1',
      comparison: ALIKE,
      health: { status: 'Current' },
      dependencies: [],
    };
    this.cluster.set(key, {
      ...blank,
      ...this.cluster.get(key),
      ...fields,
      resourceVersion: String(++this.clock),
    });
  }

  erase(key) {
    for (const other of KEYS)
      if (other === key || (key === SHOP && isInShop(other))) this.cluster.delete(other);
  }

  plan(key) {
    const situation = this.situation();
    const object = this.desired.objects.get(key);
    if (object) return planDeclared(object, situation);
    if (
      !this.removals &&
      [...this.desired.objects.keys()].some((other) => situation.stage(other) === 'pending')
    )
      return undefined;
    this.removals ??= new Removals(situation);
    const manages = KEYS.filter((other) => this.cluster.get(other)?.owner === OTHER).map((other) =>
      idOf(UNIVERSE[KEYS.indexOf(other)]),
    );
    const peers = new PeerView([{ sync: OTHER.sync, manages, declares: manages }]);
    const id = this.removals.ids.get(key);
    return id && planRemoved(id, { ...situation, removals: this.removals, peers });
  }

  /** Returns whether it did anything but reach a verdict. */
  step(key, fault) {
    const step = this.plan(key);
    if (!step) return false;
    const stage = { keep: 'done', forget: 'done', wait: 'pending', fail: 'failed' }[step.do];
    if (stage) {
      if (step.do === 'forget') this.dropped.add(key);
      if (step.do === 'forget') this.applied.delete(key);
      this.stages.set(key, stage);
      return false;
    }
    const isOutdated =
      'live' in step && step.live?.resourceVersion !== this.cluster.get(key)?.resourceVersion;
    const lacksNamespace = step.do === 'apply' && isInShop(key) && !this.cluster.has(SHOP);
    if (fault !== 'refused' && !isOutdated && !lacksNamespace)
      this.perform(key, step, fault !== 'answer-lost');
    if (fault || lacksNamespace) this.stages.set(key, 'failed');
    else this.look(key);
    return true;
  }

  perform(key, step, isAnswered) {
    const live = this.cluster.get(key);
    const object = this.desired.objects.get(key);
    if (step.do === 'enlist') {
      this.stored.set(key, object.id);
      this.dropped.delete(key);
    } else if (step.do === 'apply') {
      expect(this.stored.has(key)).toBe(true);
      expect(live?.owner).not.toBe(OTHER);
      const isDetached = 'client.lifecycle.config.k8s.io/deletion' in step.manifest.metadata.annotations;
      this.put(key, {
        owner: { is: 'us' },
        digest: step.digest,
        comparison: ALIKE,
        isDetached,
        dependencies: object.dependencies,
      });
      if (isAnswered)
        this.applied.set(key, {
          digest: step.digest,
          settled: new Set(),
        });
    } else if (step.do === 'release') {
      expect(live.owner.is).toBe('us');
      this.put(key, { owner: UNMANAGED, digest: undefined, comparison: EDITED });
    } else if (step.do === 'delete') {
      expect({ owner: live.owner.is, isDetached: live.isDetached, isListed: this.stored.has(key) }).toEqual({
        owner: 'us',
        isDetached: false,
        isListed: true,
      });
      const victims = KEYS.filter((other) => other === key || (key === SHOP && isInShop(other)));
      expect(victims.filter((victim) => this.desired.objects.has(victim))).toEqual([]);
      expect(
        victims.filter(
          (victim) => victim !== key && ['us', 'sync'].includes(this.cluster.get(victim)?.owner.is),
        ),
      ).toEqual([]);
      this.erase(key);
    }
  }

  save() {
    for (const key of this.dropped) this.stored.delete(key);
    this.dropped.clear();
  }

  /** With no more faults, and all news delivered. */
  converge() {
    for (let round = 0, quiet = 0; quiet <= KEYS.length; round++) {
      expect(round).toBeLessThan(100);
      for (const key of KEYS) this.look(key);
      quiet = KEYS.map((key) => this.step(key)).includes(true) ? 0 : quiet + 1;
    }
    this.save();
  }
}

const rarely = fc.nat(4).map((n) => n === 0);
const anyKey = fc.constantFrom(...KEYS);
const choice = fc.option(fc.record({ version: fc.nat(1), isDetached: rarely, dependsOnPrevious: rarely }), {
  freq: 2,
});
const commit = fc.record({ is: fc.constant('commit'), choices: fc.tuple(...KEYS.map(() => choice)) });
const fault = fc.constantFrom(undefined, undefined, undefined, undefined, 'refused', 'answer-lost');
const event = fc.oneof(
  { weight: 2, arbitrary: commit },
  {
    weight: 6,
    arbitrary: fc.record({
      is: fc.constant('steps'),
      steps: fc.array(fc.tuple(anyKey, fault), { maxLength: 40, size: 'max' }),
    }),
  },
  {
    weight: 4,
    arbitrary: fc.record({ is: fc.constantFrom('edit', 'delete', 'create', 'take', 'news'), key: anyKey }),
  },
  { weight: 2, arbitrary: fc.record({ is: fc.constantFrom('crash', 'save', 'converge') }) },
);

async function play(world, { is, key, choices, steps }) {
  const exists = world.cluster.has(key);
  const mayExist = !isInShop(key ?? '') || world.cluster.has(SHOP);
  if (is === 'commit') await world.commit(choices);
  else if (is === 'steps') for (const [target, failure] of steps) world.step(target, failure);
  else if (is === 'edit' && exists) world.put(key, { comparison: EDITED });
  else if (is === 'delete') world.erase(key);
  else if (is === 'create' && !exists && mayExist) world.put(key, { owner: UNMANAGED, comparison: EDITED });
  else if (is === 'take' && mayExist) world.put(key, { owner: OTHER, digest: 'theirs', comparison: EDITED });
  else if (is === 'news') world.look(key);
  else if (is === 'crash' || is === 'save' || is === 'converge') world[is]();
}

test('any history converges on the declared set, and nothing is deleted that the sync does not own', async () => {
  let deletes = 0;
  const history = fc.asyncProperty(
    commit,
    fc.array(event, { maxLength: 30, size: 'max' }),
    async (first, events) => {
      const world = new World();
      const perform = world.perform.bind(world);
      world.perform = (key, step, isAnswered) => {
        if (step.do === 'delete') deletes++;
        perform(key, step, isAnswered);
      };
      for (const next of [first, ...events]) await play(world, next);
      // The other sync gives up what it took, so that nothing stands in the way.
      for (const [key, { owner }] of world.cluster)
        if (owner === OTHER) world.put(key, { owner: UNMANAGED, digest: undefined, comparison: EDITED });
      world.converge();

      const ours = [...world.cluster].filter(([, { owner }]) => owner.is === 'us');
      const declared = [...world.desired.objects.values()];
      expect(
        Object.fromEntries(ours.map(([key, { digest, comparison }]) => [key, { digest, comparison }])),
      ).toEqual(Object.fromEntries(declared.map(({ key, digest }) => [key, { digest, comparison: ALIKE }])));
      expect([...world.stored.keys()].sort()).toEqual(declared.map(({ key }) => key).sort());
    },
  );
  await fc.assert(history, { seed: 20261220, numRuns: 600 });
  expect(deletes).toBeGreaterThan(200);
});
