import { describe, expect, test } from '@jest/globals';
import { syncRef } from '../pkg/api/sync-ref.js';
import { annotations, hierarchy, object, SHOP } from '../pkg/errors/catalogue/samples.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import { Parser } from './parser.js';
import { documents, idsIn, parse, placed, snapshotOf } from './test-support.js';

const map = (name, ...lines) => object('ConfigMap', name, ...lines);
const namespace = (name, labels = '') => object('Namespace', name, `  labels: { ${labels} }`);
const selector = (kind, name, labels, ...lines) =>
  object(kind, name, 'spec:', `  selector: { matchLabels: { ${labels} } }`, ...lines);
const inNamespaces = (name) => annotations(`configmanagement.gke.io/namespace-selector: ${name}`);
const onClusters = (names) => annotations(`configsync.gke.io/cluster-name-selector: ${names}`);
const parseTree = (files, options) => parse(hierarchy(files).files, options);
const parseAll = (texts, options) => parse({ 'a.yaml': documents(...texts) }, options);
const codesOf = ({ errors }) => errors.map(({ code }) => code).sort();

describe('a hierarchy', () => {
  const tree = {
    'namespaces/all.yaml': map('all'),
    'namespaces/retail/prod.yaml': selector(
      'NamespaceSelector',
      'prod',
      'env: prod, retail.tree.hnc.x-k8s.io/depth: "1"',
    ),
    'namespaces/retail/some.yaml': map('some', inNamespaces('prod')),
    'namespaces/retail/shop/ns.yaml': object(
      'Namespace',
      'shop',
      '  labels: { env: prod }',
      annotations('hnc.x-k8s.io/managed-by: me'),
    ),
    'namespaces/retail/shop/own.yaml': map('own'),
    'namespaces/retail/deep/test/ns.yaml': namespace('test', 'env: prod'),
    'cluster/rbac/reader.yaml': object('ClusterRole', 'reader'),
    'docs/ignored.yaml': '[',
  };

  test('copies objects down to the namespaces that inherit them', async () => {
    expect(idsIn(await parseTree(tree))).toEqual([
      'ClusterRole.rbac.authorization.k8s.io reader',
      'ConfigMap shop/all',
      'ConfigMap shop/own',
      'ConfigMap shop/some',
      'ConfigMap test/all',
      'Namespace shop',
      'Namespace test',
    ]);
  });

  test("gives a Namespace its depth labels and the parser's metadata", async () => {
    const { objects } = await parseTree(tree, { clusterName: 'east' });
    expect(objects.find(({ object }) => object.metadata.name === 'shop').object.metadata).toEqual({
      name: 'shop',
      labels: {
        env: 'prod',
        'retail.tree.hnc.x-k8s.io/depth': '1',
        'shop.tree.hnc.x-k8s.io/depth': '0',
        'configsync.gke.io/declared-version': 'v1',
      },
      annotations: {
        'hnc.x-k8s.io/managed-by': 'configmanagement.gke.io',
        'configsync.gke.io/original-hnc-managed-by-value': 'me',
        'configmanagement.gke.io/cluster-name': 'east',
        'configmanagement.gke.io/source-path': 'namespaces/retail/shop/ns.yaml',
      },
    });
  });

  test("drops a deselected Namespace's directory", async () => {
    const files = {
      'namespaces/shop/ns.yaml': object('Namespace', 'shop', onClusters('east')),
      'namespaces/shop/a.yaml': map('a'),
    };
    expect(idsIn(await parseTree(files, { clusterName: 'west' }))).toEqual([]);
    expect(idsIn(await parseTree(files, { clusterName: 'east' }))).toEqual([
      'ConfigMap shop/a',
      'Namespace shop',
    ]);
  });

  test.each([
    [
      'two inherited objects collide, once for all namespaces',
      { 'namespaces/again.yaml': map('all') },
      [1029],
    ],
    [
      'a selector in a sibling directory',
      {
        'namespaces/retail2/a.yaml': map('a', inNamespaces('prod')),
        'namespaces/retail2/b/ns.yaml': namespace('b'),
      },
      [1013],
    ],
    [
      'a selector annotation in a namespace directory',
      { 'namespaces/retail/shop/a.yaml': map('a', inNamespaces('prod')) },
      [1053],
    ],
    ['objects below a namespace directory', { 'namespaces/retail/shop/sub/a.yaml': map('a') }, [1003]],
    [
      'a dynamic selector',
      { 'namespaces/live.yaml': selector('NamespaceSelector', 'live', 'a: b', '  mode: dynamic') },
      [1014],
    ],
    [
      'a HierarchyConfig of the wrong shape',
      { 'system/c.yaml': object('HierarchyConfig', 'c', 'spec: { resources: all }') },
      [1006],
    ],
  ])('refuses %s', async (_, files, codes) => {
    expect(codesOf(await parseTree({ ...tree, ...files }))).toEqual(codes);
  });
});

describe('an unstructured source', () => {
  test('fills in the default namespace, and adds the Namespaces that it lacks', async () => {
    const texts = [
      map('a'),
      map('b', '  namespace: shop'),
      map('c', '  namespace: config-management-system'),
      namespace('default'),
    ];
    const { objects } = await parseAll(texts, { implicitNamespaces: true });
    const detach = { 'client.lifecycle.config.k8s.io/deletion': 'detach' };
    expect(objects[0].object.metadata.namespace).toBe('default');
    expect(objects[3].object.metadata.annotations).toMatchObject(detach);
    expect(objects.slice(4)).toEqual([
      {
        implicit: true,
        object: { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop', annotations: detach } },
      },
    ]);
    expect((await parseAll(texts)).objects).toHaveLength(4);
  });

  test('takes the default namespace of a chart', async () => {
    const snapshot = { ...snapshotOf({ 'a.yaml': map('a') }), defaultNamespace: 'release' };
    expect(idsIn(await new Parser().parse(snapshot, {}))).toEqual(['ConfigMap release/a']);
  });

  const selecting = [
    namespace('declared', 'env: prod'),
    selector('NamespaceSelector', 'fixed', 'env: prod'),
    selector('NamespaceSelector', 'live', 'env: prod', '  mode: dynamic'),
    map('fixed', inNamespaces('fixed')),
    map('live', inNamespaces('live')),
  ];

  test('matches live Namespaces with dynamic selectors alone', async () => {
    const live = ['declared', 'found'].map((name) => ({ name, labels: { env: 'prod' } }));
    const result = await parseAll(selecting, {
      cluster: { namespaces: async () => [...live, { name: 'other', labels: {} }] },
    });
    expect(idsIn(result)).toEqual([
      'ConfigMap declared/fixed',
      'ConfigMap declared/live',
      'ConfigMap found/live',
      'Namespace declared',
    ]);
    expect(result.usesDynamicSelector).toBe(true);
  });

  test('is blocked if the Namespaces cannot be listed', async () => {
    const cluster = { namespaces: () => Promise.reject(new KnvError(2017, 'down')) };
    expect(await parseAll(selecting, { cluster })).toMatchObject({
      objects: undefined,
      errors: [{ code: 2017 }],
      usesDynamicSelector: true,
    });
  });
});

describe('a RepoSync', () => {
  const sync = syncRef('repo-sync', 'shop');

  test('gives its namespace to every object, and adds no Namespace', async () => {
    const result = await parseAll([map('a'), object('Widget', 'b')], { sync, implicitNamespaces: true });
    expect(idsIn(result)).toEqual(['ConfigMap shop/a', 'Widget.example.com shop/b']);
  });

  test.each([
    [namespace('shop'), 1058],
    [selector('NamespaceSelector', 'a', 'a: b'), 1058],
    [object('Widget', 'a', '  namespace: billing'), 1058],
    [map('a', inNamespaces('a')), 1013],
    ['{ apiVersion: configsync.gke.io/v1beta1, kind: RepoSync, metadata: { name: repo-sync } }', 1069],
  ])('refuses %j', async (text, code) => {
    expect(await parseAll([text], { sync, toleratesUnknown: () => true })).toMatchObject({
      objects: undefined,
      errors: [{ code }],
    });
  });
});

test('a RootSync may declare another, but not itself', async () => {
  const texts = [object('RootSync', 'apps', '  namespace: config-management-system')];
  expect(codesOf(await parseAll(texts, { sync: syncRef('apps') }))).toEqual([1069]);
  expect(codesOf(await parseAll(texts, { sync: syncRef('root-sync') }))).toEqual([]);
});

test.each([
  ['east', ['by-label', 'by-name']],
  ['EAST', ['by-name', 'otherwise']],
  ['west', ['by-name', 'otherwise']],
  [undefined, ['otherwise']],
])('the cluster %s gets %j', async (clusterName, names) => {
  const usingSelector = (name) => annotations(`configmanagement.gke.io/cluster-selector: ${name}`);
  const texts = [
    '{ apiVersion: clusterregistry.k8s.io/v1alpha1, kind: Cluster, metadata: { name: east, labels: { env: prod } } }\n',
    selector('ClusterSelector', 'prod', 'env: prod'),
    object(
      'ClusterSelector',
      'rest',
      'spec: { selector: { matchExpressions: [{ key: env, operator: DoesNotExist }] } }',
    ),
    map('by-label', usingSelector('prod')),
    map('by-name', onClusters('east , west,')),
    map('otherwise', usingSelector('rest')),
  ];
  expect(idsIn(await parseAll(texts, { clusterName }))).toEqual(
    names.map((name) => `ConfigMap default/${name}`),
  );
});

describe('the scope of a kind', () => {
  const crd = (scope, served = true) =>
    object(
      'CustomResourceDefinition',
      'widgets.example.com',
      `spec: { group: example.com, scope: ${scope}, names: { kind: Widget, plural: widgets }, versions: [{ name: v1, served: ${served} }] }`,
    );
  const listed =
    'NAME      APIVERSION       NAMESPACED   KIND\nwidgets   example.com/v1   true         Widget\n';
  const namespaceOf = async (files, options) =>
    (await parse({ 'a.yaml': object('Widget', 'a'), ...files }, { useApiResources: true, ...options }))
      .objects[0].object.metadata.namespace;

  test('comes from a CRD, else api-resources.txt, else the cluster', async () => {
    const asked = [];
    const cluster = { isNamespaced: async (kind) => asked.push(kind) > 0 };
    expect(
      await namespaceOf({ 'crd.yaml': crd('Cluster'), 'api-resources.txt': listed }, { cluster }),
    ).toBeUndefined();
    expect(
      await namespaceOf({ 'crd.yaml': crd('Cluster', false), 'api-resources.txt': listed }, { cluster }),
    ).toBe('default');
    expect(asked).toEqual([]);
    expect(await namespaceOf({ 'b.yaml': object('Widget', 'b') }, { cluster })).toBe('default');
    expect(asked).toEqual([{ group: 'example.com', kind: 'Widget' }]);
  });

  test('that nothing gives holds back its object alone', async () => {
    const { objects, errors } = await parseAll([object('Widget', 'a'), map('b')]);
    expect(placed(errors)).toEqual(['1021 a.yaml:1:1']);
    expect(objects.map(({ unknownScope }) => unknownScope)).toEqual([true, undefined]);
    expect(objects[0].object.metadata.annotations['configsync.gke.io/unknown-scope']).toBe('true');
  });

  test('that the cluster fails to give blocks the commit', async () => {
    const cluster = { isNamespaced: () => Promise.reject(new KnvError(2002, 'down')) };
    expect(await parseAll([object('Widget', 'a')], { cluster })).toMatchObject({
      objects: undefined,
      errors: [{ code: 2002 }],
    });
  });
});

describe('faults', () => {
  test('that are independent are reported together', async () => {
    const files = {
      'a.yaml': 'a: [',
      'b.yaml': map('B'),
      'c.yaml': documents(map('c'), map('c')),
      'd.yaml': object('ClusterRole', 'd', '  namespace: d'),
    };
    expect(codesOf(await parse(files))).toEqual([1029, 1036, 1052, 2001]);
  });

  test.each([
    ['the Repo', { 'system/repo.yaml': '[' }, [2001]],
    ['a Namespace', { 'namespaces/shop/ns.yaml': '[', 'namespaces/shop/a.yaml': map('a') }, [2001]],
    [
      'a misnamed Namespace',
      { 'namespaces/shop/ns.yaml': namespace('store'), 'namespaces/shop/a.yaml': map('a') },
      [1020],
    ],
    [
      'a selector',
      {
        ...SHOP,
        'namespaces/s.yaml': object('NamespaceSelector', 's'),
        'namespaces/a.yaml': map('a', inNamespaces('s')),
      },
      [1014],
    ],
    [
      'a CRD',
      {
        'cluster/crd.yaml': object('CustomResourceDefinition', 'w', 'spec: []'),
        'cluster/w.yaml': object('Widget', 'w'),
      },
      [1065],
    ],
  ])('in %s are not reported again for what depends on it', async (_, files, codes) => {
    expect(codesOf(await parseTree(files, { format: 'hierarchy' }))).toEqual(codes);
  });
});
