import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { create } from 'tar';
import { listenOnLoopback } from '../ports.js';
import { run, scratchDirectory } from '../process.js';
import { toolCache } from '../tools/tool.js';
import { etcdProgram, kubernetesProgram } from './programs.js';

const SCRIPT = '#!/bin/sh\necho released\n';
const sha256 = (content) => createHash('sha256').update(content).digest('hex');

function etcdArchive(name) {
  const cwd = scratchDirectory();
  mkdirSync(path.join(cwd, name));
  writeFileSync(path.join(cwd, name, 'etcd'), SCRIPT, { mode: 0o755 });
  create({ cwd, file: path.join(cwd, 'archive'), gzip: true, sync: true }, [name]);
  return readFileSync(path.join(cwd, 'archive'));
}

describe('the programs of the control plane, on a Linux machine without Go', () => {
  const platform = process.platform;
  let sites, asked, files;
  const server = createServer(({ url }, response) => {
    asked.push(url);
    const content = files(url);
    response.writeHead(content ? 200 : 404, { connection: 'close' }).end(content);
  });

  beforeAll(async () => {
    const origin = `http://127.0.0.1:${await listenOnLoopback(server)}`;
    sites = { kubernetes: `${origin}/release`, etcd: `${origin}/etcd` };
  });
  afterAll(() => void server.close());
  beforeEach(() => {
    asked = [];
    jest.replaceProperty(process, 'env', { PATH: '', XDG_CACHE_HOME: scratchDirectory() });
    jest.spyOn(process.stderr, 'write').mockReturnValue(true);
    Object.defineProperty(process, 'platform', { value: 'linux' });
  });
  afterEach(() => {
    jest.restoreAllMocks();
    Object.defineProperty(process, 'platform', { value: platform });
  });

  test('are downloaded once, however many ask at once', async () => {
    files = (url) => (url.endsWith('.sha256') ? sha256(SCRIPT) : SCRIPT);
    const [first, second] = await Promise.all([1, 2].map(() => kubernetesProgram('kubectl', sites).path()));
    expect(second).toBe(first);
    expect(await run(first, [])).toBe('released\n');
    expect(asked).toEqual([
      `${asked[1]}.sha256`,
      expect.stringMatching(/^\/release\/v1[.\d]+\/bin\/linux\/\w+\/kubectl$/),
    ]);
  });

  test('include etcd, from its archive', async () => {
    let archive;
    files = (url) => {
      const name = `etcd-${url.split('/')[2]}-linux-${process.arch.replace('x64', 'amd64')}`;
      archive ??= etcdArchive(name);
      if (url.endsWith('/SHA256SUMS'))
        return `${sha256('')}  other.zip\n${sha256(archive)}  ${name}.tar.gz\n`;
      return url.endsWith(`/${name}.tar.gz`) && archive;
    };
    expect(await run(await etcdProgram(sites).path(), [])).toBe('released\n');
  });

  test.each([
    ['a wrong checksum', (url) => (url.endsWith('.sha256') ? sha256('other') : SCRIPT), /has the checksum/],
    ['a missing release', () => undefined, /Cannot provide kubectl: cannot download .* HTTP 404/],
  ])('are refused for %s, and nothing is cached', async (_, served, reason) => {
    files = served;
    await expect(kubernetesProgram('kubectl', sites).path()).rejects.toThrow(reason);
    expect(readdirSync(toolCache())).toEqual([]);
  });

  test('come from KUBEBUILDER_ASSETS first', async () => {
    const assets = (process.env.KUBEBUILDER_ASSETS = scratchDirectory());
    writeFileSync(path.join(assets, 'etcd'), SCRIPT, { mode: 0o755 });
    expect(await etcdProgram(sites).path()).toBe(path.join(assets, 'etcd'));
    expect(asked).toEqual([]);
  });
});
