// Which files are downloaded, in how many goes, and what their content is.
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { openGitSource } from '../../fetcher/git/git-source.js';
import { renderSnapshot } from '../../fetcher/render.js';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { Parser } from '../../parser/parser.js';
import { runGit } from '../harness/git-repo.js';
import { startGitServer } from '../harness/git-server.js';
import { scratchDirectory } from '../harness/process.js';
import { pathWith } from '../harness/tools/tool.js';
import { closedAfterTest, configMap, contentsOf, failureOf } from './fixtures.js';
import { breakPacks, speakOldProtocol } from './interceptors.js';
import { HELM, KUSTOMIZE } from './sources.tools.js';

let server, repo, renderer;
beforeAll(async () => {
  server = await startGitServer();
  renderer = new LocalRenderer({ env: { PATH: await pathWith(KUSTOMIZE, HELM) } });
});
afterAll(() => server.stop());
beforeEach(async () => {
  server.intercept = undefined;
  repo = await server.createRepo();
});

const open = (options = {}) =>
  closedAfterTest(openGitSource({ repo: repo.url, cacheDir: scratchDirectory(), ...options }));
const LARGE = 500_000;
const many = (file) => Object.fromEntries(Array.from({ length: 8 }, (_, n) => file(n)));

function link(name, target) {
  mkdirSync(path.dirname(path.join(repo.workDir, name)), { recursive: true });
  symlinkSync(target, path.join(repo.workDir, name));
}

/** Fetches, renders and parses, as a sync does. */
async function sync(source, dir) {
  const { bytesSent, gitRuns } = server;
  const { snapshot } = await renderSnapshot(await source.fetch(), dir, { renderer });
  const { objects, errors } = await new Parser().parse(snapshot, { dir, format: 'unstructured' });
  expect(errors).toEqual([]);
  return { objects: objects.length, bytes: server.bytesSent - bytesSent, gitRuns: server.gitRuns - gitRuns };
}

test('the directories that many syncs read at once come in one download', async () => {
  await repo.commit(many((n) => [`team-${n}/a.yaml`, configMap(`map-${n}`)]));
  const source = open();
  await source.fetch();
  const costs = await Promise.all(Object.keys(many((n) => [`team-${n}`])).map((dir) => sync(source, dir)));
  expect(costs).toMatchObject(Array(8).fill({ objects: 1, gitRuns: 1 }));
});

describe('large files that a sync does not read stay on the server', () => {
  const beside = () => ({ 'large.yaml': randomBytes(LARGE), 'base/large.bin': randomBytes(LARGE) });
  const expectCost = async (dir, objects, gitRuns) => {
    const cost = await sync(open(), dir);
    expect(cost).toMatchObject({ objects, gitRuns });
    expect(cost.bytes).toBeLessThan(LARGE / 10);
  };

  test('for a directory, with links out of it', async () => {
    for (let n = 0; n < 8; n++) link(`prod/link-${n}.yaml`, `../base/${n}.yaml`);
    link('prod/unread', '../base/large.bin');
    await repo.commit({
      ...beside(),
      'prod/picture.png': randomBytes(LARGE),
      ...many((n) => [`prod/${n}/a.yaml`, configMap(`own-${n}`)]),
      ...many((n) => [`base/${n}.yaml`, configMap(`linked-${n}`)]),
    });
    // The commit, the links, the files.
    await expectCost('prod', 16, 3);
  });

  test('for a kustomization, whose bases come a level at a time', async () => {
    const bases = Object.keys(many((n) => [`../base/${n}`]));
    await repo.commit({
      ...beside(),
      'prod/kustomization.yaml': `resources: [${bases.join()}]\ntransformers: [patcher.yaml]`,
      'prod/patcher.yaml':
        'apiVersion: builtin\nkind: PatchTransformer\nmetadata: { name: a }\npath: patch.yaml',
      'prod/patch.yaml': configMap('map-0', { patched: 'yes' }),
      ...many((n) => [
        `base/${n}/kustomization.yaml`,
        `resources: [a.yaml]\nconfigMapGenerator: [{ name: made-${n}, files: [../../${n}.txt] }]`,
      ]),
      ...many((n) => [`base/${n}/a.yaml`, configMap(`map-${n}`)]),
      ...many((n) => [`${n}.txt`, `text ${n}`]),
    });
    // The commit, the kustomization, what it names, and what those name.
    await expectCost('prod', 16, 4);
  });

  test('for a chart, with a library beside it', async () => {
    const chart = (name) => `apiVersion: v2\nname: ${name}\nversion: 1.0.0\n`;
    await repo.commit({
      ...beside(),
      'web/Chart.yaml': `${chart('web')}dependencies: [{ name: lib, version: 1.0.0, repository: "file://../lib" }]`,
      'lib/Chart.yaml': chart('lib'),
      ...many((n) => [`web/templates/${n}.yaml`, configMap(`web-${n}`)]),
      ...many((n) => [`lib/templates/${n}.yaml`, configMap(`lib-${n}`)]),
    });
    await expectCost('web', 16, 3);
  });

  test('for a directory in a submodule, with its own attributes', async () => {
    const inner = await server.createRepo();
    const pinned = await inner.commit({
      ...beside(),
      '.gitattributes': '*.yaml eol=crlf',
      ...many((n) => [`prod/${n}.yaml`, configMap(`a-${n}`)]),
    });
    mkdirSync(path.join(repo.workDir, 'sub'));
    await repo.git('update-index', '--add', '--cacheinfo', `160000,${pinned},sub`);
    await repo.commit({ '.gitmodules': `[submodule "sub"]\npath = sub\nurl = ${inner.url}\n` });
    // Two commits, .gitmodules, the files.
    await expectCost('sub/prod', 8, 4);
    expect((await contentsOf(await open().fetch()))['sub/prod/0.yaml']).toContain('ConfigMap\r\n');
  });
});

test.each([
  ['with a filter', 'true', undefined],
  ['with no filter', 'false', undefined],
  ['that filters, but will not send a file by its id', 'true', speakOldProtocol],
])(
  'a one-file merge of an older branch costs a few KB, from a server %s',
  async (_, allowFilter, intercept) => {
    await runGit(repo.bareDir, 'config', 'uploadpack.allowFilter', allowFilter);
    server.intercept = intercept;
    const big = () => `${configMap('big')}# ${randomBytes(100_000).toString('hex')}\n`;
    await repo.commit({ 'big.yaml': big() });
    await repo.git('branch', 'older');
    await repo.commit({ 'big.yaml': big() });
    const source = open();
    expect((await sync(source, '.')).bytes).toBeGreaterThan(100_000);
    await repo.git('checkout', '--quiet', 'older');
    await repo.commit({ 'new.yaml': configMap('new') });
    await repo.git('checkout', '--quiet', 'main');
    await repo.git('merge', '--quiet', '--no-edit', 'older');
    await repo.commit({});
    const { objects, bytes } = await sync(source, '.');
    expect(objects).toBe(2);
    expect(bytes).toBeLessThan(5000);
  },
);

test('files that cannot be downloaded are an error, tried once, and the next fetch gives a new snapshot', async () => {
  await repo.commit(many((n) => [`${n}.yaml`, configMap(`a-${n}`)]));
  const source = open();
  const snapshot = await source.fetch();
  server.intercept = breakPacks((response) => response.end());
  expect(await failureOf(renderSnapshot(snapshot, '.', { renderer }))).toMatch(/^KNV2004: .*cut short/);
  const { gitRuns } = server;
  const { objects, errors } = await new Parser().parse(snapshot, { dir: '.', format: 'unstructured' });
  expect([objects, errors[0].code, server.gitRuns - gitRuns]).toEqual([undefined, 2004, 1]);
  server.intercept = undefined;
  expect(await source.fetch()).not.toBe(snapshot);
  expect((await sync(source, '.')).objects).toBe(8);
});

test('an LFS pointer that a kustomization names is an error', async () => {
  await repo.commit({
    '.gitattributes': '*.bin filter=lfs diff=lfs merge=lfs -text',
    'kustomization.yaml': 'configMapGenerator: [{ name: a, files: [model.bin] }]',
    'model.bin': 'version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n',
  });
  expect(await failureOf(sync(open(), '.'))).toMatch(/^KNV1068: .*Git LFS pointer/);
});

describe.each([
  ['over HTTP', () => ({})],
  ['from a local repository', () => ({ repo: repo.workDir, allowLocal: true })],
])('.gitattributes, %s', (_, where) => {
  test('gives the bytes of a checkout, under ids that change with them', async () => {
    const text = 'one: $Id$\ntwo: ü\n';
    const names = [
      'plain.txt',
      'a.crlf',
      'a.auto',
      'a.id',
      'a.macro',
      'a b/\tü.crlf',
      'a b/deep/a.crlf',
      'a b/deep/a.txt',
      '-a.crlf',
    ];
    const attributes =
      '[attr]windows text eol=crlf\n*.crlf eol=crlf\n*.auto text=auto eol=crlf\n*.id ident\n*.macro windows\n*.wide working-tree-encoding=UTF-16LE-BOM\n';
    await repo.commit({
      ...Object.fromEntries(names.map((name) => [name, text])),
      '.gitattributes': attributes,
      'a b/deep/.gitattributes': '*.crlf -text\n/a.txt eol=crlf\n',
      'a.wide': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'binary.auto': 'a\0\n',
    });
    const source = open(where());
    const contentById = new Map();
    const compareWithCheckout = async () => {
      const [snapshot, checkout] = [await source.fetch(), scratchDirectory()];
      await runGit(checkout, 'clone', '--quiet', repo.bareDir, '.');
      await snapshot.prefetch(snapshot.files);
      for (const file of snapshot.files) {
        const content = Buffer.from(await snapshot.read(file)).toString('latin1');
        expect([file.path, content]).toEqual([
          file.path,
          readFileSync(path.join(checkout, file.path), 'latin1'),
        ]);
        expect(contentById.get(file.id) ?? content).toBe(content);
        contentById.set(file.id, content);
      }
      return contentsOf(snapshot);
    };
    expect((await compareWithCheckout())['a b/\tü.crlf']).toBe('one: $Id$\r\ntwo: ü\r\n');
    await repo.commit({ '.gitattributes': attributes.replace('*.crlf eol=crlf', '*.crlf eol=lf') });
    expect((await compareWithCheckout())['a b/\tü.crlf']).toBe(text);
  });
});
