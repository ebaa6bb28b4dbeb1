import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import jsonPatch from 'fast-json-patch';
import { runNomos } from '../harness/nomos.js';
import {
  annotated,
  configMap,
  deployment,
  namespace,
  object,
  widget,
  widgetCrd,
} from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { cluster, newSync, live } = useScenario();

/** No run of `nomos diff` may write. */
async function diff(args, options) {
  let result;
  expect(
    await cluster.writesDuring(async () => (result = await runNomos(['diff', ...args], options))),
  ).toEqual([]);
  return result;
}

const changesOf = async (sync, ...flags) =>
  JSON.parse((await diff([...sync.args, '--format=json', ...flags])).stdout).changes;

test('before the first sync, it copes with new Namespaces and CRDs', async () => {
  const sync = await newSync();
  const group = `${sync.name}.example.com`;
  await sync.declare(
    namespace(sync.name),
    widgetCrd(group),
    widget(group, `${sync.name}/w`),
    configMap(`${sync.name}/c`),
  );
  const { code, stdout, stderr } = await diff(sync.args);
  expect({ code, stderr }).toEqual({ code: 1, stderr: '' });
  expect(stdout).toContain(
    `+ create ConfigMap ${sync.name}/c (not checked by the server, which needs Namespace ${sync.name} first)`,
  );
  expect(stdout).toContain('4 to create.');
});

test('it shows creates, field changes and deletes in each format, and nothing once they are synced', async () => {
  const sync = await newSync();
  const ns = sync.name;
  const web = (cpu, image) => deployment(`${ns}/web`, { image, resources: { requests: { cpu } } });
  await sync.sync(web(0.5, 'web:1'), configMap(`${ns}/old`), configMap(`${ns}/same`));
  await sync.declare(web('500m', 'web:2'), configMap(`${ns}/new`, { text: '```' }), configMap(`${ns}/same`));

  const text = await diff(sync.args, { env: { CI: 'true' } });
  expect(text.code).toBe(1);
  expect(text.stdout).toContain(
    `~ update Deployment.apps ${ns}/web\n      /spec/template/spec/containers/0/image\n    -   web:1\n    +   web:2\n`,
  );
  expect(text.stdout).toContain(`- delete ConfigMap ${ns}/old\n1 to create, 1 to update, 1 to delete.`);
  expect((await diff(sync.args, { env: { FORCE_COLOR: '1' } })).stdout).toContain('\x1b[31m- delete');
  expect((await diff([...sync.args, '--format=markdown'])).stdout).toMatch(
    /^### 1 to create.*\n\n- <b>delete<\/b> <code>ConfigMap [^]*\n````diff\n/,
  );

  const changes = await changesOf(sync);
  expect(changes.map(({ action, name }) => `${action} ${name}`)).toEqual([
    'create new',
    'delete old',
    'update web',
  ]);
  const predicted = jsonPatch.applyPatch(await live(web()), changes[2].patch, true).newDocument;
  await sync.once();
  expect(predicted.spec).toEqual((await live(web())).spec);
  expect(await diff(sync.args)).toMatchObject({ code: 0, stdout: 'No changes.\n' });
});

test('a working directory is compared as it stands, and drift shows', async () => {
  const sync = await newSync();
  const [edited, removed] = [configMap(`${sync.name}/edited`), configMap(`${sync.name}/removed`)];
  await sync.sync(edited, removed);
  const args = [...sync.args.slice(1), `--path=${sync.repo.workDir}`];
  expect((await diff(args)).code).toBe(0);

  await cluster.patch(edited, { data: { key: 'by hand' } });
  rmSync(path.join(sync.repo.workDir, `ConfigMap-${sync.name}-removed.json`));
  const { stdout } = await diff([...args, '--prune-limit=0']);
  expect(stdout).toContain('-   by hand\n    +   value');
  expect(stdout).toMatch(/delete ConfigMap .*removed \(held until approved/);

  writeFileSync(path.join(sync.repo.workDir, 'broken.yaml'), 'a: [');
  expect(await diff(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('KNV2001') });
});

test('Secret values are masked, wherever they are, while the changed keys show', async () => {
  const sync = await newSync();
  const login = (stringData) => object('v1', 'Secret', `default/${sync.name}`, { stringData });
  const copy = annotated(configMap(`default/${sync.name}`), {
    'config.kubernetes.io/apply-time-mutation': JSON.stringify([
      {
        sourceRef: { kind: 'Secret', name: sync.name },
        sourcePath: '$.data.changed',
        targetPath: '$.data.key',
      },
    ]),
  });
  await cluster.kubectl(['apply', '-f', '-'], {
    input: JSON.stringify(login({ same: 'secret-1', changed: 'secret-2' })),
  });
  await sync.declare(login({ same: 'secret-1', changed: 'secret-3', added: 'secret-4' }), copy);

  for (const format of ['text', 'markdown', 'json']) {
    const { code, stdout, stderr } = await diff([...sync.args, `--format=${format}`]);
    expect(code).toBe(1);
    expect(stdout + stderr).not.toMatch(/secret-\d|c2VjcmV0/);
    expect(stdout).toContain('/data/changed');
    expect(stdout).toContain('/data/added');
    expect(stdout).not.toContain('/data/same');
  }
});

test('an adoption shows the fields that it would remove', async () => {
  const sync = await newSync();
  const web = (env) => deployment(`default/${sync.name}`, { env });
  await cluster.kubectl(['apply', '-f', '-'], {
    input: JSON.stringify(
      web([
        { name: 'A', value: '1' },
        { name: 'STALE', value: '1' },
      ]),
    ),
  });
  await sync.declare(web([{ name: 'A', value: '1' }]));
  const [{ action, patch }] = await changesOf(sync);
  expect(action).toBe('adopt');
  expect(patch.filter(({ path }) => path.startsWith('/spec'))).toEqual([
    { op: 'remove', path: '/spec/template/spec/containers/0/env/1' },
  ]);
});

test('what the sync would refuse or fail on exits 2', async () => {
  const sync = await newSync();
  const namespaces = [namespace(`${sync.name}-a`), namespace(`${sync.name}-b`)];
  await sync.sync(...namespaces);
  await sync.declare();
  expect(await diff(sync.args)).toMatchObject({ code: 2, stderr: expect.stringContaining('KNV2006') });
  await sync.declare(namespaces[0], deployment(`${sync.name}-a/bad`, {}, { replicas: -1 }));
  expect(await diff(sync.args)).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('delete Namespace'),
    stderr: expect.stringContaining('spec.replicas'),
  });
  expect((await diff([...sync.args, '--no-such-flag'])).code).toBe(2);
});
