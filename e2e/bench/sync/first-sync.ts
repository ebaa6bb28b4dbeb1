import type { KubeObject } from '../../../pkg/api/object.js';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import type { TestRepo } from '../../harness/git-server.js';
import { startNomos } from '../../harness/nomos.js';
import { widgetCrd } from '../../harness/objects.js';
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
  type Scenario,
  type Settings,
} from './stage.js';
import { largeWidgets, mixedObjects, WIDGET_GROUP, WORKLOADS } from './workload.js';

const ROUND_TRIP_MS = 10;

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

/** Measures each workload in turn. */
function forEachWorkload(
  measure: (settings: Settings, name: string, objects: KubeObject[]) => Promise<Finding[]>,
): Scenario {
  return async (settings) => {
    const findings: Finding[] = [];
    for (const [name, make] of Object.entries(WORKLOADS))
      findings.push(...(await measure(settings, `${settings.size} ${name} objects`, make(settings.size))));
    return findings;
  };
}

export const firstSync = forEachWorkload(async ({ git, rounds, size, withPeers }, name, objects) => {
  const repo = await repoOf(git, objects);
  const [ours, floors, kubectl, kpt]: [Run[], number[], number[], number[]] = [[], [], [], []];
  for (let turn = 0; turn < rounds; turn++) {
    floors.push(await onFreshCluster(({ cluster }) => floor(cluster, objects)));
    ours.push(await onFreshCluster(({ cluster }) => syncOnce(cluster, repo)));
    if (withPeers) kubectl.push(await onFreshCluster(({ cluster }) => kubectlApply(cluster, repo)));
    if (withPeers && hasKpt()) kpt.push(await onFreshCluster(({ cluster }) => kptApply(cluster, repo, size)));
  }

  const seconds = medianOf(ours, 'seconds');
  const missing = withPeers ? 'missing' : 'left out';
  return [
    {
      what: `First sync of ${name}`,
      value: `${describe(ours.map((run) => run.seconds))}; ${round(medianOf(ours, 'cpuSeconds'))} s of CPU, ${medianOf(ours, 'requests')} requests`,
    },
    atMost('  against the floor', seconds / median(floors), 1.3, 'x', describe(floors)),
    {
      what: '  faster than kubectl',
      value: kubectl.length > 0 ? `${round(median(kubectl) / seconds)}x (${describe(kubectl)})` : missing,
    },
    kpt.length > 0
      ? atLeast('  faster than kpt', median(kpt) / seconds, 4, 'x', describe(kpt))
      : { what: '  faster than kpt', value: missing },
    atMost('  peak memory', medianOf(ours, 'peakMib'), 150, ' MiB'),
  ];
});

export const firstSyncAtADistance = forEachWorkload(async ({ git, rounds }, name, objects) => {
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
    { what: `First sync of ${name} with a ${ROUND_TRIP_MS} ms round trip`, value: describe(ours) },
    atMost('  against the floor', median(ours) / median(floors), 1.3, 'x', describe(floors)),
  ];
});

export async function manyObjects({ git, size }: Settings): Promise<Finding[]> {
  const objects = mixedObjects(size * 10);
  const repo = await repoOf(git, objects);
  const floorSeconds = await onFreshCluster(({ cluster }) => floor(cluster, objects));
  const { seconds, peakMib } = await onFreshCluster(({ cluster }) => syncOnce(cluster, repo));
  const detail = `${round(seconds)} s against ${round(floorSeconds)} s`;
  return [
    atMost(
      `${size * 10} mixed objects in one sync, against the floor`,
      seconds / floorSeconds,
      1.21,
      'x',
      detail,
    ),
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
