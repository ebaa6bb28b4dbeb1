import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { installationObjects } from '../../pkg/release/manifests.js';
import type { ControlPlane } from './control-plane/control-plane.js';
import { eventually } from './eventually.js';

/** kubectl fails, and does not wait, on a CRD that has no conditions yet. */
export async function crdsEstablished(cluster: ControlPlane): Promise<void> {
  await eventually(() => cluster.kubectl(['wait', '--for=condition=Established', 'crds', '--all']));
}

/** Applies manifests/, and gives a kubeconfig with the token that the controller's pod would have. */
export async function installSyncline(cluster: ControlPlane): Promise<string> {
  for (const object of installationObjects()) await cluster.apply(object);
  await crdsEstablished(cluster);
  return cluster.kubeconfigFor(SYSTEM_NAMESPACE, 'syncline-controller');
}
