import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { RemoteRenderer } from '../../fetcher/renderer/remote-renderer.js';
import { eventually } from '../harness/eventually.js';
import { startNomos, stopEveryNomos } from '../harness/nomos.js';
import { scratchDirectory } from '../harness/process.js';
import { pathWith } from '../harness/tools/tool.js';
import { configMap, failureOf } from './fixtures.js';
import { packageChart } from './publish.js';
import { HELM, KUSTOMIZE } from './sources.tools.js';

let socket, temp, renderer;
beforeEach(() => {
  [socket, temp] = [path.join(scratchDirectory(), 's'), scratchDirectory()];
  renderer = new RemoteRenderer(socket);
});
afterEach(stopEveryNomos);

async function startRenderer(...flags) {
  const env = { PATH: await pathWith(KUSTOMIZE, HELM), TMPDIR: temp };
  const nomos = startNomos(['renderer', '--socket', socket, ...flags], { env });
  await nomos.waitForLog(/listening/);
  return nomos;
}

function kustomizeJob(contents) {
  const files = Object.entries(contents).map(([name, text]) => ({
    path: name,
    content: Buffer.from(text),
    isExecutable: true,
  }));
  return { tool: 'kustomize', files, dir: '', allowPlugins: true, allowRemoteBases: false, isSecret: false };
}

const plainJob = kustomizeJob({ 'kustomization.yaml': 'resources: [a.yaml]', 'a.yaml': configMap('plain') });

/** A job that runs `script` in the renderer. */
function scriptJob(script) {
  const annotations = { 'config.kubernetes.io/function': 'exec:\n  path: ./run.sh' };
  return kustomizeJob({
    'kustomization.yaml': 'generators: [generator.yaml]',
    'generator.yaml': JSON.stringify({
      apiVersion: 'example.com/v1',
      kind: 'Script',
      metadata: { name: 's', annotations },
    }),
    'run.sh': `#!/bin/sh\n${script}\n`,
  });
}

test('renders with both tools, and passes their faults on with their codes', async () => {
  await startRenderer('--max-size', '8Ki');
  const archive = await packageChart(scratchDirectory(), 'web', '1.0.0', {
    'templates/a.yaml': configMap('{{ .Values.name }}'),
  });
  const helmJob = {
    tool: 'helm',
    chart: readFileSync(archive),
    values: ['name: chart'],
    namespace: 'a',
    includeCRDs: false,
  };
  expect(await renderer.render(plainJob)).toContain('name: plain');
  expect(await renderer.render(helmJob)).toContain('name: "chart"');
  const failure = (contents) => failureOf(renderer.render(kustomizeJob(contents)));
  expect(await failure({ 'kustomization.yaml': 'resources: [gone]' })).toMatch(/^KNV1068: kustomize failed/);
  expect(await failure({ big: 'x'.repeat(2 ** 20) })).toMatch(/^KNV1068: The files to render are over/);
  expect(await failure({ '../outside': '' })).toMatch(/^KNV1068: .*outside the source/);
  expect(readdirSync(temp)).toEqual([]);
});

test('a job that runs plugins has the renderer to itself', async () => {
  await startRenderer();
  const job = scriptJob(`sleep 0.2\ncat <<E\n${configMap(`sources-$(ls ${temp} | grep -c .)`)}\nE`);
  const confined = { ...plainJob, allowPlugins: false, hasCharts: false };
  const outputs = await Promise.all([confined, job, confined, job, job].map((each) => renderer.render(each)));
  expect(outputs.map((output) => /sources-\d+|plain/.exec(output)[0])).toEqual([
    'plain',
    'sources-1',
    'plain',
    'sources-1',
    'sources-1',
  ]);
});

test('drops a job whose sync has gone, and serves the next', async () => {
  await startRenderer();
  const [started, stop] = [path.join(scratchDirectory(), 'started'), new AbortController()];
  const endless = failureOf(renderer.render(scriptJob(`touch ${started}; sleep 600`), stop.signal));
  await eventually(() => expect(existsSync(started)).toBe(true));
  stop.abort();
  expect(await endless).toMatch(/^KNV2016: .*cancelled/);
  expect(await renderer.render(plainJob)).toContain('name: plain');
});

test('a job waits for it to start, also over the socket of one that was killed', async () => {
  for (const signal of ['SIGKILL', 'SIGTERM']) {
    const [output, started] = await Promise.all([renderer.render(plainJob), startRenderer()]);
    expect(output).toContain('name: plain');
    expect((await started.stop(signal)).code).toBe(signal === 'SIGTERM' ? 0 : null);
  }
});

test('if it stays away the fault is transient', async () => {
  const impatient = new RemoteRenderer(socket, 200);
  expect(await failureOf(impatient.render(plainJob))).toMatch(/^KNV2016: The renderer did not answer/);
  await startRenderer();
  expect(await impatient.render(plainJob)).toContain('name: plain');
});

test('it removes the files of the job that it was killed in', async () => {
  const first = await startRenderer();
  const started = path.join(scratchDirectory(), 'started');
  const cut = failureOf(
    renderer.render(scriptJob(`touch ${started}; while test -e run.sh; do sleep 0.1; done`)),
  );
  await eventually(() => expect(existsSync(started)).toBe(true));
  await first.stop('SIGKILL');
  await cut;
  expect(readdirSync(temp)).toHaveLength(1);
  await startRenderer();
  expect(readdirSync(temp)).toEqual([]);
});
