import { KnvError } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { CRDS, NAMESPACES, RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { shippedObjects } from '../../pkg/release/manifests.js';
import { sleep } from '../../pkg/time/wait.js';

const ESTABLISH_PATIENCE_MS = 30_000;
const AS_INSTALLER = { fieldManager: 'syncline' };

/** Creates what an inventory needs, where it is missing. What exists is never changed. */
export async function prepareForInventory(client: KubeClient, namespace: string): Promise<void> {
  await Promise.all([ensureResourceGroupCrd(client), ensureNamespace(client, namespace)]);
}

async function ensureNamespace(client: KubeClient, name: string): Promise<void> {
  try {
    if (await client.get(NAMESPACES, { name }, { metadataOnly: true })) return;
  } catch (error) {
    // An account that is confined to a namespace need not be able to see it.
    if (hasStatus(error, 403)) return;
    throw error;
  }
  await client
    .create(NAMESPACES, { apiVersion: 'v1', kind: 'Namespace', metadata: { name } }, AS_INSTALLER)
    .catch(unlessExists);
}

async function ensureResourceGroupCrd(client: KubeClient): Promise<void> {
  const isServed = async (): Promise<boolean> =>
    (await client.discovery.find(RESOURCE_GROUPS, RESOURCE_GROUPS.version)) !== undefined;
  if (await isServed()) return;
  for (const crd of shippedObjects('crds/resourcegroup.yaml'))
    await client.create(CRDS, crd, AS_INSTALLER).catch(unlessExists);
  const deadline = performance.now() + ESTABLISH_PATIENCE_MS;
  while (!(await isServed())) {
    if (performance.now() > deadline)
      throw new KnvError(
        2002,
        'The ResourceGroup CRD is installed, but the API server does not serve it. Check its status.',
      );
    await sleep(50);
  }
}

function unlessExists(error: unknown): void {
  if (!hasStatus(error, 409)) throw error;
}
