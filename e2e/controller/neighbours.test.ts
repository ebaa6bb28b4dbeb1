// What one namespace does to the renderer and to its Git server stays its own affair.
import { once } from 'node:events';
import { createServer } from 'node:http';
import path from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { eventually } from '../harness/eventually.js';
import { startNomos } from '../harness/nomos.js';
import { LOOPBACK } from '../harness/ports.js';
import { scratchDirectory } from '../harness/process.js';
import { pathWith } from '../harness/tools/tool.js';
import { KUSTOMIZE } from '../sources/sources.tools.js';
import { useInstallation } from './fixture.js';

const { cluster, start, repoSync, gitServer } = useInstallation();

let silent, hanging;
beforeEach(async () => {
  hanging = new Set();
  silent = createServer((_request, response) => {
    hanging.add(response);
    response.on('close', () => hanging.delete(response));
  });
  await once(silent.listen(0, LOOPBACK), 'listening');
});
afterEach(() => silent.close().closeAllConnections());

async function kustomized(kustomization, override = {}) {
  const sync = await repoSync();
  await sync.repo.commit({ 'kustomization.yaml': JSON.stringify(kustomization) });
  await cluster.apply({ ...sync.object, spec: { ...sync.object.spec, override } });
  return sync;
}

const stuck = (override) =>
  kustomized({ resources: [`http://${LOOPBACK}:${silent.address().port}/a.yaml`] }, override);
const quick = () => kustomized({ configMapGenerator: [{ name: 'a', literals: ['a=b'] }] });

test('a URL that hangs holds up no other namespace in the renderer', async () => {
  const socket = path.join(scratchDirectory(), 's');
  const env = { PATH: await pathWith(KUSTOMIZE) };
  await startNomos(['renderer', `--socket=${socket}`, '--timeout=0'], { env }).waitForLog(/listening/);
  await start([`--renderer=${socket}`]);
  await stuck();
  await eventually(() => expect(hanging.size).toBe(1));
  const [first] = hanging;
  await (await quick()).ready();
  expect(hanging.has(first)).toBe(true);
});

test("in the controller's own process too, a job that may fetch bases runs alone, and gives way if it hangs", async () => {
  await start([], { env: { PATH: await pathWith(KUSTOMIZE) } });
  await stuck({ enableShellInRendering: true });
  await eventually(() => expect(hanging.size).toBe(1));
  const [first] = hanging;
  await (await quick()).ready();
  expect(hanging.has(first)).toBe(false);
  await eventually(() => expect(hanging.size).toBe(1));
});

test('a RepoSync polls at most once a second, however short its period', async () => {
  await start();
  const sync = await repoSync();
  await sync.create([]);
  const polls = [];
  gitServer().intercept = ({ method }) => void (method === 'GET' && polls.push(performance.now()));
  const began = performance.now();
  await sync.edit({ git: { period: '1ms' } });
  await eventually(() => expect(polls.length).toBeGreaterThanOrEqual(7));
  // One may have been under way, and the edit brings another forward. A slow machine only makes them fewer.
  expect(polls[6] - began).toBeGreaterThan(3000);
});
