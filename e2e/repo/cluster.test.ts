import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { object } from '../../pkg/errors/catalogue/samples.js';
import { canonicalJson, parseJson, stringifyJson } from '../../pkg/json/text.js';
import { loadYaml } from '../../pkg/yaml/load.js';
import { KUBECTL } from '../harness/control-plane/control-plane.tools.js';
import { useControlPlane } from '../harness/jest.js';
import { run } from '../harness/process.js';
import { awkwardValue } from './awkward-values.js';
import { OFFLINE, Workspace } from './workspace.js';

const cluster = useControlPlane();

async function specInKubectl(input) {
  const args = [
    `--kubeconfig=${cluster.kubeconfig}`,
    'label',
    '--local',
    '--filename=-',
    '--output=json',
    'a=b',
  ];
  return parseJson(await run(await KUBECTL.path(), args, { input })).spec;
}

test('kubectl reads what hydrate writes as the same values', async () => {
  const spec = ['1_000', 'on', '0644', ...fc.sample(awkwardValue, { seed: 20261220, numRuns: 2000 })];
  const source = new Workspace({
    'a.json': stringifyJson({ apiVersion: 'example.com/v1', kind: 'Widget', metadata: { name: 'a' }, spec }),
  });
  expect((await source.nomos('hydrate', ...OFFLINE)).code).toBe(0);
  expect((await specInKubectl(source.read('compiled/widget_a.yaml'))).map(canonicalJson)).toEqual(
    spec.map(canonicalJson),
  );
});

test('scalars, keys and merges are read as kubectl reads them', async () => {
  const text = object(
    'Widget',
    'a',
    'spec:',
    '  - [y, No, oN, ~, 0644, 0o17, 089, 0x_1F, -0b11, 1__0, 1e3, 1.e2, .5, +.5, ._5, 5., 1e, 0x, -, 1:30, 2001-12-14, =, 9007199254740993]',
    String.raw`  - [!!float 1, !!str on, !!binary aGk=, !Sub 1, "it\'s", 1e999, 18446744073709551616]`,
    '  - { on: 1, 0x10: 2, 1.50: 3, 1e7: 4, 1234567.0: 5, 0.00001: 6 }',
    '  - &a { p: 1, q: 1 }',
    '  - { p: 2, <<: *a, q: 2 }',
    '  - { <<: [{ p: 3 }, *a], <<: { q: 3 } }',
  );
  expect(loadYaml(text).value.spec).toEqual(await specInKubectl(text));
});

test('vet and hydrate ask the cluster about a kind that nothing else describes', async () => {
  const source = new Workspace({ 'a.yaml': object('Widget', 'a') });
  const online = ['--source-format=unstructured', '--api-server-timeout=2m'];
  const kubeconfig = `--kubeconfig=${cluster.kubeconfig}`;
  expect(await source.nomos(kubeconfig, 'vet', ...online)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error: KNV1021/),
  });
  expect(
    (await source.nomos('vet', kubeconfig, ...online, '--no-api-server-check-for-group=other,example.com'))
      .code,
  ).toBe(0);

  await cluster.apply({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: 'widgets.example.com' },
    spec: {
      group: 'example.com',
      scope: 'Namespaced',
      names: { kind: 'Widget', plural: 'widgets' },
      versions: [
        { name: 'v1', served: true, storage: true, schema: { openAPIV3Schema: { type: 'object' } } },
      ],
    },
  });
  await cluster.pathOf('example.com/v1', 'Widget');
  expect(await source.nomos('hydrate', ...online, kubeconfig)).toMatchObject({ code: 0, stderr: '' });
  expect(source.list('compiled')).toEqual(['default/widget_a.yaml']);
});
