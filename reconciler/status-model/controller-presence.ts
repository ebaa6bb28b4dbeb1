import { CONTROLLER_NAME, UPSTREAM_MANAGER_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { numberAt, stringAt } from '../../pkg/json/json.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { DEPLOYMENTS, LEASES } from '../../pkg/kube/resource-type.js';

/** Far longer than a Lease lasts, since our clock is not the controller's. */
const SILENCE_MS = 60_000;

function isAvailableController(deployment: KubeObject): boolean {
  const isController = [CONTROLLER_NAME, UPSTREAM_MANAGER_NAME].includes(deployment.metadata.name);
  return isController && (numberAt(deployment, 'status', 'availableReplicas') ?? 0) > 0;
}

/** A controller outside a pod has no Deployment to speak for it, but it renews a Lease. */
function isHeld(lease: KubeObject): boolean {
  const renewedAt = Date.parse(stringAt(lease, 'spec', 'renewTime') ?? '');
  return Boolean(stringAt(lease, 'spec', 'holderIdentity')) && Date.now() - renewedAt < SILENCE_MS;
}

/** True only when that is known: a tenant may not look into the controller's namespace. */
export async function isControllerDown(client: KubeClient): Promise<boolean> {
  const selection = { namespace: SYSTEM_NAMESPACE };
  return Promise.all([client.list(DEPLOYMENTS, selection), client.list(LEASES, selection)]).then(
    ([deployments, leases]) => !deployments.some(isAvailableController) && !leases.some(isHeld),
    () => false,
  );
}
