import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { DEFAULT_LIMITS } from '../../fetcher/limits.js';
import { digestOf } from '../../fetcher/oci/registry.js';
import { REGISTRY_LOGIN, startRegistry } from '../harness/registry.js';
import { makeCertificate } from './certificate.js';
import { contentsOf, failureOf } from './fixtures.js';
import { openSync, testOpener } from './open-sync.js';
import { oras } from './publish.js';
import { tarball } from './tar.js';
import { serve } from './web-server.js';

let tls, plain, secure;
beforeAll(async () => {
  tls = await makeCertificate();
  [plain, secure] = [await startRegistry('bearer'), await startRegistry('basic', tls)];
});
afterAll(() => Promise.all([plain.stop(), secure.stop()]));

let images = 0;
const newImage = () => `${plain.host}/team/image-${++images}`;
const open = (image, options = {}) =>
  openSync('oci', { image, auth: 'token' }, { secret: REGISTRY_LOGIN, ...options });
const fetch = async (image, options) => (await open(image, options)).fetch();

/** Pushes an image as a container builder would, with one layer for each set of entries. */
async function pushLayers(...layers) {
  const image = newImage();
  const files = Object.fromEntries(layers.map((entries, index) => [`layer${index}`, tarball(entries)]));
  const names = Object.keys(files).map((name) => `${name}:application/vnd.oci.image.layer.v1.tar+gzip`);
  await oras(['push', `${image}:latest`, ...names], files);
  return image;
}

test('follows a tag, with a bearer token, and reads the files and directories that oras pushes', async () => {
  const image = newImage();
  const first = await oras(['push', `${image}:v1`, 'a.yaml', 'apps'], {
    'a.yaml': 'one',
    'apps/web/b.yaml': 'two',
  });
  const source = await open(`${image}:v1`);
  const snapshot = await source.fetch();
  expect(snapshot).toMatchObject({ commit: first, image: `${image}@sha256:${first}` });
  expect(await contentsOf(snapshot)).toEqual({ 'a.yaml': 'one', 'apps/web/b.yaml': 'two' });
  expect(source.context).toEqual({ repo: `${image}:v1` });
  expect(await source.fetch()).toBe(snapshot);

  await oras(['push', `${image}:v1`, 'a.yaml'], { 'a.yaml': 'changed' });
  expect(await contentsOf(await source.fetch())).toEqual({ 'a.yaml': 'changed' });
  expect((await source.fetch({ commit: first })).files).toHaveLength(2);
  expect((await fetch(`${image}:v1@sha256:${first}`)).commit).toBe(first);
});

test('logs in over TLS, and says what is wrong when it cannot', async () => {
  const image = `${secure.host}/config`;
  const digest = await oras(['push', `${image}:latest`, 'a.yaml'], { 'a.yaml': 'one' }, tls);
  expect((await fetch(image, { caCert: tls.cert })).commit).toBe(digest);
  expect(await failureOf(fetch(image))).toMatch(/^KNV2004: .*unknown authority/);
  expect(await failureOf(fetch(`${image}:v9`, { caCert: tls.cert }))).toMatch(/has no v9.*404/);
  for (const name of [image, newImage()]) {
    const failure = await failureOf(
      fetch(name, { caCert: tls.cert, secret: { username: 'reader', password: 'guess' } }),
    );
    expect(failure).toMatch(/HTTP 401/);
    expect(failure).not.toContain('guess');
  }
});

test("reads an artifact with Flux's media types", async () => {
  const image = newImage();
  const files = { config: '{}', content: tarball({ '.': { type: 'Directory' }, './apps/a.yaml': 'one' }) };
  const types = [
    '--config',
    'config:application/vnd.cncf.flux.config.v1+json',
    'content:application/vnd.cncf.flux.content.v1.tar+gzip',
  ];
  await oras(['push', `${image}:latest`, ...types], files);
  expect(await contentsOf(await fetch(`oci://${image}`))).toEqual({ 'apps/a.yaml': 'one' });
});

test('goes through an index, and reports the digest that the tag names', async () => {
  const image = newImage();
  for (const platform of ['arm64', 'amd64']) {
    const args = ['push', `${image}:${platform}`, '--artifact-platform', `linux/${platform}`, 'a.yaml'];
    await oras(args, { 'a.yaml': platform });
  }
  const digest = await oras(['manifest', 'index', 'create', `${image}:latest`, 'arm64', 'amd64']);
  const snapshot = await fetch(image);
  expect(snapshot.commit).toBe(digest);
  expect(await contentsOf(snapshot)).toEqual({ 'a.yaml': 'amd64' });
});

test('stacks layers as a container would', async () => {
  const image = await pushLayers(
    {
      kept: '1',
      changed: '1',
      removed: '1',
      'gone/a': '1',
      'opaque/old': '1',
      'was-dir/a': '1',
      'was-file': '1',
    },
    {
      '/changed': '2',
      '.wh.removed': '',
      '.wh.gone': '',
      'opaque/new': '2',
      'opaque/.wh..wh..opq': '',
      'was-dir': '2',
      'was-file/': { type: 'Directory' },
      'was-file/a': '2',
      'links/hard': { type: 'Link', linkpath: 'kept' },
      'links/soft': { type: 'SymbolicLink', linkpath: '../kept' },
    },
  );
  const snapshot = await fetch(image);
  expect(await contentsOf(snapshot)).toEqual({
    kept: '1',
    changed: '2',
    'opaque/new': '2',
    'was-dir': '2',
    'was-file/a': '2',
    'links/hard': '1',
    'links/soft': '../kept',
  });
  expect(snapshot.files.filter((file) => file.isSymlink)).toMatchObject([{ path: 'links/soft' }]);
});

describe('an image is refused', () => {
  test.each([
    [{ '../a.yaml': '' }, /reaches outside the source/],
    [{ a: { type: 'Link', linkpath: '../b' } }, /reaches outside the source/],
    [{ dir: { type: 'SymbolicLink', linkpath: '/tmp' }, 'dir/a': '' }, /writes dir\/a through dir/],
    [{ big: 'x'.repeat(200_000) }, /over the size limit/],
  ])('for a bad layer (%#)', async (entries, expected) => {
    const opener = testOpener({ limits: { ...DEFAULT_LIMITS, maxBytes: 100_000 } });
    expect(await failureOf(fetch(await pushLayers(entries), { opener }))).toMatch(expected);
  });

  test('while a layer does not match its digest', async () => {
    const image = newImage();
    await oras(['push', `${image}:latest`, 'a.yaml'], { 'a.yaml': 'honest' });
    const hex = digestOf(Buffer.from('honest')).slice('sha256:'.length);
    const blob = path.join(plain.storage, 'docker/registry/v2/blobs/sha256', hex.slice(0, 2), hex, 'data');
    const source = await open(image);
    writeFileSync(blob, 'forged');
    expect(await failureOf(source.fetch())).toMatch(/^KNV2004: .*does not have the digest/);
    writeFileSync(blob, 'honest');
    expect(await contentsOf(await source.fetch())).toEqual({ 'a.yaml': 'honest' });
  });
});

test('a blob that is served by another host gets no credentials, and a digest is pulled once', async () => {
  const seen = [];
  const storage = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.end('one');
  });
  const layers = [
    { digest: digestOf(Buffer.from('one')), size: 3, annotations: { 'org.opencontainers.image.title': 'a' } },
  ];
  const manifest = Buffer.from(JSON.stringify({ layers }));
  let requests = 0;
  const front = await serve((request, response) => {
    requests++;
    if (!request.headers.authorization)
      response.writeHead(401, { 'www-authenticate': 'Basic realm="r"' }).end();
    else if (request.url.includes('/blobs/')) response.writeHead(307, { location: storage }).end();
    else response.end(manifest);
  });
  const image = `${new URL(front).host}/config`;
  const source = await open(`${image}@${digestOf(manifest)}`);
  expect(await contentsOf(await source.fetch())).toEqual({ a: 'one' });
  expect(seen).toEqual([undefined]);
  const before = requests;
  await source.fetch();
  expect(requests).toBe(before);
  expect(await failureOf(fetch(`${image}@sha256:${'0'.repeat(64)}`))).toMatch(/does not have the digest/);
});
