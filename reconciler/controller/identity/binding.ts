import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import type { KubeObject, StringMap } from '../../../pkg/api/object.js';
import type { RoleRef } from '../../../pkg/api/sync-spec.js';
import { objectsAt, stringAt, type JsonObject } from '../../../pkg/json/json.js';
import { CLUSTER_ROLE_BINDINGS, ROLE_BINDINGS, type ResourceType } from '../../../pkg/kube/resource-type.js';
import { newObject } from '../own-objects.js';

/** A RoleBinding if the role is bound in one namespace, else a ClusterRoleBinding. */
export function bindingType({ namespace }: { namespace?: string }): ResourceType {
  return namespace ? ROLE_BINDINGS : CLUSTER_ROLE_BINDINGS;
}

export function subjectFor(account: string): JsonObject {
  return { kind: 'ServiceAccount', namespace: SYSTEM_NAMESPACE, name: account };
}

/** Undefined for a subject that is not a ServiceAccount of the controller's namespace. */
export function accountOf(subject: JsonObject): string | undefined {
  return subject.kind === 'ServiceAccount' && subject.namespace === SYSTEM_NAMESPACE
    ? stringAt(subject, 'name')
    : undefined;
}

/** Every sync asks about a binding that has a subject for every sync. */
const knownAccounts = new WeakMap<KubeObject, ReadonlySet<string>>();

export function accountsIn(binding: KubeObject | undefined): ReadonlySet<string> {
  if (!binding) return new Set();
  const accounts =
    knownAccounts.get(binding) ??
    new Set(objectsAt(binding, 'subjects').flatMap((subject) => accountOf(subject) ?? []));
  knownAccounts.set(binding, accounts);
  return accounts;
}

export function grants(binding: KubeObject, { kind, name, namespace }: RoleRef): boolean {
  return (
    stringAt(binding, 'roleRef', 'kind') === kind &&
    stringAt(binding, 'roleRef', 'name') === name &&
    binding.metadata.namespace === namespace
  );
}

export function newBinding(
  name: string,
  role: RoleRef,
  subjects: JsonObject[],
  labels?: StringMap,
): KubeObject {
  const type = bindingType(role);
  const roleRef = { apiGroup: type.group, kind: role.kind, name: role.name };
  return newObject(type, { name, namespace: role.namespace, labels }, { roleRef, subjects });
}
