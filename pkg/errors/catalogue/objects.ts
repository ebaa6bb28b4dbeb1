import type { Explanation } from './explanation.js';
import { annotations, object, unstructured } from './samples.js';

/** The rules for single objects, in every format. */
export const OBJECT_CODES: readonly Explanation[] = [
  {
    code: 1005,
    title: 'Invalid managed annotation',
    meaning:
      'In a source, `configmanagement.gke.io/managed` can only be `disabled`. The sync sets `enabled` itself.',
    example: unstructured({
      'app.yaml': object('ConfigMap', 'settings', annotations('configmanagement.gke.io/managed: enabled')),
    }),
    remedy: 'Remove the annotation to have the object managed.',
  },
  {
    code: 1006,
    title: 'Object does not fit its schema',
    meaning:
      'A field is unknown, missing or of the wrong type. For a Repo, HierarchyConfig, Cluster or selector, a wrong type is an error. For other objects this is a warning from `nomos vet`, which compares them with the bundled Kubernetes schema or with a CRD in the source. It also warns of a Config Connector reference that does not have exactly one of `external` and `name`, and of a list of them that mixes the two or repeats one. A `syncline/ready-when` or `syncline/failed-when` that is no usable CEL condition is an error, and so is a `syncline/hook` that is not `pre` or `post` on a Job.',
    example: unstructured({ 'app.yaml': object('Role', 'reader', 'rulez: []') }),
    remedy:
      'Correct the field that the message names. If it is newer than the bundled schema, the warning can be ignored.',
  },
  {
    code: 1010,
    title: 'Reserved annotation',
    meaning:
      "Annotations that begin with `configmanagement.gke.io/` or `configsync.gke.io/` are the sync's own. A source may set only `managed`, `namespace-selector` and `cluster-selector` with the first prefix, and `cluster-name-selector` and `deletion-propagation-policy` with the second.",
    example: unstructured({
      'app.yaml': object('ConfigMap', 'settings', annotations('configmanagement.gke.io/token: abc123')),
    }),
    remedy: 'Remove the annotation. It often comes from copying an object out of a cluster.',
  },
  {
    code: 1011,
    title: 'Reserved label',
    meaning: 'No label in a source may begin with `configmanagement.gke.io/` or `configsync.gke.io/`.',
    example: unstructured({
      'app.yaml': object('ConfigMap', 'settings', '  labels: { configsync.gke.io/declared-version: v1 }'),
    }),
    remedy: 'Remove the label.',
  },
  {
    code: 1031,
    title: 'No name',
    meaning:
      'Every object needs `metadata.name`. `generateName` does not count, since the object could not be found again.',
    example: unstructured({
      'app.yaml': 'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  generateName: settings-\n',
    }),
    remedy:
      'Give the object a name. If it is a kustomization in a subdirectory, add one to the sync directory that lists it.',
  },
  {
    code: 1034,
    title: 'Reserved namespace',
    meaning:
      'The Namespaces `config-management-system`, `resource-group-system` and `config-management-monitoring` belong to the installation and cannot be declared. An object in the first, other than a RootSync, gets a warning.',
    example: unstructured({ 'app.yaml': object('Namespace', 'config-management-system') }),
    remedy: 'Remove the Namespace from the source.',
  },
  {
    code: 1036,
    title: 'Invalid name',
    meaning:
      'A name has at most 253 lower-case letters, digits, hyphens and dots, with a letter or digit at each end and around each dot. An RBAC object may have any name but `.`, `..` and those with `/` or `%`.',
    example: unstructured({ 'app.yaml': object('ConfigMap', 'App_Settings') }),
    remedy: 'Rename the object.',
  },
  {
    code: 1043,
    title: 'Object that cannot be managed',
    meaning:
      'A source cannot declare a Sync, or a CRD in the group `configmanagement.gke.io` or `configsync.gke.io`.',
    example: unstructured({ 'app.yaml': object('Sync', 'roles') }),
    remedy: 'Remove the object.',
  },
  {
    code: 1045,
    title: 'Field that the cluster sets',
    meaning:
      'The object has a `status`, or one of `uid`, `resourceVersion`, `generation`, `selfLink`, `ownerReferences`, `creationTimestamp`, `deletionTimestamp` and `deletionGracePeriodSeconds` in its metadata. Empty values in metadata pass, and so does `status: {}`. As a warning: the `status` of a CRD, or of any object in the output of a chart, holds only empty values and is left out.',
    example: unstructured({ 'app.yaml': object('Namespace', 'shop', 'status: { phase: Active }') }),
    remedy: 'Remove the field. In manifests that you do not own, a Kustomize patch can remove it.',
  },
  {
    code: 1048,
    title: 'Invalid CRD name',
    meaning: "A CRD's name is its `spec.names.plural`, a dot, and its `spec.group`.",
    example: unstructured({
      'app.yaml': object(
        'CustomResourceDefinition',
        'widget',
        'spec: { group: example.com, names: { kind: Widget, plural: widgets } }',
      ),
    }),
    remedy: 'Rename the CRD, or correct those fields.',
  },
  {
    code: 1050,
    title: 'Kind that left the extensions group',
    meaning:
      'Deployment, DaemonSet, ReplicaSet, StatefulSet, Ingress, NetworkPolicy and PodSecurityPolicy are no longer served in the group `extensions`.',
    example: unstructured({
      'app.yaml': 'apiVersion: extensions/v1beta1\nkind: Deployment\nmetadata:\n  name: web\n',
    }),
    remedy: 'Set the `apiVersion` that the message gives, and check the fields against that version.',
  },
  {
    code: 1052,
    title: 'Cluster-scoped object in a namespace',
    meaning:
      'A cluster-scoped object has `metadata.namespace`, or is in a namespace directory of a hierarchy. In the output of a chart this is a warning, and the namespace is left out.',
    example: unstructured({ 'app.yaml': object('ClusterRole', 'reader', '  namespace: shop') }),
    remedy: 'Remove `metadata.namespace`. In a hierarchy, move the object to `cluster/`.',
  },
  {
    code: 1054,
    title: 'Label or annotation that is no string',
    meaning:
      'Without quotes, YAML reads `true`, `yes`, `on`, `3` and `1.10` as booleans and numbers, and an empty value as null.',
    example: unstructured({ 'app.yaml': object('ConfigMap', 'settings', '  labels: { audited: yes }') }),
    remedy: 'Put the value in quotes.',
  },
  {
    code: 1055,
    title: 'Invalid namespace name',
    meaning:
      "A namespace's name has at most 63 lower-case letters, digits and hyphens, with a letter or digit at each end.",
    example: unstructured({ 'app.yaml': object('ConfigMap', 'settings', '  namespace: shop.eu') }),
    remedy: 'Correct the name. Put one that is all digits in quotes.',
  },
  {
    code: 1065,
    title: 'Malformed CRD',
    meaning: 'A field of a CRD has the wrong type.',
    example: unstructured({
      'app.yaml': object(
        'CustomResourceDefinition',
        'widgets.example.com',
        'spec: { group: example.com, names: { kind: Widget, plural: widgets, shortNames: wg } }',
      ),
    }),
    remedy: 'Correct the field that the message names.',
  },
  {
    code: 1080,
    title: 'Objects outside the namespace of their release',
    meaning:
      "A warning. Some of a chart's objects name no namespace, so they go to `default`. Helm would put them in the release's namespace.",
    example: '`spec.helm.namespace` is `shop`, and a template has no `metadata.namespace`.',
    remedy:
      'Say where they go, with the annotation `syncline/default-namespace` on the sync or with `--default-namespace`. Objects that are already applied are then created anew there and pruned from `default`, with any data in them. To leave them where they are, give `default`.',
  },
  {
    code: 2001,
    title: 'File that cannot be read',
    meaning:
      'A file cannot be listed, decoded or parsed, is over a size limit, is still encrypted, or holds something that is no Kubernetes object. As a warning: a key is repeated, or a file or symbolic link is skipped.',
    example: unstructured({
      'app.yaml': object('ConfigMap', 'settings', 'data:', '  host: {{ .Values.host }}'),
    }),
    remedy: 'Correct the file at the place given, or, if it is no manifest, list it in `.synclineignore`.',
  },
  {
    code: 2010,
    title: 'Malformed object',
    meaning:
      'An object has no `apiVersion`, an item of a List has no `kind`, the name is no string, or the labels or annotations are no map.',
    example: unstructured({ 'app.yaml': 'kind: ConfigMap\nmetadata:\n  name: settings\n' }),
    remedy: 'Add or correct the field that the message names.',
  },
  {
    code: 9999,
    title: 'Other error',
    meaning: 'The error has no code of its own, as when an item of a List is not a map.',
    example: unstructured({ 'app.yaml': 'apiVersion: v1\nkind: List\nitems: [settings]\n' }),
    remedy: 'Follow the message.',
  },
];
