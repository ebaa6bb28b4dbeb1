import { splitApiVersion, type KubeObject } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { reconcilerUser } from '../../pkg/api/sync-spec.js';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { NAMESPACES } from '../../pkg/kube/resource-type.js';

const METADATA_ONLY = { metadataOnly: true };

/**
 * Whether Kubernetes must delete the object, because its namespace or all of its owners are going.
 * This goes by the cluster's state, since not every control plane gives its collectors their usual names.
 */
export async function isGarbage(object: KubeObject, sync: SyncRef, client: KubeClient): Promise<boolean> {
  const { namespace } = object.metadata;
  if (namespace && isGoing(await client.get(NAMESPACES, { name: namespace }, METADATA_ONLY))) return true;
  const asSync = client.with({ impersonate: reconcilerUser(sync), party: 'webhook' });
  const owners = objectsAt(object.metadata, 'ownerReferences');
  for (const owner of owners) {
    // An owner that the sync may not read is taken to exist.
    if (!(await isOwnerGoing(owner, namespace, asSync).catch(() => false))) return false;
  }
  return owners.length > 0;
}

async function isOwnerGoing(
  reference: JsonObject,
  namespace: string | undefined,
  client: KubeClient,
): Promise<boolean> {
  const field = (name: string): string => stringAt(reference, name) ?? '';
  const { group } = splitApiVersion(field('apiVersion'));
  const type = await client.discovery.findAnyVersion({ group, kind: field('kind') });
  const owner = type && (await client.find(type, { namespace, name: field('name') }, METADATA_ONLY));
  return isGoing(owner) || owner?.metadata.uid !== field('uid');
}

function isGoing(object: KubeObject | undefined): boolean {
  return !object || object.metadata.deletionTimestamp !== undefined;
}
