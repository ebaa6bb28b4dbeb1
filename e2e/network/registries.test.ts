// What registries differ in: how they compress, what a login is, and how a token ends.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, jest, test } from '@jest/globals';
import { decompress } from '../../fetcher/archive.js';
import { digestOf } from '../../fetcher/oci/registry.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos, startNomos } from '../harness/nomos.js';
import { run } from '../harness/process.js';
import { IDENTITY_TOKEN, REGISTRY_LOGIN, startRegistry, type TestRegistry } from '../harness/registry.js';
import { configMap, failureOf } from '../sources/fixtures.js';
import { openSync } from '../sources/open-sync.js';
import { directoryWith, oras } from '../sources/publish.js';
import { ORAS } from '../sources/sources.tools.js';
import { tarball } from '../sources/tar.js';
import { serve } from '../sources/web-server.js';
import { ZSTD } from './network.tools.js';

const cluster = useControlPlane();
const LOGIN = { SYNCLINE_USERNAME: REGISTRY_LOGIN.username, SYNCLINE_PASSWORD: REGISTRY_LOGIN.password };

let registry: TestRegistry, zstdProgram: string;
beforeAll(async () => {
  [registry, zstdProgram] = [await startRegistry('bearer'), await ZSTD.path()];
});
afterAll(() => registry.stop());
afterEach(() => void jest.restoreAllMocks());

const syncArgs = (image: string, name: string): string[] => [
  'sync',
  `oci://${image}`,
  `--name=${name}`,
  `--kubeconfig=${cluster.kubeconfig}`,
];

describe('zstd', () => {
  const zstd = (input: Buffer, ...flags: string[]): Buffer =>
    execFileSync(zstdProgram, ['--stdout', ...flags], { input, maxBuffer: 2 ** 26 });
  const noise = randomBytes(300_000);
  const content = Buffer.concat([noise, Buffer.from(noise.toString('hex')), Buffer.alloc(2 ** 20), noise]);
  const skippable = Buffer.from('502a4d1803000000616263', 'hex');

  test('is read from a layer', async () => {
    const image = `${registry.host}/zstd:latest`;
    const layer = zstd(gunzipSync(tarball({ 'a.yaml': configMap('zstd') })));
    await oras(['push', image, 'layer:application/vnd.oci.image.layer.v1.tar+zstd'], { layer });
    expect(await runNomos([...syncArgs(image, 'zstd'), '--once'], { env: LOGIN })).toMatchObject({ code: 0 });
    expect(await cluster.getObject('v1', 'ConfigMap', 'zstd', 'default')).toBeDefined();
  });

  test.each(['--fast', '-19', '--long', '--no-check', `--stream-size=${content.length}`])(
    'gives back what zstd %s was given, up to the limit',
    async (flag) => {
      const packed = zstd(content, flag);
      expect((await decompress(packed, content.length)).equals(content)).toBe(true);
      await expect(decompress(packed, content.length - 1)).rejects.toThrow(/over the size limit/);
    },
  );

  test('may have many frames, empty and skippable ones among them', async () => {
    const [a, b, none] = ['a', 'b', ''].map((text) => zstd(Buffer.from(text)));
    const packed = Buffer.concat([skippable, a, none, skippable, b, skippable]);
    expect((await decompress(packed, 100)).toString()).toBe('ab');
  });

  test('is refused if it is cut, altered, followed by something else, or wants too much memory', async () => {
    const packed = zstd(content);
    const altered = Buffer.from(packed).fill(packed[1000] ^ 1, 1000, 1001);
    for (const bytes of [
      packed.subarray(0, -1),
      packed.subarray(0, 5000),
      altered,
      Buffer.concat([packed, noise]),
    ])
      await expect(decompress(bytes, 2 ** 30)).rejects.toThrow(/damaged/);
    await expect(decompress(zstd(noise, '--long=30'), 2 ** 30)).rejects.toThrow(/over 128 MiB/);
  });
});

describe("Docker's stored login, read as oras reads it", () => {
  const image = (): string => `${registry.host}/private:latest`;
  beforeAll(() => oras(['push', image(), 'a.yaml'], { 'a.yaml': configMap('private') }));
  const placeholder = btoa('00000000-0000-0000-0000-000000000000:');

  test.each<[string, (host: string) => object]>([
    [
      'an identity token',
      (host) => ({ auths: { [host]: { auth: placeholder, identitytoken: IDENTITY_TOKEN } } }),
    ],
    ["a helper's identity token", () => ({ credsStore: 'test' })],
    [
      'a registry token',
      (host) => ({ auths: { [host]: { registrytoken: registry.tokenFor('repository:private:pull') } } }),
    ],
    ['a password under a URL', (host) => ({ auths: { other: {}, [`http://${host}/v1/`]: REGISTRY_LOGIN } })],
  ])('%s', async (_, configFor) => {
    const folder = directoryWith({
      'config.json': JSON.stringify(configFor(registry.host)),
      'docker-credential-test': `#!/bin/sh\necho '${JSON.stringify({ Username: '<token>', Secret: IDENTITY_TOKEN })}'`,
    });
    chmodSync(`${folder}/docker-credential-test`, 0o755);
    const env = { DOCKER_CONFIG: folder, HOME: folder, PATH: `${folder}:${process.env.PATH}` };
    await run(await ORAS.path(), ['manifest', 'fetch', '--plain-http', image()], { env });
    expect(await runNomos([...syncArgs(image(), 'private'), '--once'], { env })).toMatchObject({ code: 0 });
  });
});

describe('a token', () => {
  /** A public registry that knows only its newest token, and refuses any other with `status`. */
  async function expiring(status: number, lifetime?: number) {
    const state = {
      issued: 0,
      valid: '',
      refusals: 0,
      isDenying: false,
      file: configMap('first'),
      image: '',
    };
    const url = await serve(({ url = '', headers: { authorization } }, response) => {
      if (url.startsWith('/token')) {
        state.valid = `token-${++state.issued}`;
        return response.end(JSON.stringify({ token: state.valid, expires_in: lifetime }));
      }
      if (!authorization)
        return response.writeHead(401, { 'www-authenticate': 'Bearer realm="/token"' }).end();
      if (authorization !== `Bearer ${state.valid}` || state.isDenying) {
        state.refusals++;
        const errors = [{ code: 'DENIED', message: `${authorization} has expired.` }];
        return response.writeHead(status).end(JSON.stringify({ errors }));
      }
      const annotations = { 'org.opencontainers.image.title': 'a.yaml' };
      const layers = [{ digest: digestOf(Buffer.from(state.file)), size: state.file.length, annotations }];
      const manifest = Buffer.from(JSON.stringify({ layers }));
      response.setHeader('docker-content-digest', digestOf(manifest));
      return response.end(url.includes('/blobs/') ? state.file : manifest);
    });
    return Object.assign(state, { image: `${new URL(url).host}/config` });
  }

  test('that is refused with 400, as by ECR Public, does not stop a running sync', async () => {
    const ecr = await expiring(400);
    const nomos = startNomos([...syncArgs(ecr.image, 'ecr'), '--period=200ms']);
    await nomos.waitForLog({ msg: 'synced' });
    const after = nomos.logs.length;
    Object.assign(ecr, { valid: '', file: configMap('second') });
    await nomos.waitForLog({ msg: 'synced', pruned: 1 }, { after });
    expect(await cluster.getObject('v1', 'ConfigMap', 'second', 'default')).toBeDefined();
    await nomos.stop();
  });

  test.each([400, 401, 403, 404])('is renewed after a %d, and the fetch succeeds', async (status) => {
    const state = await expiring(status);
    const source = await openSync('oci', { image: state.image });
    const snapshot = await source.fetch();
    state.valid = '';
    expect(await source.fetch()).toBe(snapshot);
    expect(state.issued).toBe(2);
  });

  test('is renewed once for a refusal that lasts, which is reported without it', async () => {
    const state = await expiring(400);
    const source = await openSync('oci', { image: state.image });
    state.isDenying = true;
    expect(await failureOf(source.fetch())).toMatch(/HTTP 400.*"DENIED: Bearer \*\*\* has expired\."/);
    expect(state.issued).toBe(1);
    state.isDenying = false;
    expect((await source.fetch()).files).toHaveLength(1);
  });

  test.each([
    [undefined, 60],
    [3600, 3600],
  ])('with the lifetime %s is renewed before it is %d seconds old', async (lifetime, seconds) => {
    const state = await expiring(400, lifetime);
    const source = await openSync('oci', { image: state.image });
    const start = Date.now();
    const issuedAt = async (age: number): Promise<number> => {
      jest.spyOn(Date, 'now').mockReturnValue(start + age * 1000);
      await source.fetch();
      return state.issued;
    };
    expect([await issuedAt(0), await issuedAt(seconds / 2), await issuedAt(seconds - 1)]).toEqual([1, 1, 2]);
    expect(state.refusals).toBe(0);
  });
});
