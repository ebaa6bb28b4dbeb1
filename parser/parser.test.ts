import { describe, expect, test } from '@jest/globals';
import { annotations, hierarchy, object, SHOP } from '../pkg/errors/catalogue/samples.js';
import { Parser } from './parser.js';
import { documents, parse, placed, snapshotOf } from './test-support.js';

const map = (name, ...lines) => object('ConfigMap', name, ...lines);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const MIB = 2 ** 20;

/** One Parser across commits, which tells what each made it read. */
function syncing(options = {}) {
  const parser = new Parser();
  return async (files, more) => {
    const snapshot = snapshotOf(files);
    const read = [];
    const watched = { ...snapshot, read: (file) => (read.push(file.path), snapshot.read(file)) };
    const { objects } = await parser.parse(watched, { ...options, ...more });
    return { read, declared: objects, objects: objects.map(({ object }) => object) };
  };
}

describe('from one commit to the next', () => {
  test('only new blobs are read, and unchanged declarations are the same objects', async () => {
    const commit = syncing({ implicitNamespaces: true });
    const first = await commit({ 'a.yaml': map('a'), 'b.yaml': documents(map('b'), map('c')) });
    const second = await commit({ 'a.yaml': map('a'), 'b.yaml': documents(map('b', 'data: {}'), map('c')) });
    expect(second.read).toEqual(['b.yaml']);
    expect(second.objects.map((object, index) => object === first.objects[index])).toEqual([
      true,
      false,
      true,
      true,
    ]);
    expect([first.declared[2].location.line, second.declared[2].location.line]).toEqual([6, 7]);
  });

  test('inherited copies are the same objects too', async () => {
    const commit = syncing();
    const { files } = hierarchy({ ...SHOP, 'namespaces/a.yaml': map('a') });
    const first = await commit(files);
    const second = await commit({ ...files, 'namespaces/web/ns.yaml': object('Namespace', 'web') });
    expect(second.read).toEqual(['namespaces/web/ns.yaml']);
    expect(second.objects.filter((object) => first.objects.includes(object))).toHaveLength(2);
  });

  test('a moved file is not read again, but its objects say where it now is', async () => {
    const commit = syncing();
    await commit({ 'a.yaml': map('a') });
    const { read, objects } = await commit({ 'moved.yaml': map('a') });
    expect([read, objects[0].metadata.annotations]).toEqual([
      [],
      { 'configmanagement.gke.io/source-path': 'moved.yaml' },
    ]);
  });

  test('new options and new scopes reach objects that did not change', async () => {
    const commit = syncing();
    const files = { 'a.yaml': object('Widget', 'a') };
    const keysAfter = async (options) =>
      Object.keys((await commit(files, options)).objects[0].metadata.annotations).map(
        (key) => key.split('/')[1],
      );
    const cluster = { isNamespaced: async () => false };
    expect(await keysAfter({})).toEqual(['source-path', 'unknown-scope']);
    expect(await keysAfter({ cluster })).toEqual(['source-path']);
    expect(await keysAfter({ cluster, clusterName: 'east' })).toEqual(['source-path', 'cluster-name']);
  });

  test('what a commit no longer has is forgotten', async () => {
    const commit = syncing();
    await commit({ 'a.yaml': map('a') });
    await commit({});
    expect((await commit({ 'a.yaml': map('a') })).read).toEqual(['a.yaml']);
  });
});

test('other work runs within one huge file, and can abort it', async () => {
  const controller = new AbortController();
  const snapshot = snapshotOf({ 'a.yaml': times(50_000, (index) => map(`a${index}`)).join('---\n') });
  const read = (file) => (setImmediate(() => controller.abort(new Error('stop'))), snapshot.read(file));
  await expect(new Parser().parse({ ...snapshot, read }, { signal: controller.signal })).rejects.toThrow(
    'stop',
  );
});

describe('a source past a limit is blocked', () => {
  const widget = (name, spec) => object('Widget', name, `spec: ${spec}`);
  const aliases = (levels) =>
    times(
      levels,
      (level) => `\n  a${level}: &a${level} [${times(9, () => (level ? `*a${level - 1}` : 'x'))}]`,
    ).join('');
  const expectBlocked = ({ objects, errors }, code, cause) =>
    expect({ objects, errors }).toMatchObject({
      objects: undefined,
      errors: [{ code, message: expect.stringMatching(cause) }],
    });

  test.each([
    ['file size', [65], /file is over the size limit/],
    ['total size', [60, 60, 60, 60, 60], /total size limit/],
  ])('by %s, whether or not sizes are known beforehand', async (_, sizes, cause) => {
    const content = Buffer.alloc(65 * MIB);
    const files = sizes.map((size, index) => ({ path: `${index}.yaml`, id: `${index}`, size: size * MIB }));
    const unread = () => Promise.reject(new Error('it need not be read'));
    expectBlocked(await new Parser().parse({ files, read: unread }, {}), 2001, cause);
    const read = async ({ id }) => content.subarray(0, files[id].size);
    expectBlocked(
      await new Parser().parse({ files: files.map(({ size, ...file }) => file), read }, {}),
      2001,
      cause,
    );
  });

  test.each([
    ['document size', () => ({ 'a.yaml': widget('a', 'x'.repeat(16 * MIB)) }), /document.*size limit/],
    ['values in JSON', () => ({ 'a.json': `[${'0,'.repeat(1_000_001)}0]` }), /document.*size limit/],
    [
      'an alias bomb',
      () => ({ 'a.yaml': widget('a', aliases(12)), 'b.yaml': widget('b', aliases(12)) }),
      /aliases expanded/,
    ],
    [
      'a long string with many aliases',
      () => ({ 'a.yaml': widget('a', `[&a ${'x'.repeat(MIB)}, ${times(20, () => '*a')}]`) }),
      /aliases expanded/,
    ],
    [
      'merges',
      () => ({
        'a.yaml': widget(
          'a',
          `[&a {${times(1100, (key) => `k${key}: 1`)}}, {<<: [${times(1000, () => '*a')}]}]`,
        ),
      }),
      /aliases expanded/,
    ],
    [
      'aliases across files',
      () => Object.fromEntries(times(9, (index) => [`${index}.yaml`, widget('a', aliases(6))])),
      /total size limit/,
    ],
    ['nesting', () => ({ 'a.yaml': widget('a', '['.repeat(5000)) }), /nested deeper/],
    ['nested directories', () => ({ [`${'a/'.repeat(101)}a.yaml`]: map('a') }), /nested deeper/],
  ])('by %s', async (_, files, cause) => expectBlocked(await parse(files()), 2001, cause));

  test('by its copies', async () => {
    const namespaces = times(500, (index) => [
      `namespaces/n${index}/ns.yaml`,
      object('Namespace', `n${index}`, '  labels: { a: b }'),
    ]);
    const maps = (...lines) => times(500, (index) => map(`m${index}`, ...lines)).join('---\n');
    const inherited = hierarchy({ ...Object.fromEntries(namespaces), 'namespaces/maps.yaml': maps() }).files;
    expectBlocked(await parse(inherited), 1070, /limit of 200000 objects/);
    const labels = `  labels: { ${times(11_000, (key) => `k${key}: v`)} }`;
    expectBlocked(
      await parse({ ...inherited, 'namespaces/maps.yaml': map('a', labels) }),
      2001,
      /total size limit/,
    );
    const selected = {
      ...Object.fromEntries(namespaces),
      'all.yaml': object('NamespaceSelector', 'all', 'spec: { selector: { matchLabels: { a: b } } }'),
      'maps.yaml': maps(annotations('configmanagement.gke.io/namespace-selector: all')),
    };
    expectBlocked(await parse(selected), 1070, /limit of 200000 objects/);
  });
});

test('errors past a thousand of one code are counted, not listed', async () => {
  const { errors } = await parse({ 'a.yaml': times(1005, (index) => map(`A${index}`)).join('---\n') });
  expect(errors).toHaveLength(1001);
  expect(placed(errors.slice(999, 1000))).toEqual(['1036 a.yaml:4999:3']);
  expect(errors[1000].message).toMatch(/^5 more/);
});
