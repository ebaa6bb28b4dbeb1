import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { desire } from './desired.js';
import { editsSince } from './edits.js';

const declare = (apiVersion, kind, name, content = {}, metadata = {}) => ({
  object: { apiVersion, kind, metadata: { name, namespace: 'shop', ...metadata }, ...content },
});
const marked = (key, value) => ({ annotations: { [key]: value } });
const copying = (name) =>
  marked(
    'config.kubernetes.io/apply-time-mutation',
    `- {sourceRef: {kind: ConfigMap, name: ${name}}, sourcePath: $.data.a, targetPath: $.data.a}`,
  );
const maps = (name, other) =>
  [
    {},
    {},
    { labels: { a: 'b' } },
    { namepsace: 'misspelt' },
    { name: 'renamed' },
    marked('config.kubernetes.io/depends-on', `/namespaces/shop/ConfigMap/${other}`),
    marked('configmanagement.gke.io/managed', 'disabled'),
    marked('syncline/ignore-fields', '/data/a'),
    marked('syncline/ignore-fields', 'no pointer'),
    copying(other),
  ].flatMap((metadata) => ['1', '2'].map((a) => declare('v1', 'ConfigMap', name, { data: { a } }, metadata)));
const crd = (kind) =>
  declare(
    'apiextensions.k8s.io/v1',
    'CustomResourceDefinition',
    'widgets.example.com',
    { spec: { group: 'example.com', names: { kind } } },
    { namespace: undefined },
  );

/** What may stand at each place of a commit. */
const PLACES = [
  maps('a', 'b'),
  maps('b', 'a'),
  ['v1', 'v2'].map((version) => declare(`example.com/${version}`, 'Widget', 'a')),
  [crd('Widget'), crd('Gadget')],
  ['a', 'b'].map((name) =>
    declare('autoscaling/v2', 'HorizontalPodAutoscaler', 'a', { spec: { scaleTargetRef: { name } } }),
  ),
  [{}, marked('syncline/hook', 'pre'), marked('syncline/hook', 'post')].map((metadata) =>
    declare('batch/v1', 'Job', 'a', {}, metadata),
  ),
  ['a', 'b'].map((name) =>
    declare('pubsub.cnrm.cloud.google.com/v1beta1', 'PubSubSubscription', 'a', {
      spec: { topicRef: { name } },
    }),
  ),
  [declare('pubsub.cnrm.cloud.google.com/v1beta1', 'PubSubTopic', 'a')],
];

test('building on the commit before always equals working a commit out anew', async () => {
  const sync = syncRef('root-sync');
  const commitOf = (id, objects) => ({ id, objects, context: { repo: 'r' } });
  const sources = fc.tuple(...PLACES.map((choices) => fc.constantFrom(...choices)));
  let builtOn = 0;
  const property = fc.asyncProperty(
    sources,
    sources,
    fc.nat(PLACES.length - 1),
    async (first, other, place) => {
      const commit = commitOf('second', first.with(place, other[place]));
      const before = await desire(sync, commitOf('first', first));
      const edits = await editsSince(before, commit);
      if (!edits) return;
      const anew = await desire(sync, commit);
      expect(edits.desired).toEqual(anew);
      const changed = [...anew.objects.values()].filter(
        ({ key, digest }) => before.objects.get(key).digest !== digest,
      );
      expect(edits.keys).toEqual(expect.arrayContaining(changed.map(({ key }) => key)));
      builtOn += changed.length;
    },
  );
  await fc.assert(property, { seed: 20261221, numRuns: 2000 });
  expect(builtOn).toBeGreaterThan(20);
});
