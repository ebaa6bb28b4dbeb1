import { describe, expect, test } from '@jest/globals';
import { Parser } from './parser.js';
import { documents, idsIn, parse, placed, snapshotOf, type Files } from './test-support.js';

const map = (name: string): string => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\n`;
const IGNORE = '.synclineignore';

describe("another tool's file", () => {
  test.each<[string, string]>([
    ['.sops.yaml', 'creation_rules:\n  - age: age1x\n'],
    ['apps/web/.sops.yaml', 'creation_rules: []\n'],
    ['renovate.json', '{"extends": ["config:recommended"], "packageRules": [{"kind": "x"}]}'],
    ['.pre-commit-config.yaml', '---\nrepos: []\nrepos: []\n'],
    ['.pre-commit-hooks.yaml', '- id: vet\n'],
    ['.drone.yml', documents('kind: pipeline\nname: a\n', 'kind: secret\nname: b\n')],
    ['mkdocs.yml', 'emoji: !!python/name:material.extensions.emoji.twemoji\n'],
    ['.vscode/settings.json', '// mine\n{ "url": "https://a/*", /* b */ "list": [1,], }'],
  ])('%s is passed over, without a warning', async (name, content) => {
    const result = await parse({ [name]: content, 'a.yaml': map('a') });
    expect([idsIn(result), result.warnings]).toEqual([['ConfigMap default/a'], []]);
  });

  test('is read if it holds an object', async () => {
    const files = { '.sops.yaml': map('a'), '.vscode/b.yaml': map('b') };
    expect(idsIn(await parse(files))).toEqual(['ConfigMap default/a', 'ConfigMap default/b']);
  });

  test.each<[string, string, string]>([
    ['a syntax error', 'renovate.yaml', `${map('a')} data: [`],
    ['no kind', 'renovate.yaml', map('a').replace(/kind.*\n/, '')],
    ['only a kind', 'renovate.yaml', 'Kind: ConfigMap\n'],
    ['only a spec', 'renovate.yaml', 'spec: {}\n'],
    ['settings beside an object', 'renovate.yaml', documents('extends: []\n', map('a'))],
    ['objects in a list', 'renovate.json', '[{"kind": "ConfigMap"}]'],
    ['an object under a key', 'renovate.json', '{"a": [{"apiVersion": "v1", "kind": "ConfigMap"}]}'],
    ['an object and a comment', 'renovate.json', '// a\n{"apiVersion": "v1", "kind": "ConfigMap"}'],
    ['half an object', 'renovate.json', '{"data": {"a": "b"'],
    ['bare text', 'renovate.yaml', '404 Not Found\n'],
    ['an LFS pointer', 'renovate.yaml', 'version https://git-lfs.github.com/spec/v1\n'],
    ['settings under an unknown name', 'values.yaml', 'replicas: 1\n'],
  ])('blocks the commit if it holds %s', async (_, name, content) => {
    const { objects, errors } = await parse({ [name]: content });
    expect([objects, errors[0]?.code]).toEqual([undefined, 2001]);
  });

  test('goes by its name of the moment, although its content is parsed once', async () => {
    const parser = new Parser();
    const read = (name: string): ReturnType<typeof parse> => parser.parse(snapshotOf({ [name]: 'a: b' }), {});
    expect(idsIn(await read('.sops.yaml'))).toEqual([]);
    expect(placed((await read('sops.yaml')).errors)).toEqual(['2001 sops.yaml:1:1']);
    expect(idsIn(await read('.sops.yaml'))).toEqual([]);
  });
});

describe('the ignore file', () => {
  test('counts in the sync directory alone, and its patterns start there', async () => {
    const files = {
      [IGNORE]: '*',
      [`prod/${IGNORE}`]: '/a.yaml\ndocs/\n*.YAML',
      [`prod/web/${IGNORE}`]: '*',
      'prod/a.yaml': map('a'),
      'prod/web/a.yaml': map('b'),
      'prod/web/docs/c.yaml': '{{',
      'prod/d.YAML': '',
    };
    const result = await parse(files, { dir: 'prod' });
    expect(idsIn(result)).toEqual(['ConfigMap default/b']);
    expect(placed(result.warnings)).toEqual([`2001 prod/web/${IGNORE}`]);
  });

  test('holds in a hierarchy, and for finding out that a source is one', async () => {
    const files = {
      'system/repo.yaml':
        'apiVersion: configmanagement.gke.io/v1\nkind: Repo\nmetadata: {name: repo}\nspec: {version: 1.0.0}',
      'namespaces/shop/ns.yaml': 'apiVersion: v1\nkind: Namespace\nmetadata: {name: shop}',
      'namespaces/shop/.sops.yaml': 'creation_rules: []',
      'namespaces/shop/drafts/a.yaml': map('a'),
      'namespaces/b.yaml': map('b'),
    };
    expect(idsIn(await parse({ ...files, [IGNORE]: 'drafts' }))).toEqual([
      'ConfigMap shop/b',
      'Namespace shop',
    ]);
    expect((await parse({ ...files, [IGNORE]: 'system' })).format).toBe('unstructured');
  });

  test('judges a link by its own path', async () => {
    const files = { [IGNORE]: 'shared/\ndangling', 'shared/a.yaml': map('a'), 'shared/b.yaml': map('b') };
    const links = { 'a.yaml': 'shared/a.yaml', dangling: '/nowhere' };
    expect(idsIn(await new Parser().parse(snapshotOf(files, links), {}))).toEqual(['ConfigMap default/a']);
  });

  test('takes effect when nothing else changes, and an ignored file is not even fetched', async () => {
    const parser = new Parser();
    const read = async (patterns?: string): Promise<string[]> => {
      const files = { 'a.yaml': map('a'), 'b.yaml': map('b') };
      const snapshot = snapshotOf(patterns ? { ...files, [IGNORE]: patterns } : files);
      const guarded: typeof snapshot.read = (file) =>
        file.path === patterns ? Promise.reject(new Error('fetched')) : snapshot.read(file);
      return idsIn(await parser.parse({ ...snapshot, read: guarded }, {})).map((id) => id.slice(-1));
    };
    const results = [await read('a.yaml'), await read(), await read('b.yaml'), await read('*\n!b.yaml')];
    expect(results).toEqual([['b'], ['a', 'b'], ['a'], ['b']]);
  });

  test.each<[RegExp, Files, Record<string, string>?]>([
    [/not valid UTF-8/, { [IGNORE]: Buffer.from([0xe9]) }],
    [/size limit/, { [IGNORE]: '#'.repeat(40_000) }],
    [/symbolic link/, { '.gitignore': '' }, { [IGNORE]: '.gitignore' }],
    [/take too long/, { [IGNORE]: `*${'a'.repeat(2000)}b`, [`${'a'.repeat(4000)}.yaml`]: '' }],
  ])('blocks the commit if it cannot be used: %s', async (why, files, links = {}) => {
    const { objects, errors } = await new Parser().parse(snapshotOf(files, links), {
      format: 'unstructured',
    });
    expect([objects, placed(errors)]).toEqual([undefined, [`2001 ${IGNORE}`]]);
    expect(errors[0]?.message).toMatch(why);
  });
});
