import { fork } from 'node:child_process';
import { once } from 'node:events';
import { sleep } from '../../../pkg/time/wait.js';
import { NEIGHBOURS } from '../../chaos/neighbours.js';
import { gitSync, grant, startController, whenReady } from '../../harness/controller.js';
import { configMap, namespace } from '../../harness/objects.js';
import { pathWith } from '../../harness/tools/tool.js';
import { KUSTOMIZE } from '../../sources/sources.tools.js';
import { timed, usageOf } from './measure.js';
import { Observer } from './observer.js';
import { atMost, onFreshCluster, repoOf, type Finding, type Settings } from './stage.js';

/** Repeated edits of one object would be a fight, and slowed on purpose. */
const BYSTANDER_OBJECTS = 300;
const EDIT_GAP_MS = 150;
/** How long each neighbour is watched once it has moved in. */
const STAY_MS = 8000;

/** The longest that `work` took, done again and again until the signal aborts. */
async function longestMs(work: () => Promise<unknown>, gapMs: number, signal: AbortSignal): Promise<number> {
  let longest = 0;
  while (!signal.aborted) {
    longest = Math.max(longest, await timed(work));
    await sleep(gapMs, signal);
  }
  return longest * 1000;
}

/** One bad neighbour after another moves in, and stays. Meanwhile a bystander's objects are edited. */
export async function neighbours({ git, size }: Settings): Promise<Finding[]> {
  const objects = Array.from({ length: BYSTANDER_OBJECTS }, (_, index) =>
    configMap(`bystander/m${index}`, { LOG_LEVEL: 'info' }),
  );
  const sync = gitSync('bystander/repo-sync', (await repoOf(git, objects)).url, { period: '15s' });
  const env = { PATH: await pathWith(KUSTOMIZE) };
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    const controller = await startController(controllerKubeconfig, [], { env });
    for (const declared of [namespace('bystander'), grant(sync), sync]) await cluster.apply(declared);
    await whenReady(cluster, sync);
    const [observer, over] = [new Observer(cluster), new AbortController()];
    let edits = 0;
    const editAndRepair = async (): Promise<unknown> => {
      const target = objects[edits++ % objects.length] ?? sync;
      const { seen } = await observer.sees(target, 'info');
      return Promise.all([seen, cluster.patch(target, { data: { LOG_LEVEL: 'edited' } })]);
    };
    const prober = fork(new URL('prober.ts', import.meta.url), [`${controller.url}/healthz`]);
    await once(prober, 'message');
    const scale = {
      envEntries: size * 3,
      smallObjects: size * 4,
      statusPeriodMs: 1000,
      largeSources: { count: 10, mib: 220 },
    };
    const findings: Finding[] = [];
    for (const [name, moveIn] of Object.entries(NEIGHBOURS)) {
      const stayed = new AbortController();
      const [repairMs] = await Promise.all([
        longestMs(editAndRepair, EDIT_GAP_MS, stayed.signal),
        moveIn({ cluster, git, bystanders: ['bystander'], ...scale }, over.signal)
          .then(() => sleep(STAY_MS))
          .finally(() => stayed.abort()),
      ]);
      prober.send('slowest');
      const [probeMs] = (await once(prober, 'message')) as [number];
      findings.push(
        atMost(`Beside ${name}: slowest repair`, repairMs, 1000, ' ms'),
        atMost('  slowest answer of /healthz', probeMs, 100, ' ms'),
      );
    }
    findings.push(atMost('Peak memory with them all', usageOf(controller).peakMib, 1024, ' MiB'));
    over.abort();
    prober.kill();
    observer.close();
    await controller.stop();
    return findings;
  });
}
