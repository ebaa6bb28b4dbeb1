import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { recordedOriginOf } from '../sync/origin.js';

/**
 * For a cluster whose name nothing states. If it had one, the ConfigManagement object or a flag has been lost,
 * and going on would prune every object that selects the cluster by that name.
 */
export async function checkNeverNamed(client: KubeClient, sync: SyncRef): Promise<void> {
  const name = (await recordedOriginOf(client, sync))?.clusterName;
  if (name === undefined) return;
  throw new KnvError(
    2006,
    `This cluster was last synced as "${name}", but nothing names it now, so objects selected by that name would be pruned. ` +
      'Set spec.clusterName in the ConfigManagement object config-management. To unname the cluster, create that object without one.',
  );
}
