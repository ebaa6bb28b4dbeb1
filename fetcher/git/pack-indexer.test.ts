import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { PackIndex } from './pack-index.js';
import { indexPack } from './pack-indexer.js';

const directory = mkdtempSync(path.join(tmpdir(), 'syncline-pack-'));
const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
const git = (args, input) => execFileSync('git', args, { cwd: directory, env, input });
const sealed = (...parts) => {
  const body = Buffer.concat(parts);
  return Buffer.concat([body, createHash('sha1').update(body).digest()]);
};
const header = (count) => Buffer.from([...Buffer.from('PACK'), 0, 0, 0, 2, 0, 0, count >> 8, count & 255]);

beforeAll(() => {
  git(['init', '--quiet', '--bare']);
  const commits = Array.from({ length: 5 }, (_, version) => [
    'commit refs/heads/main\ncommitter Tests <tests@example.com> 0 +0000\ndata 0\n',
    ...Array.from({ length: 60 }, (_, file) => {
      const text = Array.from({ length: file }, (_, line) => `key-${line}: ${(line * version) >> 5}\n`).join(
        '',
      );
      return `M 644 inline team-${file % 7}/${file}.yaml\ndata ${text.length}\n${text}\n`;
    }),
  ]);
  git(['fast-import', '--quiet'], commits.flat().join(''));
});
afterAll(() => rmSync(directory, { recursive: true }));

const packWith = (...flags) =>
  git(['pack-objects', '--quiet', '--all', '--stdout', '--no-reuse-delta', ...flags], '');

test.each([
  ['deltas by offset', ['--delta-base-offset'], true],
  ['deltas by id', [], true],
  ['no deltas', ['--window=0'], false],
])('finds each object where Git does, in a pack with %s', async (_, flags, hasChains) => {
  const pack = packWith(...flags);
  writeFileSync(path.join(directory, 'test.pack'), pack);
  git(['index-pack', 'test.pack']);
  expect(git(['verify-pack', '--stat-only', 'test.idx']).includes('chain length = 2')).toBe(hasChains);
  const listing = git(['show-index'], readFileSync(path.join(directory, 'test.idx'))).toString();
  const expected = [...listing.matchAll(/^(\d+) (\w+)/gm)].map(([, offset, oid]) => [oid, Number(offset)]);
  expect(expected.length).toBeGreaterThan(200);

  const index = new PackIndex(await indexPack(pack, Infinity));
  expect(expected.map(([oid]) => [oid, index.offsetOf(oid)])).toEqual(expected);
  expect(index.offsetOf('0'.repeat(40))).toBeUndefined();
});

test('refuses a pack with a changed byte', async () => {
  const pack = packWith();
  pack[100] ^= 1;
  await expect(indexPack(pack, Infinity)).rejects.toThrow('its checksum is wrong');
});

test('refuses a delta whose base is not in the pack', async () => {
  const delta = [Buffer.from([0x74]), Buffer.alloc(20, 1), deflateSync(Buffer.from([1, 1, 1, 97]))];
  await expect(indexPack(sealed(header(1), ...delta), Infinity)).rejects.toThrow('a delta has no base');
});

test('counts what a delta claims to expand to, and empty entries too', async () => {
  const gibibyte = [0x80, 0x80, 0x80, 0x80, 4];
  const delta = [Buffer.from([0x66, 1]), deflateSync(Buffer.from([1, ...gibibyte]))];
  const empties = Array(1000).fill([Buffer.from([0x30]), deflateSync('')]);
  for (const pack of [sealed(header(1), ...delta), sealed(header(1000), ...empties.flat())])
    await expect(indexPack(pack, 100_000)).rejects.toThrow('unpacked repository is over the size limit');
});
