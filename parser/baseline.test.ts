import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { formatError } from '../pkg/errors/format.js';
import { Parser } from './parser.js';
import { documents, parse, snapshotOf } from './test-support.js';

const GROUP = 'configmanagement.gke.io';
const yaml = (apiVersion, kind, metadata, rest = {}) =>
  `${JSON.stringify({ apiVersion, kind, metadata, ...rest })}\n`;
const namespace = (name, metadata) => yaml('v1', 'Namespace', { name, ...metadata });
const map = (name, value, metadata) => yaml('v1', 'ConfigMap', { name, ...metadata }, { data: { value } });
const marked = (key, value) => ({ annotations: { [`${GROUP}/${key}`]: value } });
const selector = (kind, team) =>
  yaml(`${GROUP}/v1`, kind, { name: 'some' }, { spec: { selector: { matchLabels: { team } } } });
const crd = (scope) =>
  yaml(
    'apiextensions.k8s.io/v1',
    'CustomResourceDefinition',
    { name: 'widgets.example.com' },
    {
      spec: {
        group: 'example.com',
        scope,
        names: { kind: 'Widget', plural: 'widgets' },
        versions: [{ name: 'v1', served: true, storage: true }],
      },
    },
  );

/** What a file of objects may come to hold. The first few are plain edits. */
const contents = (name) => [
  ...['1', '2', '3', '4', '5', '6'].map((value) => map(name, value)),
  `# a comment\n${map(name, '1')}`,
  map('shared', '1'),
  map(name, '1', { namespace: 'b' }),
  map(name, '1', marked('namespace-selector', 'some')),
  map(name, '2', marked('namespace-selector', 'some')),
  map(name, '1', marked('cluster-selector', 'some')),
  map(name, '1', marked('managed', 'disabled')),
  map(name, '1', marked('managed', 'misspelt')),
  documents(map(name, '1'), map(`${name}-too`, '1')),
  documents(map(`${name}-too`, '1'), map(name, '2')),
  documents(map(name, '2'), namespace('c')),
  documents(map(name, '2'), crd('Cluster')),
  `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: lost}\nmetadata: {name: ${name}}\n`,
  yaml('example.com/v1', 'Widget', { name }),
  '[',
  '',
  null,
];

/** The first content of each file makes a valid source. */
const FILES = {
  'namespaces/a/one.yaml': contents('one'),
  'namespaces/a/two.yaml': contents('two'),
  'namespaces/b/three.yaml': contents('three'),
  'namespaces/inherited.yaml': contents('inherited'),
  'namespaces/a/namespace.yaml': [
    namespace('a', { labels: { team: 'x' } }),
    namespace('a', marked('managed', 'disabled')),
  ],
  'namespaces/b/namespace.yaml': [namespace('b'), namespace('b', { labels: { team: 'x' } })],
  'namespaces/selector.yaml': [selector('NamespaceSelector', 'x'), selector('NamespaceSelector', 'y')],
  'clusterregistry/selector.yaml': [selector('ClusterSelector', 'x')],
  'cluster/crd.yaml': [crd('Namespaced'), crd('Cluster')],
  '.synclineignore': ['', 'two.yaml'],
  'UPPER.YAML': ['', 'a: b'],
  '../beside.yaml': ['[', '', null],
};
const REPO = {
  'system/repo.yaml': yaml(`${GROUP}/v1`, 'Repo', { name: 'repo' }, { spec: { version: '1.0.0' } }),
};

const outcome = ({ objects, errors, warnings, ...rest }) => ({
  objects,
  said: [...errors, ...warnings].map(formatError),
  ...rest,
});

function inDirectory(files) {
  const present = Object.entries(files).filter(([, text]) => text !== null);
  return Object.fromEntries(
    present.map(([name, text]) => [`source/${name}`.replace('source/../', ''), text]),
  );
}

test('reading only what a commit changed always equals a full read', async () => {
  const changeOf = (name) => fc.tuple(fc.constant(name), fc.constantFrom(...FILES[name]));
  const plainEdit = fc
    .tuple(fc.constantFrom(...Object.keys(FILES).slice(0, 3)), fc.nat(6))
    .map(([name, index]) => [name, FILES[name][index]]);
  const commit = fc.array(fc.oneof(plainEdit, fc.oneof(...Object.keys(FILES).map(changeOf))), {
    minLength: 1,
    maxLength: 2,
  });
  let shortCuts = 0;
  const property = fc.asyncProperty(
    fc.boolean(),
    fc.array(commit, { minLength: 4, maxLength: 10 }),
    async (isHierarchy, commits) => {
      const options = { dir: 'source', implicitNamespaces: true, clusterName: 'eu' };
      let files = Object.fromEntries(Object.entries(FILES).map(([name, [first]]) => [name, first]));
      const parser = new Parser();
      let last;
      for (const changes of [[], ...commits]) {
        const changed = { ...files, ...Object.fromEntries(changes) };
        const source = inDirectory({ ...changed, ...(isHierarchy && REPO) });
        const result = await parser.parseNext(snapshotOf(source), options);
        expect(outcome(result)).toEqual(outcome(await parse(source, options)));
        // Only the short cut keeps the very declarations.
        if (result.objects && result.objects !== last && result.objects[0] === last?.[0]) shortCuts++;
        last = result.objects;
        if (result.objects) files = changed;
      }
    },
  );
  await fc.assert(property, { seed: 20261221, numRuns: 120 });
  expect(shortCuts).toBeGreaterThan(80);
});

test('an edit cannot take a source past its limits unseen', async () => {
  const parser = new Parser();
  const sized = (value, size) => {
    const snapshot = snapshotOf(
      Object.fromEntries([...'abcde'].map((name) => [`${name}.yaml`, map(name, name === 'a' ? value : '')])),
    );
    return {
      ...snapshot,
      files: snapshot.files.map((file) => ({
        ...file,
        size: (file.path === 'a.yaml' ? size : 60) * 2 ** 20,
      })),
    };
  };
  expect((await parser.parseNext(sized('small', 1), {})).errors).toEqual([]);
  expect((await parser.parseNext(sized('large', 20), {})).errors[0].message).toContain('total size limit');
});
