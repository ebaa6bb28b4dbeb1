export const MANAGEMENT_GROUP = 'configmanagement.gke.io';

/** The kinds that the format gives a meaning, written as `kindKey` does. */
export const Kind = {
  namespace: 'Namespace',
  crd: 'CustomResourceDefinition.apiextensions.k8s.io',
  repo: 'Repo.configmanagement.gke.io',
  hierarchyConfig: 'HierarchyConfig.configmanagement.gke.io',
  namespaceSelector: 'NamespaceSelector.configmanagement.gke.io',
  clusterSelector: 'ClusterSelector.configmanagement.gke.io',
  cluster: 'Cluster.clusterregistry.k8s.io',
} as const;

const STRUCTURAL: ReadonlySet<string> = new Set(Object.values(Kind));

/** Whether other objects take their scope, their namespace or their clusters from objects of this kind. */
export function isStructural(kind: string): boolean {
  return STRUCTURAL.has(kind);
}
