import type { Explanation } from './explanation.js';
import { hierarchy, hierarchyConfig, object, REPO, SHOP, unstructured } from './samples.js';

/** The rules of the hierarchy format. */
export const HIERARCHY_CODES: readonly Explanation[] = [
  {
    code: 1003,
    title: 'Subdirectory in a namespace directory',
    meaning:
      'A directory that holds a Namespace is a leaf of the hierarchy. None of its subdirectories may hold objects.',
    example: hierarchy({ ...SHOP, 'namespaces/shop/eu/namespace.yaml': object('Namespace', 'eu') }),
    remedy: 'Move the subdirectory out, or remove the Namespace so that its directory becomes abstract.',
  },
  {
    code: 1007,
    title: 'Uninheritable kind in an abstract directory',
    meaning:
      'A HierarchyConfig sets `hierarchyMode: none` for the kind, and an object of that kind is in a directory with no Namespace.',
    example: hierarchy({
      ...hierarchyConfig('kinds: [ConfigMap], hierarchyMode: none'),
      'namespaces/settings.yaml': object('ConfigMap', 'settings'),
      ...SHOP,
    }),
    remedy: 'Move the object to a namespace directory, or let the kind be inherited.',
  },
  {
    code: 1009,
    title: 'Namespace differs from the directory',
    meaning:
      "In a hierarchy, `metadata.namespace` must be left out or equal the name of the file's directory.",
    example: hierarchy({
      ...SHOP,
      'namespaces/shop/settings.yaml': object('ConfigMap', 'settings', '  namespace: billing'),
    }),
    remedy: "Remove `metadata.namespace`, or move the file to that namespace's directory.",
  },
  {
    code: 1017,
    title: 'No Repo',
    meaning:
      'A hierarchy must declare a Repo in `system/`. Hierarchy is the default format, so an unstructured source fails this way until its format is set.',
    example: { files: { 'app.yaml': object('ConfigMap', 'settings') } },
    remedy:
      'For an unstructured source, pass `--source-format=unstructured` or set `spec.sourceFormat`. Otherwise add the Repo that `nomos init` writes.',
  },
  {
    code: 1019,
    title: 'Namespace directly in namespaces/',
    meaning: 'Each Namespace needs a directory of its own below `namespaces/`.',
    example: hierarchy({ 'namespaces/shop.yaml': object('Namespace', 'shop') }),
    remedy: "Move the file to a subdirectory that has the Namespace's name.",
  },
  {
    code: 1020,
    title: 'Namespace named unlike its directory',
    meaning: 'In a hierarchy, a Namespace has the name of the directory that holds it.',
    example: hierarchy({ 'namespaces/shop/namespace.yaml': object('Namespace', 'store') }),
    remedy:
      'Rename the directory. Renaming a Namespace that is already synced deletes the old one with all that is in it.',
  },
  {
    code: 1024,
    title: 'Wrong kind in system/',
    meaning: '`system/` holds only the Repo and HierarchyConfigs.',
    example: hierarchy({ 'system/reader.yaml': object('ClusterRole', 'reader') }),
    remedy: 'Move the object to the directory that the message names.',
  },
  {
    code: 1027,
    title: 'Unknown Repo version',
    meaning: "A Repo's `spec.version` must be `1.0.0` or `0.1.0`.",
    example: hierarchy({ 'system/repo.yaml': object('Repo', 'repo', 'spec: { version: 2.0.0 }') }),
    remedy: 'Set it to `1.0.0`.',
  },
  {
    code: 1028,
    title: 'Invalid directory name',
    meaning:
      'A warning. Each directory below `namespaces/` gives its name to a label on the Namespaces below it, so the name should be a DNS label.',
    example: hierarchy({ 'namespaces/Team_A/shop/namespace.yaml': object('Namespace', 'shop') }),
    remedy: 'Rename the directory, using at most 63 lower-case letters, digits and hyphens.',
  },
  {
    code: 1030,
    title: 'Several Namespaces in a directory',
    meaning: 'A namespace directory declares its Namespace more than once for the same cluster.',
    example: hierarchy({ ...SHOP, 'namespaces/shop/again.yaml': object('Namespace', 'shop') }),
    remedy: 'Keep one, or give them cluster selectors that do not overlap.',
  },
  {
    code: 1032,
    title: 'Hierarchy object in an unstructured source',
    meaning: 'Repo and HierarchyConfig have a meaning only in a hierarchy.',
    example: unstructured({ 'system/repo.yaml': REPO }),
    remedy: 'Remove the object, or set the source format to `hierarchy`.',
  },
  {
    code: 1033,
    title: 'System kind outside system/',
    meaning: 'The Repo and HierarchyConfigs belong in `system/`.',
    example: { files: { 'cluster/repo.yaml': REPO } },
    remedy: 'Move the file to `system/`.',
  },
  {
    code: 1038,
    title: 'NamespaceSelector in a namespace directory',
    meaning:
      'A NamespaceSelector chooses among the Namespaces below its directory, and a namespace directory has none below it.',
    example: hierarchy({
      ...SHOP,
      'namespaces/shop/prod.yaml': object(
        'NamespaceSelector',
        'prod',
        'spec: { selector: { matchLabels: { env: prod } } }',
      ),
    }),
    remedy: 'Move it to an abstract directory, at or above the objects that use it.',
  },
  {
    code: 1039,
    title: 'Object in the wrong top-level directory',
    meaning:
      'Cluster-scoped objects belong in `cluster/`. Namespaces, NamespaceSelectors and namespaced objects belong in `namespaces/`. Clusters and ClusterSelectors belong in `clusterregistry/`.',
    example: hierarchy({ 'cluster/reader.yaml': object('Role', 'reader') }),
    remedy: 'Move the object to the directory that the message names.',
  },
  {
    code: 1041,
    title: 'Unsupported kind in a HierarchyConfig',
    meaning:
      'An entry of a HierarchyConfig names no kind, or names Namespace or a kind of the group `configmanagement.gke.io`.',
    example: hierarchy(hierarchyConfig('kinds: [Namespace]')),
    remedy: 'Remove that kind, or the empty entry.',
  },
  {
    code: 1042,
    title: 'Unknown hierarchy mode',
    meaning: '`hierarchyMode` must be `inherit`, `none` or left out.',
    example: hierarchy(hierarchyConfig('kinds: [ConfigMap], hierarchyMode: merge')),
    remedy: 'Set it to `inherit` or `none`.',
  },
  {
    code: 1044,
    title: 'Objects that reach no Namespace',
    meaning: 'An abstract directory holds objects, but no Namespace is declared below it for this cluster.',
    example: hierarchy({ 'namespaces/shop/settings.yaml': object('ConfigMap', 'settings') }),
    remedy: 'Declare a Namespace in or below the directory, or move the objects.',
  },
  {
    code: 1046,
    title: 'Cluster-scoped kind in a HierarchyConfig',
    meaning:
      'A HierarchyConfig names a kind that has objects in `cluster/`. Only namespaced kinds are inherited.',
    example: hierarchy({
      ...hierarchyConfig('group: rbac.authorization.k8s.io, kinds: [ClusterRole]'),
      'cluster/reader.yaml': object('ClusterRole', 'reader'),
    }),
    remedy: 'Remove the kind from the HierarchyConfig.',
  },
  {
    code: 1057,
    title: 'Declared depth label',
    meaning: 'In a hierarchy, labels that end in `.tree.hnc.x-k8s.io/depth` are made from the directories.',
    example: hierarchy({
      'namespaces/shop/namespace.yaml': object(
        'Namespace',
        'shop',
        '  labels: { retail.tree.hnc.x-k8s.io/depth: "1" }',
      ),
    }),
    remedy: 'Remove the label.',
  },
  {
    code: 2012,
    title: 'Several Repos',
    meaning: 'A hierarchy has exactly one Repo.',
    example: hierarchy({ 'system/other.yaml': REPO }),
    remedy: 'Keep one.',
  },
];
