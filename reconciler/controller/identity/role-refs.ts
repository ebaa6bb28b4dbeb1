import type { KubeObject } from '../../../pkg/api/object.js';
import type { SyncRef } from '../../../pkg/api/sync-ref.js';
import { reconcilerName, type RoleRef } from '../../../pkg/api/sync-spec.js';
import { digestJson } from '../../../pkg/json/text.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import type { ClusterView } from '../cluster-view.js';
import { stallingAs } from '../stall.js';
import { AS_MANAGER, isSameSync, marksOf, syncOfMarks } from '../supporting.js';
import { accountsIn, bindingType, grants, newBinding, subjectFor } from './binding.js';

/**
 * Gives a RootSync a binding for each role and no other. They are found by their labels, so those that
 * Config Sync made, with random names, are kept. Returns whether it granted anything.
 */
export async function bindRoles(
  client: KubeClient,
  view: ClusterView,
  sync: SyncRef,
  roles: readonly RoleRef[],
): Promise<boolean> {
  const account = reconcilerName(sync);
  const existing = [...view.roleBindings.values(), ...view.clusterRoleBindings.values()].filter(
    ({ metadata }) => isSameSync(sync, syncOfMarks(metadata.labels)),
  );
  const serves = (binding: KubeObject, role: RoleRef): boolean =>
    grants(binding, role) && accountsIn(binding).has(account);

  for (const { kind, metadata } of existing.filter((binding) => !roles.some((role) => serves(binding, role))))
    await stallingAs(
      kind,
      client.delete(bindingType(metadata), metadata, { preconditions: { uid: metadata.uid } }),
    );

  const missing = roles.filter((role) => !existing.some((binding) => serves(binding, role)));
  for (const role of missing) {
    const name = `${account}-${digestJson({ ...role }).slice(0, 8)}`;
    const binding = newBinding(name, role, [subjectFor(account)], marksOf(sync));
    await stallingAs(binding.kind, client.apply(bindingType(role), binding, AS_MANAGER));
  }
  return missing.length > 0;
}
