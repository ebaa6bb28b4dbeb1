import type { Explanation } from './explanation.js';
import { annotations, object, unstructured } from './samples.js';

/** The rules for selectors, scopes and a source as a whole. */
export const SOURCE_CODES: readonly Explanation[] = [
  {
    code: 1004,
    title: 'Selector annotation where none can apply',
    meaning:
      'A cluster-scoped object names a NamespaceSelector. Or a Cluster, ClusterSelector or NamespaceSelector is itself limited to some clusters.',
    example: unstructured({
      'app.yaml': object(
        'ClusterRole',
        'reader',
        annotations('configmanagement.gke.io/namespace-selector: prod'),
      ),
    }),
    remedy: 'Remove the annotation.',
  },
  {
    code: 1013,
    title: 'Unknown selector',
    meaning:
      "An annotation names a ClusterSelector or NamespaceSelector that the source does not declare. In a hierarchy, a NamespaceSelector must also be in the object's directory or one above it.",
    example: unstructured({
      'app.yaml': object(
        'ConfigMap',
        'settings',
        annotations('configmanagement.gke.io/cluster-selector: prod'),
      ),
    }),
    remedy: 'Declare or move the selector, correct the name, or remove the annotation.',
  },
  {
    code: 1014,
    title: 'Invalid selector',
    meaning:
      '`spec.selector` is empty or is no valid label selector, `spec.mode` is neither `static` nor `dynamic`, or a hierarchy has a dynamic selector. An unknown field, which is ignored, gets a warning.',
    example: unstructured({
      'app.yaml': object('ClusterSelector', 'prod', 'spec: { selector: { env: prod } }'),
    }),
    remedy: 'Write `spec.selector` with `matchLabels` or `matchExpressions`.',
  },
  {
    code: 1021,
    title: 'Unknown kind',
    meaning:
      'No CRD in the source defines the kind, and the cluster does not serve it. A sync holds back the object, applies the rest, and tries again.',
    example:
      'A source declares a Certificate of `cert-manager.io` for a cluster where cert-manager is not installed.',
    remedy:
      'Check the spelling of `apiVersion` and `kind`, then declare or install the CRD. For `nomos vet`, list the kind in `api-resources.txt`, or pass `--no-api-server-check` or `--no-api-server-check-for-group`.',
  },
  {
    code: 1029,
    title: 'Object declared twice',
    meaning:
      'Two objects for one cluster have the same group, kind, namespace and name, whatever their versions. Inherited and selected copies count: an object cannot override another. Two selectors of one kind cannot share a name either.',
    example: unstructured({
      'a.yaml': object('ConfigMap', 'settings'),
      'b.yaml': object('ConfigMap', 'settings', '  namespace: default'),
    }),
    remedy: 'Rename or remove all but one, or give them cluster selectors that do not overlap.',
  },
  {
    code: 1053,
    title: 'Both a namespace and a NamespaceSelector',
    meaning:
      'An object goes either to one namespace or to those that a selector matches. In a hierarchy, a namespace directory gives it a namespace.',
    example: unstructured({
      'app.yaml': object(
        'ConfigMap',
        'settings',
        '  namespace: shop',
        annotations('configmanagement.gke.io/namespace-selector: prod'),
      ),
    }),
    remedy:
      'Remove `metadata.namespace` or the annotation. In a hierarchy, move the object up to an abstract directory.',
  },
  {
    code: 1056,
    title: 'Managed object in an unmanaged Namespace',
    meaning: 'A Namespace has `configmanagement.gke.io/managed: disabled`, and an object in it does not.',
    example: unstructured({
      'shop.yaml': object('Namespace', 'shop', annotations('configmanagement.gke.io/managed: disabled')),
      'settings.yaml': object('ConfigMap', 'settings', '  namespace: shop'),
    }),
    remedy: 'Give the annotation to every object in the Namespace, or take it off the Namespace.',
  },
  {
    code: 1058,
    title: "Object outside a RepoSync's namespace",
    meaning: 'The source of a RepoSync declares a cluster-scoped object, or one in another namespace.',
    example: unstructured(
      { 'app.yaml': object('ConfigMap', 'settings', '  namespace: billing') },
      '--namespace=shop',
    ),
    remedy: 'Leave `metadata.namespace` out, or move the object to the source of a RootSync.',
  },
  {
    code: 1059,
    title: 'Several Kptfiles',
    meaning: 'A warning. The source of a RepoSync has more than one Kptfile object.',
    example: unstructured(
      {
        'a.yaml': object('Kptfile', 'a', 'inventory: { identifier: a, namespace: shop }'),
        'b.yaml': object('Kptfile', 'b', 'inventory: { identifier: b, namespace: shop }'),
      },
      '--namespace=shop',
    ),
    remedy: 'Keep one. A file named `Kptfile`, with no extension, is never read.',
  },
  {
    code: 1061,
    title: 'Invalid RootSync or RepoSync',
    meaning:
      "The sync's name, namespace or spec breaks a rule, so it is stalled. `nomos vet` gives this as a warning for a sync that a source declares.",
    example: unstructured({
      'app.yaml': object(
        'RootSync',
        'platform',
        '  namespace: config-management-system',
        'spec: { git: { auth: none } }',
      ),
    }),
    remedy: 'Correct the field that the message names.',
  },
  {
    code: 1062,
    title: 'Kptfile with no inventory',
    meaning: 'A warning. A Kptfile object lacks `inventory.identifier` or `inventory.namespace`.',
    example: unstructured({ 'app.yaml': object('Kptfile', 'shop') }, '--namespace=shop'),
    remedy: 'Add both fields, or remove the object.',
  },
  {
    code: 1063,
    title: 'Kptfile in a root source',
    meaning: 'A warning. The source of a RootSync has a Kptfile object, which it would apply like any other.',
    example: unstructured({ 'app.yaml': object('Kptfile', 'shop') }),
    remedy: 'Remove it, or annotate it with `config.kubernetes.io/local-config: "true"`.',
  },
  {
    code: 1064,
    title: 'Invalid api-resources.txt',
    meaning:
      'The file tells the command line the scope of each kind. It has no APIVERSION column, a row that is too short, or a NAMESPACED value other than `true` and `false`.',
    example: unstructured({
      'api-resources.txt':
        'NAME      APIVERSION       NAMESPACED   KIND\nwidgets   example.com/v1   yes          Widget\n',
    }),
    remedy: 'Run `kubectl api-resources > api-resources.txt` in the sync directory.',
  },
  {
    code: 1066,
    title: 'Two ways of selecting clusters',
    meaning:
      'An object has both `configmanagement.gke.io/cluster-selector` and `configsync.gke.io/cluster-name-selector`.',
    example: unstructured({
      'app.yaml': object(
        'ConfigMap',
        'settings',
        annotations(
          'configmanagement.gke.io/cluster-selector: prod',
          'configsync.gke.io/cluster-name-selector: east',
        ),
      ),
    }),
    remedy: 'Keep one of them.',
  },
  {
    code: 1070,
    title: 'Too many objects',
    meaning:
      'One cluster would get more objects than `nomos vet --threshold` allows, or than the limit for any source. Inherited and selected copies count.',
    example: unstructured(
      { 'a.yaml': object('ConfigMap', 'a'), 'b.yaml': object('ConfigMap', 'b') },
      '--threshold=1',
    ),
    remedy: 'Divide the source among several syncs, narrow its selectors, or raise the threshold.',
  },
];
