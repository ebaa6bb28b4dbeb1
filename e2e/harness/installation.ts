import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { installationObjects } from '../../pkg/release/manifests.js';
import type { ControlPlane } from './control-plane/control-plane.js';

/** Applies manifests/, and gives a kubeconfig with the token that the controller's pod would have. */
export async function installSyncline(cluster: ControlPlane): Promise<string> {
  for (const object of installationObjects()) await cluster.apply(object);
  await cluster.kubectl(['wait', '--for=condition=Established', '--timeout=90s', 'crds', '--all']);
  return cluster.kubeconfigFor(SYSTEM_NAMESPACE, 'syncline-controller');
}
