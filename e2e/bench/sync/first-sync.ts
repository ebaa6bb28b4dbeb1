import type { KubeObject } from '../../../pkg/api/object.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import type { TestRepo } from '../../harness/git-server.js';
import { startNomos } from '../../harness/nomos.js';
import { configMap, widgetCrd } from '../../harness/objects.js';
import { BareClient } from './floor.js';
import { median, requestsDuring, timed, total, usageOf, type Usage } from './measure.js';
import { hasKpt, kptApply, kubectlApply } from './peers.js';
import {
  atLeast,
  atMost,
  onFreshCluster,
  printed,
  repoOf,
  round,
  SYNCED,
  type Finding,
  type Settings,
} from './stage.js';
import { largeWidgets, mixedObjects, WIDGET_GROUP } from './workload.js';

const ROUND_TRIP_MS = 10;

/** Medians that later scenarios are measured against. */
export interface Baselines {
  floorSeconds?: number;
  syncSeconds?: number;
  kptAgainSeconds?: number;
}

type Run = Usage & { readonly seconds: number; readonly requests: number };

/** From the start of the process, with an empty cache, until the inventory has its final status. */
async function syncOnce(
  cluster: ControlPlane,
  repo: TestRepo,
  kubeconfig = cluster.kubeconfig,
): Promise<Run> {
  let run: Omit<Run, 'requests'> | undefined;
  const requests = await requestsDuring(cluster, async () => {
    const nomos = startNomos(['sync', repo.url, `--kubeconfig=${kubeconfig}`]);
    run = { seconds: await timed(() => printed(nomos, SYNCED)), ...usageOf(nomos) };
    await nomos.stop();
  });
  if (!run) throw new Error('the sync did not run');
  return { ...run, requests: total(requests) };
}

async function floor(
  cluster: ControlPlane,
  objects: readonly KubeObject[],
  server?: string,
): Promise<number> {
  const client = new BareClient(cluster, server);
  return client.applyAll(objects).finally(() => client.close());
}

function medianOf(runs: readonly Run[], field: keyof Run): number {
  return median(runs.map((run) => run[field]));
}

function describe(seconds: readonly number[]): string {
  return `${round(median(seconds))} s (${seconds.map(round).join(', ')})`;
}

export async function firstSync(
  { git, rounds, size }: Settings,
  baselines: Baselines,
  withPeers = true,
): Promise<Finding[]> {
  const objects = mixedObjects(size);
  const repo = await repoOf(git, objects);
  const [ours, floors, kubectl, kpt]: [Run[], number[], number[], { first: number; again: number }[]] = [
    [],
    [],
    [],
    [],
  ];
  const changed = configMap('team-0/app-0', { LOG_LEVEL: 'debug' });
  for (let turn = 0; turn < rounds; turn++) {
    floors.push(await onFreshCluster(({ cluster }) => floor(cluster, objects)));
    ours.push(await onFreshCluster(({ cluster }) => syncOnce(cluster, repo)));
    if (withPeers) kubectl.push(await onFreshCluster(({ cluster }) => kubectlApply(cluster, repo)));
    if (withPeers && hasKpt())
      kpt.push(await onFreshCluster(({ cluster }) => kptApply(cluster, repo, size, changed)));
  }

  const seconds = medianOf(ours, 'seconds');
  const kptFirst = kpt.map(({ first }) => first);
  baselines.floorSeconds = median(floors);
  baselines.syncSeconds = seconds;
  baselines.kptAgainSeconds = kpt.length > 0 ? median(kpt.map(({ again }) => again)) : undefined;
  const missing = withPeers ? 'missing' : 'left out';
  return [
    {
      what: `First sync of ${size} objects`,
      value: `${describe(ours.map((run) => run.seconds))}; ${round(medianOf(ours, 'cpuSeconds'))} s of CPU, ${medianOf(ours, 'requests')} requests`,
    },
    atMost('  against the floor', seconds / median(floors), 1.4, 'x', describe(floors)),
    {
      what: '  faster than kubectl',
      value: kubectl.length > 0 ? `${round(median(kubectl) / seconds)}x (${describe(kubectl)})` : missing,
    },
    kpt.length > 0
      ? atLeast('  faster than kpt', median(kptFirst) / seconds, 3.5, 'x', describe(kptFirst))
      : { what: '  faster than kpt', value: missing },
    atMost('  peak memory', medianOf(ours, 'peakMib'), 250, ' MiB'),
  ];
}

export async function firstSyncAtADistance({ git, rounds, size }: Settings): Promise<Finding[]> {
  const objects = mixedObjects(size);
  const repo = await repoOf(git, objects);
  const afar = <T>(
    measure: (cluster: ControlPlane, relay: { port: number; kubeconfig: string }) => Promise<T>,
  ): Promise<T> =>
    onFreshCluster(async ({ cluster }) => {
      const relay = await cluster.startRelay();
      relay.delay(ROUND_TRIP_MS / 2);
      return measure(cluster, relay);
    });
  const [ours, floors]: [number[], number[]] = [[], []];
  for (let turn = 0; turn < rounds; turn++) {
    floors.push(await afar((cluster, { port }) => floor(cluster, objects, `https://127.0.0.1:${port}`)));
    ours.push((await afar((cluster, { kubeconfig }) => syncOnce(cluster, repo, kubeconfig))).seconds);
  }
  return [
    { what: `First sync with a ${ROUND_TRIP_MS} ms round trip`, value: describe(ours) },
    atMost('  against the floor', median(ours) / median(floors), 1.4, 'x', describe(floors)),
  ];
}

export async function manyObjects(
  { git, size }: Settings,
  { syncSeconds = NaN }: Baselines,
): Promise<Finding[]> {
  const objects = mixedObjects(size * 10);
  const repo = await repoOf(git, objects);
  const floorSeconds = await onFreshCluster(({ cluster }) => floor(cluster, objects));
  const { seconds, peakMib } = await onFreshCluster(({ cluster }) => syncOnce(cluster, repo));
  return [
    atMost(
      `${size * 10} objects in one sync, against ${size}`,
      seconds / syncSeconds,
      12,
      'x',
      `${round(seconds)} s`,
    ),
    {
      what: '  against the floor for as many',
      value: `${round(seconds / floorSeconds)}x (${round(floorSeconds)} s)`,
    },
    atMost('  peak memory', peakMib, 1024, ' MiB'),
  ];
}

export async function largeObjects({ git, size }: Settings): Promise<Finding[]> {
  const repo = await repoOf(git, largeWidgets(size / 5));
  const { seconds, peakMib } = await onFreshCluster(
    ({ cluster }) => syncOnce(cluster, repo),
    [widgetCrd(WIDGET_GROUP)],
  );
  return [
    atMost(`${size / 5} custom resources of 36 KB: peak memory`, peakMib, 500, ' MiB', `${round(seconds)} s`),
  ];
}
