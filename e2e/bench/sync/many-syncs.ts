import { mapConcurrently } from '../../../pkg/async/concurrently.js';
import { gitSync, grant, startController } from '../../harness/controller.js';
import { namespace } from '../../harness/objects.js';
import { timed, usageOf } from './measure.js';
import {
  atMost,
  onFreshCluster,
  printed,
  repoOf,
  round,
  SYNCED,
  type Finding,
  type Settings,
} from './stage.js';
import { tenantObjects } from './workload.js';

/** Each tenant is a directory of one repository. The clock runs from the start of the controller. */
export async function manySyncs({ git, size }: Settings): Promise<Finding[]> {
  const tenants = Array.from({ length: size / 10 }, (_, index) => `tenant-${index}`);
  const repo = await repoOf(git, tenants.flatMap(tenantObjects));
  return onFreshCluster(async ({ cluster, controllerKubeconfig }) => {
    await mapConcurrently(tenants, 8, async (tenant) => {
      const sync = gitSync(`${tenant}/repo-sync`, repo.url, { dir: tenant, period: '15s' });
      for (const declared of [namespace(tenant), grant(sync), sync]) await cluster.apply(declared);
    });
    const starting = startController(controllerKubeconfig);
    const seconds = await timed(async () => {
      const controller = await starting;
      await printed(
        controller,
        SYNCED,
        tenants.length - controller.logs.filter(({ msg }) => msg === 'synced').length,
      );
    });
    const { peakMib, cpuSeconds } = usageOf(await starting);
    await (await starting).stop();
    return [
      {
        what: `${tenants.length} RepoSyncs of 10 objects`,
        value: `${round(seconds)} s; ${round(cpuSeconds)} s of CPU`,
      },
      atMost('  peak memory', peakMib, 500, ' MiB'),
    ];
  });
}
