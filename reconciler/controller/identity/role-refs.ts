import type { KubeObject } from '../../../pkg/api/object.js';
import { isSameSync, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { reconcilerName, type RoleRef } from '../../../pkg/api/sync-spec.js';
import { digestJson } from '../../../pkg/json/text.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { CLUSTER_ROLE_BINDINGS, ROLE_BINDINGS } from '../../../pkg/kube/resource-type.js';
import type { Informers } from '../informers.js';
import { AS_MANAGER, OWN_SELECTOR, syncLabels, syncOfLabels } from '../own-objects.js';
import { stallingAs } from '../stall.js';
import { accountsIn, bindingType, grants, newBinding, subjectFor } from './binding.js';

/**
 * Gives a RootSync a binding for each role and no other. They are found by their labels, so those that
 * Config Sync made, with random names, are kept. Returns whether it granted anything.
 */
export async function bindRoles(
  client: KubeClient,
  informers: Informers,
  sync: SyncRef,
  roles: readonly RoleRef[],
): Promise<boolean> {
  const account = reconcilerName(sync);
  const existing = madeFor(sync, [
    ...informers.roleBindings.values(),
    ...informers.clusterRoleBindings.values(),
  ]);
  const serves = (binding: KubeObject, role: RoleRef): boolean =>
    grants(binding, role) && accountsIn(binding).has(account);

  for (const binding of existing)
    if (!roles.some((role) => serves(binding, role))) await deleteBinding(client, binding);

  const missing = roles.filter((role) => !existing.some((binding) => serves(binding, role)));
  for (const role of missing) {
    const name = `${account}-${digestJson({ ...role }).slice(0, 8)}`;
    const binding = newBinding(name, role, [subjectFor(account)], syncLabels(sync));
    await stallingAs(binding.kind, client.apply(bindingType(role), binding, AS_MANAGER));
  }
  return missing.length > 0;
}

/** For a sync that ends. Nothing will look again, so it asks the server and not a watch that may be behind. */
export async function unbindRoles(client: KubeClient, sync: SyncRef): Promise<void> {
  for (const type of [ROLE_BINDINGS, CLUSTER_ROLE_BINDINGS]) {
    const all = client.list(type, { labelSelector: OWN_SELECTOR, metadataOnly: true });
    for (const binding of madeFor(sync, await stallingAs(type.kind, all)))
      await deleteBinding(client, binding);
  }
}

function madeFor(sync: SyncRef, bindings: KubeObject[]): KubeObject[] {
  return bindings.filter(({ metadata }) => isSameSync(sync, syncOfLabels(metadata.labels)));
}

function deleteBinding(client: KubeClient, { kind, metadata }: KubeObject): Promise<void> {
  const preconditions = { uid: metadata.uid };
  return stallingAs(kind, client.delete(bindingType(metadata), metadata, { preconditions }));
}
