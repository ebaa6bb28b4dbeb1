import { describe, expect, test } from '@jest/globals';
import type { Json, JsonObject } from '../pkg/json/json.js';
import type { Snapshot } from '../pkg/snapshot/snapshot.js';
import { parseForAllClusters } from './all-clusters.js';
import type { ParseOptions, ParseResult } from './options.js';
import { Parser } from './parser.js';
import { documents, idsIn, placed, snapshotOf } from './test-support.js';

const CHART: Partial<Snapshot> = { release: { namespace: 'default' } };
const RBAC = 'rbac.authorization.k8s.io/v1';

function object(kind: string, metadata: JsonObject, rest: JsonObject = {}): JsonObject {
  return { apiVersion: kind.endsWith('Role') ? RBAC : 'v1', kind, metadata, ...rest };
}

function crd(status: Json): JsonObject {
  const spec = { group: 'example.com', names: { plural: 'widgets', kind: 'Widget' } };
  const rest = { apiVersion: 'apiextensions.k8s.io/v1', spec, status };
  return object('CustomResourceDefinition', { name: 'widgets.example.com' }, rest);
}

function sourceOf(objects: readonly Json[], traits: Partial<Snapshot> = {}): Snapshot {
  const text = documents(...objects.map((each) => `${JSON.stringify(each)}\n`));
  return { ...snapshotOf({ 'a.yaml': text }), ...traits };
}

function parse(
  objects: JsonObject[],
  traits?: Partial<Snapshot>,
  options?: ParseOptions,
): Promise<ParseResult> {
  return new Parser().parse(sourceOf(objects, traits), { format: 'unstructured', ...options });
}

/** The codes of the errors, then those of the warnings. */
const codesIn = ({ errors, warnings }: ParseResult): number[][] =>
  [errors, warnings].map((faults) => faults.map(({ code }) => code));

describe("a CRD's status", () => {
  test.each([[null], [[]]])('of only empty values is dropped with a warning: %j', async (none) => {
    const status = { acceptedNames: { kind: '', plural: '' }, conditions: none, storedVersions: none };
    const result = await parse([crd(status)]);
    expect(codesIn(result)).toEqual([[], [1045]]);
    expect(placed(result.warnings)).toEqual([expect.stringMatching(/^1045 a.yaml:1:\d{3}$/)]);
    expect(result.objects?.map(({ object }) => 'status' in object)).toEqual([false]);
  });

  test('that is dropped many times in a List hides no error after it', async () => {
    const items = [...Array<Json>(150).fill(crd({ conditions: [] })), object('Secret', {})];
    expect(codesIn(await parse([{ apiVersion: 'v1', kind: 'List', items }]))[0]).toContain(1031);
  });

  test.each<[Json]>([[{ storedVersions: ['v1'] }], [{ acceptedNames: { kind: 'Widget' } }], [''], [[]]])(
    'of %j is refused, in a chart too',
    async (status) => {
      expect(codesIn(await parse([crd(status)]))).toEqual([[1045], []]);
      expect(codesIn(await parse([crd(status)], CHART))).toEqual([[1045], []]);
    },
  );
});

describe("a chart's output", () => {
  const role = (namespace: string): JsonObject => object('ClusterRole', { name: 'reader', namespace });

  test('loses the namespace of a cluster-scoped object, which implies no Namespace', async () => {
    const result = await parse([role('shop')], CHART, { implicitNamespaces: true });
    expect(codesIn(result)).toEqual([[], [1052]]);
    expect(result.objects?.map(({ object }) => object.metadata)).toEqual([
      { name: 'reader', labels: expect.anything(), annotations: expect.anything() },
    ]);
  });

  test('may not declare one such object in two namespaces, nor any for a RepoSync', async () => {
    expect(codesIn(await parse([role('a'), role('b')], CHART))[0]).toEqual([1029]);
    expect(codesIn(await parse([role('a')], CHART, { namespace: 'a' }))).toEqual([[1058], []]);
  });

  test('keeps such an object when the Namespace that it names is for another cluster', async () => {
    const annotations = { 'configsync.gke.io/cluster-name-selector': 'east' };
    const objects = [
      object('Namespace', { name: 'a', annotations }),
      role('a'),
      object('Secret', { name: 's', namespace: 'a' }),
    ];
    const result = await parse(objects, CHART, { clusterName: 'west' });
    expect(result.objects?.map(({ object }) => object.kind)).toEqual(['ClusterRole']);
  });

  const budget = { apiVersion: 'policy/v1', status: { currentHealthy: 0 } };
  test.each<[string, Json, number, JsonObject[]]>([
    ['an empty status', object('Service', { name: 'a' }, { status: { loadBalancer: {} } }), 1045, [{}]],
    ['a status of zeros', object('PodDisruptionBudget', { name: 'a' }, budget), 1045, [{}]],
    ['a null label', object('Secret', { name: 'a', labels: { b: null } }), 1054, [{ labels: { b: '' } }]],
    [
      'a null annotation',
      object('Secret', { name: 'a', annotations: { b: null } }),
      1054,
      [{ annotations: { b: '' } }],
    ],
    ['a document that is null', null, 2001, []],
    ['a namespace on a ClusterRole', role('shop'), 1052, [{}]],
  ])('alone may have %s', async (_, declared, code, metadata) => {
    // One parser reads all three, since it remembers files by their content.
    const parser = new Parser();
    const read = (traits?: Partial<Snapshot>): Promise<ParseResult> =>
      parser.parse(sourceOf([declared], traits), {});
    expect(codesIn(await read())).toEqual([[code], []]);
    const { objects } = await read(CHART);
    expect(objects?.map(({ object }) => object.metadata)).toMatchObject(metadata);
    expect(objects?.filter(({ object }) => 'status' in object)).toEqual([]);
    expect(codesIn(await read())).toEqual([[code], []]);
  });

  test("may not have a zero in a custom resource's status, which the server may store", async () => {
    const widget = object('Widget', { name: 'a' }, { apiVersion: 'example.com/v1', status: { count: 0 } });
    expect(codesIn(await parse([widget], CHART))).toEqual([[1045], []]);
  });

  test('may have a null creationTimestamp, null labels and an APIService', async () => {
    const metadata = { name: 'v1beta1.metrics.k8s.io', creationTimestamp: null, labels: null };
    const service = object('APIService', metadata, { apiVersion: 'apiregistration.k8s.io/v1' });
    expect(codesIn(await parse([service], CHART))).toEqual([[], []]);
  });
});

test("a snapshot's warnings are the result's, once each", async () => {
  const snapshot = sourceOf([], { warnings: ['One.', 'Two.'] });
  const result = await new Parser().parse(snapshot, {});
  expect(result.warnings.map(({ code, message }) => `${code} ${message}`)).toEqual([
    '2004 One.',
    '2004 Two.',
  ]);
  expect(result.objects).toEqual([]);
  expect((await parseForAllClusters(snapshot, { clusters: ['a', 'b'] })).warnings).toHaveLength(2);
});

describe('the default namespace', () => {
  const RELEASE = { release: { namespace: 'shop' } };
  const secret = (name: string): JsonObject => object('Secret', { name });
  const own = object('Secret', { name: 'own', namespace: 'default' });

  test.each<[Partial<Snapshot>, ParseOptions, string, number[]]>([
    [{}, { defaultNamespace: 'asked' }, 'asked', []],
    [{ ...RELEASE, defaultNamespace: 'deploy' }, { defaultNamespace: 'asked' }, 'asked', []],
    [{ ...RELEASE, defaultNamespace: 'deploy' }, {}, 'deploy', []],
    [RELEASE, { defaultNamespace: 'default' }, 'default', []],
    [CHART, {}, 'default', []],
    [RELEASE, {}, 'default', [1080]],
  ])('of %j with %j is %s', async (traits, options, namespace, warnings) => {
    const result = await parse([secret('a'), own], traits, options);
    expect(idsIn(result)).toEqual([`Secret ${namespace}/a`, 'Secret default/own'].sort());
    expect(codesIn(result)).toEqual([[], warnings]);
  });

  test("of a RepoSync is the RepoSync's own", async () => {
    const result = await parse([secret('a')], RELEASE, { namespace: 'team', defaultNamespace: 'asked' });
    expect([idsIn(result), result.warnings]).toEqual([['Secret team/a'], []]);
  });

  test('gives one warning, with a few of the objects and the remedy', async () => {
    const { warnings } = await parse([own, ...['a', 'b', 'c', 'd', 'e'].map(secret)], RELEASE);
    expect(warnings.map(({ resources }) => resources.map(({ id }) => id.name))).toEqual([['a', 'b', 'c']]);
    expect(warnings[0]?.message).toMatch(
      /Secret a, .* and 2 more.*syncline\/default-namespace: shop.*--default-namespace/,
    );
    expect((await parse([own, object('ClusterRole', { name: 'r' })], RELEASE)).warnings).toEqual([]);
  });

  test('must be a valid name', async () => {
    const result = await parse([secret('a')], {}, { defaultNamespace: 'Shop ' });
    expect([result.objects, codesIn(result)]).toEqual([undefined, [[1055], []]]);
  });

  test('does not let a sync declare itself', async () => {
    const namespace = 'config-management-system';
    const self = object('RootSync', { name: 'root' }, { apiVersion: 'configsync.gke.io/v1beta1' });
    const sync = { kind: 'RootSync', name: 'root', namespace } as const;
    expect(codesIn(await parse([self], {}, { defaultNamespace: namespace, sync }))).toEqual([[1069], []]);
  });
});
