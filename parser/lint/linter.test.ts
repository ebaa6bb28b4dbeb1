import { expect, test } from '@jest/globals';
import { annotations, hierarchy, object, SHOP } from '../../pkg/errors/catalogue/samples.js';
import { parseForAllClusters } from '../all-clusters.js';
import { documents, placed, snapshotOf } from '../test-support.js';
import { Linter } from './linter.js';

async function warningsIn(files) {
  const { errors, warnings } = await parseForAllClusters(snapshotOf(files), {
    linter: new Linter(),
    toleratesUnknown: () => true,
  });
  expect(errors).toEqual([]);
  return warnings.map(({ error }) => error);
}

const said = async (...texts) =>
  (await warningsIn({ 'a.yaml': documents(...texts) })).map(({ code, message }) => `${code} ${message}`);
const map = (name, ...lines) => object('ConfigMap', name, ...lines);
const pod = (container) =>
  `apiVersion: v1\nkind: Pod\nmetadata: { name: a }\nspec:\n  containers:\n    - { ${container} }\n`;

test('a sound object gets no warning', async () => {
  const container =
    'name: a, env: null, resources: { limits: { cpu: 0.5, memory: 1Gi } }, livenessProbe: { tcpSocket: { port: http } }';
  expect(
    await said(
      pod(container),
      map('a', annotations('syncline/ignore-fields: "/a, /b\\n/c\\n"', 'syncline/recreate: "true"')),
    ),
  ).toEqual([]);
});

test.each([
  [pod('name: a, imgae: b'), 'spec.containers[0].imgae is not a known field. Did you mean "image"?'],
  [pod('nmae: a'), 'spec.containers[0].nmae is not a known field. Did you mean "name"?'],
  [pod('image: a'), 'spec.containers[0].name is required. Add it.'],
  [
    pod('name: a, env: [{ name: a, value: 1 }]'),
    'spec.containers[0].env[0].value must be a string, not an integer. Put it in quotes.',
  ],
  [
    pod('name: a, imagePullPolicy: always'),
    'spec.containers[0].imagePullPolicy must be one of "Always", "IfNotPresent", "Never". Did you mean "Always"?',
  ],
  [
    pod('name: a, resources: { limits: { memory: 1GB } }'),
    'spec.containers[0].resources.limits.memory must be a quantity such as 500m or 2Gi.',
  ],
  [
    '{ apiVersion: v1, kind: Secret, metadata: { name: a }, data: { key: hunter2 } }',
    'data.key must be encoded in base64.',
  ],
  [
    '{ apiVersion: batch/v1beta1, kind: CronJob, metadata: { name: a } }',
    'does not serve CronJob in batch/v1beta1. Did you mean "batch/v1"?',
  ],
  ['{ apiVersion: apps/v1, kind: Deploymnet, metadata: { name: a } }', 'Did you mean "Deployment"?'],
  [object('Widget', 'a', '  lables: {}'), 'metadata.lables is not a known field. Did you mean "labels"?'],
  [map('a', '  labels: { owner: a@example.com }'), 'The label owner is not valid.'],
  [map('a', annotations('syncline/ignore-field: /a')), 'Did you mean "syncline/ignore-fields"?'],
  [map('a', annotations('syncline/ignore-fields: spec.replicas')), 'is no JSON pointer'],
  [
    object(
      'RootSync',
      'a',
      '  namespace: config-management-system',
      'spec: { git: { repo: "https://example.com/a", auth: none, brnch: a } }',
    ),
    'spec.git.brnch is not a known field. Did you mean "branch"?',
  ],
])('%j gets one warning', async (text, message) => {
  const warnings = await said(text);
  expect(warnings).toEqual([expect.stringContaining(message)]);
  expect(warnings[0]).toMatch(/^1006 /);
});

test("a custom resource is checked against the source's CRD", async () => {
  const properties = `{ size: { type: integer, maximum: 3 }, mode: { type: string, default: a }, port: { x-kubernetes-int-or-string: true },
    free: { type: object, properties: {}, x-kubernetes-preserve-unknown-fields: true } }`;
  const crd = object(
    'CustomResourceDefinition',
    'widgets.example.com',
    `spec: { group: example.com, scope: Cluster, names: { kind: Widget, plural: widgets }, versions: [{ name: v1, served: true, storage: true,
      schema: { openAPIV3Schema: { type: object, properties: { spec: { type: object, required: [mode], properties: ${properties} } } } } }] }`,
  );
  expect(await said(crd, object('Widget', 'a', 'spec: { size: 3, port: 80, free: { any: 1 } }'))).toEqual([]);
  expect(
    await said(
      crd,
      object('Widget', 'a', 'spec: { size: 4, prot: 80 }'),
      object('Widget', 'b').replace('/v1', '/v2'),
    ),
  ).toEqual([
    '1006 spec.size must be at most 3.',
    '1006 spec.prot is not a known field. Did you mean "port"?',
    '1006 The CRD does not serve the version v2. It serves: v1.',
  ]);
});

test('a declaration is warned of once, at its field, for all its copies and clusters', async () => {
  const { files } = hierarchy({
    ...SHOP,
    'namespaces/web/ns.yaml': object(
      'Namespace',
      'web',
      annotations('configsync.gke.io/cluster-name-selector: east,west'),
    ),
    'namespaces/a.yaml': map('a', 'dat: {}'),
  });
  expect(placed(await warningsIn(files))).toEqual(['1006 namespaces/a.yaml:5:1']);
});

const after = (...targets) => annotations(`config.kubernetes.io/depends-on: ${targets.join(',')}`);
const mapRef = (name) => `/namespaces/default/ConfigMap/${name}`;

test.each([
  ['declared and implicit targets', [map('a', after(mapRef('b'), '/Namespace/default')), map('b')], []],
  [
    'a missing target',
    [map('a', after(mapRef('databse'))), map('database')],
    [/ConfigMap default\/databse.*Did you mean "database"/],
  ],
  ['bad syntax', [map('a', after('database'))], [/GROUP\/KIND\/NAME/]],
  [
    'a cycle',
    [map('a', after(mapRef('b'))), map('b', after(mapRef('a')))],
    [/cycle.*default\/a, ConfigMap default\/b/],
  ],
  ['a cycle through a Namespace', [object('Namespace', 'default', after(mapRef('a'))), map('a')], [/cycle/]],
])('depends-on with %s', async (_, texts, expected) => {
  expect(await said(...texts)).toEqual(
    expected.map((pattern) => expect.stringMatching(new RegExp(`^2009 .*${pattern.source}`))),
  );
});

test.each([
  [
    object('ClusterSelector', 'a', 'spec: { selector: { matchLabels: { a: b }, matchExpresions: [] } }'),
    /^1014 .*Did you mean "matchExpressions"/,
  ],
  [map('a', '  namespace: config-management-system'), /^1034 /],
])('%j is accepted with a warning', async (text, pattern) => {
  expect(await said(text)).toEqual([expect.stringMatching(pattern)]);
});
