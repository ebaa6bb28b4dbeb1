import type { GroupKind } from '../api/object.js';

/** Where the API server serves one version of a kind. */
export interface ResourceType extends GroupKind {
  readonly version: string;
  readonly plural: string;
  readonly namespaced: boolean;
}

/** Names an object of a known type. The namespace of a cluster-scoped one is empty or absent. */
export interface ObjectName {
  readonly namespace?: string;
  readonly name: string;
}

export function groupVersionPath(group: string, version: string): string {
  return group ? `/apis/${segment(group)}/${segment(version)}` : `/api/${segment(version)}`;
}

export function collectionPath(type: ResourceType, namespace?: string): string {
  const scope = type.namespaced && namespace ? `/namespaces/${segment(namespace)}` : '';
  return `${groupVersionPath(type.group, type.version)}${scope}/${type.plural}`;
}

export function objectPath(
  type: ResourceType,
  { namespace, name }: ObjectName,
  subresource?: string,
): string {
  return `${collectionPath(type, namespace)}/${segment(name)}${subresource ? `/${subresource}` : ''}`;
}

/** With an empty or dotted name, a DELETE would be aimed at a whole collection or namespace. */
function segment(name: string): string {
  if (name === '' || name === '.' || name === '..') throw new Error(`"${name}" cannot name an API path`);
  return encodeURIComponent(name);
}

function served(
  group: string,
  version: string,
  kind: string,
  plural: string,
  namespaced: boolean,
): ResourceType {
  return { group, version, kind, plural, namespaced };
}

export const NAMESPACES = served('', 'v1', 'Namespace', 'namespaces', false);
export const CRDS = served(
  'apiextensions.k8s.io',
  'v1',
  'CustomResourceDefinition',
  'customresourcedefinitions',
  false,
);
export const RESOURCE_GROUPS = served('kpt.dev', 'v1alpha1', 'ResourceGroup', 'resourcegroups', true);
export const ROOT_SYNCS = served('configsync.gke.io', 'v1beta1', 'RootSync', 'rootsyncs', true);
export const REPO_SYNCS = served('configsync.gke.io', 'v1beta1', 'RepoSync', 'reposyncs', true);
export const SECRETS = served('', 'v1', 'Secret', 'secrets', true);
export const CONFIG_MAPS = served('', 'v1', 'ConfigMap', 'configmaps', true);
export const SERVICE_ACCOUNTS = served('', 'v1', 'ServiceAccount', 'serviceaccounts', true);
export const SERVICES = served('', 'v1', 'Service', 'services', true);
export const PODS = served('', 'v1', 'Pod', 'pods', true);
export const EVENTS = served('', 'v1', 'Event', 'events', true);
export const DEPLOYMENTS = served('apps', 'v1', 'Deployment', 'deployments', true);
export const LEASES = served('coordination.k8s.io', 'v1', 'Lease', 'leases', true);
export const ROLES = served('rbac.authorization.k8s.io', 'v1', 'Role', 'roles', true);
export const CLUSTER_ROLES = served('rbac.authorization.k8s.io', 'v1', 'ClusterRole', 'clusterroles', false);
export const ROLE_BINDINGS = served('rbac.authorization.k8s.io', 'v1', 'RoleBinding', 'rolebindings', true);
export const CLUSTER_ROLE_BINDINGS = served(
  'rbac.authorization.k8s.io',
  'v1',
  'ClusterRoleBinding',
  'clusterrolebindings',
  false,
);
export const CONFIG_MANAGEMENTS = served(
  'configmanagement.gke.io',
  'v1',
  'ConfigManagement',
  'configmanagements',
  false,
);
export const MEMBERSHIPS = served('hub.gke.io', 'v1', 'Membership', 'memberships', false);
export const VALIDATING_WEBHOOKS = served(
  'admissionregistration.k8s.io',
  'v1',
  'ValidatingWebhookConfiguration',
  'validatingwebhookconfigurations',
  false,
);
