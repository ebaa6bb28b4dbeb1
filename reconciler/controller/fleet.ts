import type { WorkloadIdentity } from '../../pkg/google/endpoints.js';
import { stringAt } from '../../pkg/json/json.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { MEMBERSHIPS } from '../../pkg/kube/resource-type.js';
import type { Logger } from '../../pkg/log/logger.js';

/** The identity that a fleet has given the cluster. It is needed about once an hour for a sync, so it is not watched. */
export async function fleetIdentity(client: KubeClient, log: Logger): Promise<WorkloadIdentity | undefined> {
  const membership = await client.find(MEMBERSHIPS, { name: 'membership' }).catch((error: unknown) => {
    // The role of an earlier release is refused even where there is no fleet, and its logins must go on.
    if (!hasStatus(error, 403)) throw error;
    log.warn(`Google logins cannot use a fleet's identity until nomos install has run: ${error.message}`);
    return undefined;
  });
  const pool = stringAt(membership, 'spec', 'workload_identity_pool');
  const provider = stringAt(membership, 'spec', 'identity_provider');
  return pool && provider ? { pool, provider } : undefined;
}
