import { expect, test } from '@jest/globals';
import { useInstallation } from '../controller/fixture.js';
import { configMap } from '../harness/objects.js';
import { OFFLINE, Workspace } from './workspace.js';

const { start, rootSync, newSync, live } = useInstallation();

const [kept, draft] = [configMap('default/kept'), configMap('default/draft')];
const FILES = {
  '.sops.yaml': 'creation_rules: []\n',
  'renovate.json': '{ "extends": [] }',
  '.synclineignore': '/docs/\n',
  'docs/one.yaml': 'a: {{ b }}\n',
  'docs/two.yaml': 'c: d\n',
  'docs/example/kustomization.yaml': 'resources: []\n',
  'kept.json': JSON.stringify(kept),
  'draft.json': JSON.stringify(draft),
};
const IGNORING_DRAFT = { '.synclineignore': '/docs/\ndraft.*\n' };

test('vet lists what it passed over, which is no warning, and hydrate leaves that out', async () => {
  const workspace = new Workspace({ ...FILES, ...IGNORING_DRAFT });
  const { code, stdout } = await workspace.nomos('vet', ...OFFLINE, '--strict');
  expect([code, stdout.replaceAll(workspace.root, '').split('\n')]).toEqual([
    0,
    [
      "NOTICE: Passed over /.sops.yaml: it is another tool's file, and holds no object.",
      'NOTICE: Passed over /docs/: .synclineignore lists it.',
      'NOTICE: Passed over /draft.json: .synclineignore lists it.',
      "NOTICE: Passed over /renovate.json: it is another tool's file, and holds no object.",
      '',
    ],
  ]);
  const json = await workspace.nomos('vet', ...OFFLINE, '--error-format=json');
  expect(JSON.parse(json.stdout)).toEqual({ errors: [], warnings: [] });
  expect(json.stderr).toContain(stdout);

  await workspace.nomos('hydrate', ...OFFLINE);
  expect(workspace.list('compiled')).toEqual(['default/configmap_kept.yaml']);
});

test('diff foretells, and sync makes, the prune of a file that is newly ignored', async () => {
  const sync = await newSync();
  await sync.repo.commit(FILES);
  expect(await sync.once()).toMatchObject({ code: 0 });
  expect(await sync.members()).toEqual(['ConfigMap/draft', 'ConfigMap/kept']);

  await sync.repo.commit(IGNORING_DRAFT);
  expect((await sync.diff()).stdout).toMatch(/delete.*draft/i);
  expect(await sync.once()).toMatchObject({ code: 0 });
  expect([await sync.members(), await live(draft)]).toEqual([['ConfigMap/kept'], undefined]);
  await sync.repo.commit({ 'kept.json': null });
  await sync.empty();
});

test('the controller follows commits that change nothing but the ignore file', async () => {
  const sync = await rootSync('ignoring');
  await sync.repo.commit({ ...FILES, ...IGNORING_DRAFT });
  await start();
  await sync.create([]);
  expect(await sync.members()).toEqual(['ConfigMap/kept']);
  await sync.ready(await sync.repo.commit({ '.synclineignore': FILES['.synclineignore'] }));
  expect(await live(draft)).toBeDefined();
  await sync.ready(await sync.repo.commit(IGNORING_DRAFT));
  expect(await live(draft)).toBeUndefined();
});
