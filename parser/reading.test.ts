import { describe, expect, test } from '@jest/globals';
import { annotations, object, REPO } from '../pkg/errors/catalogue/samples.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import { Parser } from './parser.js';
import { documents, idsIn, parse, placed, snapshotOf } from './test-support.js';

const map = (name, ...lines) => object('ConfigMap', name, ...lines);

describe('a file as people save it gives the same objects', () => {
  const clean = documents(
    map('a', 'data:', '  port: Tromsø 港'),
    map('b', 'data:', '  text: |', '    one', '    two'),
  );
  const utf16 = Buffer.from(`\uFEFF${clean.replaceAll('\n', '\r\n')}`, 'utf16le');
  test.each([
    ['a byte-order mark', `\uFEFF${clean}`],
    ['marks left by cat', `\uFEFF${clean.replace('---\n', '---\n\uFEFF')}`],
    ['UTF-16LE', utf16],
    ['UTF-16BE', Buffer.from(utf16).swap16()],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['no final newline', clean.trimEnd()],
    ['comments before ---', `# one\n\n--- # two\n${clean}`],
    ['empty documents', `---\n---\n${clean.replace('---\n', '---\n# none\n---\n')}---`],
    ['a directive and end markers', `%YAML 1.1\n---\n${clean.replace('---', '...')}...\n`],
  ])('with %s', async (_, content) => {
    const { objects } = await parse({ 'på/港.yaml': content });
    expect(objects.map(({ object }) => object.data)).toEqual([{ port: 'Tromsø 港' }, { text: 'one\ntwo\n' }]);
    expect(objects[0].object.metadata.annotations).toEqual({
      'configmanagement.gke.io/source-path': 'på/港.yaml',
    });
  });
});

test.each([
  ['a.yaml:5:14', Buffer.from(map('a', 'data: {k: caf\xe9}'), 'latin1'), /not valid UTF-8/],
  ['a.yaml:1:2', Buffer.from(map('a'), 'utf16le'), /UTF-16 without a byte-order mark/],
  ['a.yaml', Buffer.from([0xff, 0xfe, 0x61]), /not valid UTF-16/],
  ['a.yaml:11:1', documents(map('a'), map('b', 'data:', '\tk: v')), /tab/],
  ['a.yaml:4:9', map('{{ .Release.Name }}-web'), /unrendered template/],
  ['a.yaml:1:1', `<<<<<<< HEAD\n${map('a')}=======\n${map('b')}>>>>>>> main\n`, /merge conflict/],
  ['a.yaml:1:1', 'version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n', /Git LFS pointer/],
  ['._a.yaml:1:1', Buffer.from('\0\x05\x16\x07\0\x02\0\0Mac OS X', 'latin1'), /macOS/],
  ['a.yaml:5:1', map('a', 'sops: { mac: "ENC[x]" }'), /encrypted with SOPS/],
  ['a.yaml:1:1', `<<<<<<< HEAD\n---\n${map('a')}=======\n>>>>>>> main\n`, /merge conflict/],
  ['a.yaml:1:1', 'null', /not a map/],
  ['a.json:1:1', ' \n', /blank/],
  ['a.json:1:1', '[]', /use a List/],
])('an unreadable file blocks the commit at %s, naming the cause (%#)', async (place, content, cause) => {
  const { objects, errors } = await parse({ [place.split(':')[0]]: content, 'sound.yaml': map('sound') });
  expect(objects).toBeUndefined();
  expect(placed(errors)).toEqual([`2001 ${place}`]);
  expect(errors[0].message).toMatch(cause);
});

test('only manifests are read, hidden ones too, and never those of CI or Git', async () => {
  const skipped = [
    '.github/a.yaml',
    'x/.gitlab/a.yaml',
    '.gitlab-ci.yml',
    'x/.git/a.yaml',
    'Kptfile',
    'a.YAML',
  ];
  const files = {
    ...Object.fromEntries(skipped.map((name) => [name, '['])),
    '.x/.a.yml': map('a'),
    'empty.json': '',
  };
  const result = await parse(files);
  expect(idsIn(result)).toEqual(['ConfigMap default/a']);
  expect(placed(result.warnings)).toEqual(['2001 a.YAML']);
});

describe('the sync directory', () => {
  const files = { '.github/apps/a.yaml': map('a'), '.github/apps2/b.yaml': map('b') };

  test.each(['.github/apps', '/.github/apps/', './.github//apps'])('may be given as %s', async (dir) => {
    const { objects } = await parse(files, { dir });
    expect(
      objects.map(({ object }) => object.metadata.annotations['configmanagement.gke.io/source-path']),
    ).toEqual(['.github/apps/a.yaml']);
  });

  test.each([
    ['.github/aps', /does not exist.*Did you mean "\.github\/apps"/],
    ['.github/apps/a.yaml', /is a file/],
    ['../elsewhere', /outside the source/],
  ])('%s is an error, not an empty source', async (dir, cause) => {
    expect(await parse(files, { dir })).toMatchObject({
      objects: undefined,
      errors: [{ code: 2004, message: expect.stringMatching(cause) }],
    });
  });
});

describe('a symbolic link', () => {
  const parseLinks = (links, options) =>
    new Parser().parse(snapshotOf({ 'shared/a.yaml': map('a'), 'prod/b.yaml': map('b') }, links), {
      dir: 'prod',
      ...options,
    });

  test('is read as its target, through other links', async () => {
    const { objects } = await parseLinks({ 'prod/link': '../alias/a.yaml', alias: 'shared' });
    expect(objects.map(({ location }) => location.path).sort()).toEqual(['prod/b.yaml', 'shared/a.yaml']);
  });

  test('may be the sync directory', async () => {
    expect(idsIn(await parseLinks({ current: 'shared' }, { dir: 'current' }))).toEqual([
      'ConfigMap default/a',
    ]);
  });

  test.each([
    ['../../outside.yaml', /outside the source/],
    ['/outside.yaml', /outside the source/],
    ['nowhere.yaml', /not in the source/],
    ['link.yaml', /loop/],
  ])('to %s blocks the commit', async (target, cause) => {
    const { objects, errors } = await parseLinks({ 'prod/link.yaml': target });
    expect([objects, placed(errors)]).toEqual([undefined, ['2001 prod/link.yaml']]);
    expect(errors[0].message).toMatch(cause);
  });

  test.each([
    ['../shared', {}],
    ['../shared/a.yaml', { skipSymlinks: true }],
  ])('to %s with %j is skipped, but not in silence', async (target, options) => {
    const result = await parseLinks({ 'prod/link.yaml': target }, options);
    expect([idsIn(result), placed(result.warnings)]).toEqual([
      ['ConfigMap default/b'],
      ['2001 prod/link.yaml'],
    ]);
  });
});

test('Lists give their items, each with its own position, unless they are local configuration', async () => {
  const list = `apiVersion: v1
kind: List
items:
  - { apiVersion: v1, kind: ConfigMap, metadata: { name: a } }
  - kind: ConfigMapList
    items:
      - { apiVersion: v1, kind: ConfigMap, metadata: { name: b } }
      - { kind: Draft, metadata: { annotations: { config.kubernetes.io/local-config: "true" } } }
  - { apiVersion: example.com/v1, kind: AllowList, metadata: { name: c }, items: [10.0.0.1] }
`;
  const { objects } = await parse({ 'a.yaml': `# top\n---\n${list}` });
  expect(
    objects.map(({ object, location }) => [object.metadata.name, location.line, location.column]),
  ).toEqual([
    ['a', 6, 5],
    ['b', 9, 9],
    ['c', 11, 5],
  ]);
});

test('a template that leaves the YAML valid is named where it spoils a name', async () => {
  const { errors } = await parse({
    'a.yaml': map('web-{{ .Release.Name }}', '  namespace: "{{ .Values.namespace }}"'),
  });
  expect(errors.map(({ message }) => /unrendered template/.test(message))).toEqual([true, true]);
});

test('null labels, annotations and namespace count as left out', async () => {
  expect(idsIn(await parse({ 'a.yaml': map('a', '  labels:', '  annotations:', '  namespace:') }))).toEqual([
    'ConfigMap default/a',
  ]);
});

test('an error points to the field, in YAML and in JSON', async () => {
  const { errors } = await parse({
    'a.yaml': documents(map('fine'), map('a', '  uid: x')),
    'b.json': '{\n\t"apiVersion": "v1",\n\t"kind": "ConfigMap",\n\t"metadata": {"name": "B"}\n}',
    'c.yaml': map('c', '  namespace: 2024'),
    'd.yaml': '--- {apiVersion: v1, kind: ConfigMap, metadata: {name: D}}',
  });
  expect(placed(errors)).toEqual([
    '1036 b.json:4:15',
    '1036 d.yaml:1:50',
    '1045 a.yaml:10:3',
    '1055 c.yaml:5:3',
  ]);
});

test('an error in rendered output points to the file that it came from', async () => {
  const snapshot = snapshotOf({
    'prod/out.yaml': map('prod-A', annotations('config.kubernetes.io/origin: "path: ../base/a.yaml\\n"')),
  });
  const originals = snapshotOf({ 'base/a.yaml': documents(map('other'), map('A')) });
  expect(placed((await new Parser().parse(snapshot, { dir: 'prod' })).errors)).toEqual(['1036 base/a.yaml']);
  expect(placed((await new Parser().parse(snapshot, { dir: 'prod', originals })).errors)).toEqual([
    '1036 base/a.yaml:9:3',
  ]);
});

test('a file that cannot be had blocks the commit, and is asked for again', async () => {
  const snapshot = snapshotOf({ 'a.yaml': map('a') });
  const parser = new Parser();
  const failing = { ...snapshot, read: () => Promise.reject(new KnvError(2004, 'gone')) };
  expect(await parser.parse(failing, {})).toMatchObject({ objects: undefined, errors: [{ code: 2004 }] });
  expect(idsIn(await parser.parse(snapshot, {}))).toEqual(['ConfigMap default/a']);
});

test('the format is hierarchy if system/ declares a Repo, and never for a RepoSync', async () => {
  expect((await parse({ 'system/repo.yaml': REPO })).format).toBe('hierarchy');
  expect((await parse({ 'system/a.yaml': map('a') })).format).toBe('unstructured');
  expect(placed((await parse({ 'system/repo.yaml': REPO }, { namespace: 'shop' })).errors)).toEqual([
    '1032 system/repo.yaml:1:1',
  ]);
});

test('a file that lost a --- is named, however many warnings come before it', async () => {
  const repeating = (index) => map(`m${index}`, 'data:', '  a: one', '  a: two');
  const result = await parse({
    'a.yaml': documents(...Array.from({ length: 1001 }, (_, index) => repeating(index))),
    'b.yaml': map('lost') + map('kept'),
  });
  expect(placed(result.warnings).filter((warning) => warning.includes('b.yaml'))).toEqual([]);
  expect([...result.damagedFiles]).toEqual(['b.yaml']);
});

describe('what is read, as Config Sync reads it', () => {
  const item = (kind, name) => ({ apiVersion: 'v1', kind, metadata: { name } });
  const list = (apiVersion, kind, items) =>
    JSON.stringify({ apiVersion, kind, metadata: { name: 'all' }, items });
  const sopsSecret =
    'apiVersion: isindir.github.com/v1alpha3\nkind: SopsSecret\nmetadata: { name: a, namespace: default }\nsops: { mac: x }';
  const cluster =
    'apiVersion: clusterregistry.k8s.io/v1alpha1\nkind: Cluster\nmetadata: { name: west }\nspec: { kubernetesApiEndpoints: 1 }';
  test.each([
    [
      'a named list of mixed kinds',
      list('v1', 'ConfigMapList', [item('ConfigMap', 'a'), item('Secret', 'b')]),
      ['a', 'b'],
    ],
    ['a named list that is empty', list('v1', 'ConfigMapList', []), []],
    [
      'a named ResourceList',
      list('config.kubernetes.io/v1', 'ResourceList', [item('ConfigMap', 'a')]),
      ['a'],
    ],
    ["an object that SOPS's operator decrypts", sopsSecret, ['a']],
    ['a creationTimestamp of "null"', map('a', '  creationTimestamp: "null"'), ['a']],
    ['a document of comments and unusual blanks', documents('# none\n\u00A0\n', map('a'), '\f'), ['a']],
    ['a fault in the Cluster of another cluster', documents(`${cluster}\n`, map('a')), ['a']],
  ])('%s', async (_, text, names) => {
    const { objects, errors } = await parse(
      { 'a.yaml': text },
      { clusterName: 'east', toleratesUnknown: () => true },
    );
    expect([errors, objects.map(({ object }) => object.metadata.name).sort()]).toEqual([[], names]);
  });
});

test('a block keeps its last newline wherever its document ends', async () => {
  const [a, b] = ['a', 'b'].map((name) => map(name, 'data:', '  text: |', '    one'));
  const { objects } = await parse({ 'a.yaml': documents(a, b.trimEnd()) });
  expect(objects.map(({ object }) => object.data.text)).toEqual(['one\n', 'one\n']);
});
