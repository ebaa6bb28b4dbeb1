import { readFileSync, statfsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { documentsIn } from '../../fetcher/documents.js';
import { renderSnapshot } from '../../fetcher/render.js';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { decryptingSnapshot } from '../../fetcher/trusted.js';
import { memorySnapshot } from '../../pkg/snapshot/memory.js';
import { loadYaml } from '../../pkg/yaml/load.js';
import { scratchDirectory } from '../harness/process.js';
import { pathWith } from '../harness/tools/tool.js';
import { OFFLINE, Workspace } from '../repo/workspace.js';
import { encrypt, makeAgeKey } from './encrypt.js';
import { configMap, contentsOf, failureOf, objectsOf } from './fixtures.js';
import { KUSTOMIZE } from './sources.tools.js';
import { serve } from './web-server.js';

const SECRET = `# For the shop
apiVersion: v1
kind: Secret
metadata:
  name: shop
stringData:
  password: hunter2
  "9000": "ünïcode"
  "80": "0644"
  empty: ""
  lines: |
    one
    two
---
values:
  # Ports
  - 80
  - -1.5
  - 9007199254740993
  - true
  - "yes"
  - null
  - { "on": 2020-01-02T03:04:05Z }
`;
const MARK = { 'syncline/decrypted': 'true' };

let key;
beforeAll(async () => (key = await makeAgeKey()));
const decrypting = (files, ageKeys = key) => decryptingSnapshot(memorySnapshot('abc', files), ageKeys);

describe('files written by sops', () => {
  test.each([
    [[]],
    [['--encrypted-regex', '^stringData$']],
    [['--encrypted-regex', '^stringData$', '--mac-only-encrypted']],
  ])('YAML with %j', async (flags) => {
    const snapshot = decrypting(
      { 'a.yaml': await encrypt(key, 'a.yaml', SECRET, ...flags) },
      (await makeAgeKey()) + key,
    );
    const [secret, values] = documentsIn(SECRET).map((text) => loadYaml(text).value);
    expect(await objectsOf(snapshot)).toEqual([
      { ...secret, metadata: { name: 'shop', annotations: MARK } },
      values,
    ]);
    expect(snapshot.plaintexts).toContain('hunter2');
    expect(snapshot.plaintexts).not.toContain('shop');
  });

  test('JSON, dotenv and binary', async () => {
    const bytes = Buffer.from([0, 255, 254, 10]);
    const files = {
      'a.json': await encrypt(key, 'a.json', '{ "data": "x", "2": [1.5, false] }'),
      'a.env': await encrypt(key, 'a.env', '# Note\nA=b=c\nEMPTY=\n'),
      'a.bin': await encrypt(key, 'a.bin', bytes),
    };
    const snapshot = decrypting(files);
    const contents = await contentsOf(snapshot);
    expect(JSON.parse(contents['a.json'])).toEqual({ data: 'x', 2: [1.5, false] });
    expect(contents['a.env']).toBe('A=b=c\nEMPTY=\n');
    expect([...(await snapshot.read(snapshot.files[2]))]).toEqual([...bytes]);
  });
});

describe('an encrypted file is refused', () => {
  let encrypted;
  beforeAll(
    async () => (encrypted = await encrypt(key, 'a.yaml', SECRET, '--encrypted-regex', '^stringData$')),
  );
  const failure = (content, ageKeys) => failureOf(contentsOf(decrypting({ 'a.yaml': content }, ageKeys)));

  test('without its key, however it was saved', async () => {
    expect(await failure(encrypted, '')).toMatch(/^KNV2004: .*no age key.*syncline\/sops-keys/);
    expect(await failure(encrypted.replaceAll('\n', '\r\n'), '')).toMatch(/no age key/);
    expect(await failure(Buffer.from(`\ufeff${encrypted}`, 'utf16le'), '')).toMatch(/no age key/);
    expect(await failure(encrypted, await makeAgeKey())).toMatch(/None of the age keys opens it.*age1/);
  });

  test('if it is for KMS alone, whether or not there is an age key', async () => {
    // No KMS can run here, so the list of recipients is renamed in what sops wrote.
    const dotenv = await encrypt(key, 'a.env', 'TOKEN=swordfish');
    const forKms = [
      encrypted.replaceAll(/^( +)age:/gm, '$1gcp_kms:').replaceAll(/^ +gcp_kms: \[\]\n/gm, ''),
      dotenv.replaceAll('sops_age__', 'sops_gcp_kms__'),
    ];
    for (const file of forKms) {
      for (const ageKeys of ['', key])
        expect(await failure(file, ageKeys)).toMatch(/only for Google Cloud KMS, which is not supported/);
    }
    const source = new Workspace({ 'a.yaml': forKms[0] });
    for (const flags of [[], ['--sops-age-key=key.txt']]) {
      source.write({ 'key.txt': key });
      expect((await source.nomos('vet', ...OFFLINE, ...flags)).stderr).toMatch(/KMS, which is not supported/);
    }
  });

  test('if its key is damaged, but not if another is', async () => {
    const damaged = 'AGE-SECRET-KEY-1CUTSHORT\n';
    expect(await failure(encrypted, damaged)).toMatch(/One of them is damaged/);
    const contents = await contentsOf(decrypting({ 'a.yaml': encrypted }, damaged + key));
    expect(contents['a.yaml']).toContain('hunter2');
  });

  test.each([
    ['a plain value is changed', (text) => text.replace('name: shop', 'name: mine'), /MAC does not match/],
    ['a value is removed', (text) => text.replace(/ +password: .*\n/, ''), /MAC does not match/],
    ['a value is moved', (text) => text.replace('password:', 'username:'), /MAC does not match/],
    ['its metadata is removed', (text) => text.slice(0, text.indexOf('\nsops:')), /lost its sops metadata/],
  ])('if %s', async (_, edit, expected) => {
    expect(await failure(edit(encrypted))).toMatch(expected);
  });

  test('but not where a ConfigMap only carries it', async () => {
    const carrier = configMap('carrier', { 'a.yaml': encrypted });
    expect(await contentsOf(decrypting({ 'a.yaml': carrier }, ''))).toEqual({ 'a.yaml': carrier });
  });

  test('and what one key decrypted is never found under the ids of a sync without it', () => {
    const [withKey, without] = [key, ''].map(
      (ageKeys) => decrypting({ 'a.yaml': encrypted }, ageKeys).files[0].id,
    );
    expect(withKey).not.toBe(without);
  });
});

describe('under Kustomize', () => {
  test('resources and generator inputs are decrypted, on a file system in memory', async () => {
    // A stand-in on PATH notes where the real kustomize is run.
    const bin = scratchDirectory();
    const script = `#!/bin/sh\npwd > ${bin}/cwd\nexec ${await KUSTOMIZE.path()} "$@"\n`;
    writeFileSync(path.join(bin, 'kustomize'), script, { mode: 0o700 });
    const files = {
      'kustomization.yaml':
        'sortOptions: { order: fifo }\nresources: [secret.yaml, plain.yaml]\nconfigMapGenerator: [{ name: made, envs: [a.env] }]',
      'secret.yaml': await encrypt(key, 'secret.yaml', SECRET.split('---')[0]),
      'a.env': await encrypt(key, 'a.env', 'TOKEN=swordfish'),
      'plain.yaml': configMap('plain'),
    };
    const renderer = new LocalRenderer({ env: { PATH: bin } });
    const objects = await objectsOf((await renderSnapshot(decrypting(files), '.', { renderer })).snapshot);
    expect(objects).toMatchObject([
      { stringData: { password: 'hunter2' }, metadata: { annotations: MARK } },
      { metadata: { name: 'plain', annotations: expect.not.objectContaining(MARK) } },
      { data: { TOKEN: 'swordfish' }, metadata: { annotations: MARK } },
    ]);
    const workParent = path.resolve(readFileSync(path.join(bin, 'cwd'), 'utf8').trim(), '../..');
    expect(statfsSync(workParent).type).toBe(0x01021994);
    expect(await failureOf(renderSnapshot(decrypting(files, ''), '.', { renderer }))).toMatch(/no age key/);
  });

  test('a file that Kustomize downloads is not applied encrypted', async () => {
    const encrypted = await encrypt(key, 'a.env', 'TOKEN=swordfish');
    const url = `${await serve((_request, response) => response.end(encrypted))}/a.env`;
    const renderer = new LocalRenderer({ env: { PATH: await pathWith(KUSTOMIZE) } });
    for (const field of ['envs', 'files']) {
      const files = { 'kustomization.yaml': `secretGenerator: [{ name: db, ${field}: ["${url}"] }]` };
      const rendering = renderSnapshot(decrypting(files), '.', { renderer, allowRemoteBases: true });
      expect(await failureOf(rendering)).toMatch(/^KNV2004: The generated Secret db.* still encrypted/);
    }
  });

  test('an error that lists whole objects shows no encoded plaintext', async () => {
    const token = 'swordfish'.repeat(11);
    const renamed = (name) =>
      `resources: [../base]\npatches: [{ target: { kind: Secret }, options: { allowNameChange: true }, patch: '[{"op":"replace","path":"/metadata/name","value":"${name}"}]' }]`;
    const pod = {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'web' },
      spec: { volumes: [{ secret: { secretName: 'db' } }] },
    };
    const files = {
      'kustomization.yaml': 'resources: [one, two, pod.json]',
      'pod.json': JSON.stringify(pod),
      'one/kustomization.yaml': renamed('one'),
      'two/kustomization.yaml': renamed('two'),
      'base/kustomization.yaml': 'secretGenerator: [{ name: db, envs: [a.env] }]',
      'base/a.env': await encrypt(key, 'a.env', `TOKEN=${token}`),
    };
    const renderer = new LocalRenderer({ env: { PATH: await pathWith(KUSTOMIZE) } });
    const failure = await failureOf(renderSnapshot(decrypting(files), '.', { renderer }));
    expect(failure).toMatch(/^KNV1068: [^]*multiple possible referrals/);
    expect(failure).not.toContain(btoa(token).slice(0, 24));
  });

  test('an error shows no plaintext', async () => {
    const files = {
      'kustomization.yaml': 'resources: [broken.yaml]',
      'broken.yaml': await encrypt(
        key,
        'broken.yaml',
        'apiVersion: v1\nkind: Secret\nstringData: { password: hunter2 }',
      ),
    };
    const renderer = new LocalRenderer({ env: { PATH: await pathWith(KUSTOMIZE) } });
    const failure = await failureOf(renderSnapshot(decrypting(files), '.', { renderer }));
    expect(failure).toMatch(/^KNV1068: .*missing metadata.name/);
    expect(failure).not.toContain('hunter2');
  });
});
