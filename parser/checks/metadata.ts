import { PHASES, wordsOf } from '../../pkg/api/hooks.js';
import { Annotation, hasReservedPrefix, SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { isDnsLabel, isDnsSubdomain } from '../../pkg/api/names.js';
import type { Json } from '../../pkg/json/json.js';
import { didYouMean } from '../../pkg/schema/suggest.js';
import { annotationField, annotationOf, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';

const DECLARABLE_ANNOTATIONS: ReadonlySet<string> = new Set([
  Annotation.managed,
  Annotation.namespaceSelector,
  Annotation.clusterSelector,
  Annotation.clusterNameSelector,
  'configsync.gke.io/deletion-propagation-policy',
]);

const RESERVED_NAMESPACES: ReadonlySet<string> = new Set([
  SYSTEM_NAMESPACE,
  'resource-group-system',
  'config-management-monitoring',
]);

const SERVER_FIELDS = [
  'ownerReferences',
  'selfLink',
  'uid',
  'resourceVersion',
  'generation',
  'creationTimestamp',
  'deletionTimestamp',
  'deletionGracePeriodSeconds',
];

export const DNS_LABEL_RULE =
  'at most 63 lower-case letters, digits and hyphens, beginning and ending with a letter or digit';

export function checkMetadata(entry: Entry, run: Run): void {
  checkName(entry, run);
  checkNamespace(entry, run);
  checkReservedKeys(entry, run);
  checkHook(entry, run);
  for (const name of SERVER_FIELDS) {
    if (!isSet(name, entry.object.metadata[name])) continue;
    run.reject(1045, `metadata.${name} is set by the cluster, not by a source. Remove it.`, entry, [
      'metadata',
      name,
    ]);
  }
}

function checkName(entry: Entry, run: Run): void {
  const { group, name } = entry.id;
  const isRbac = group === 'rbac.authorization.k8s.io';
  if (isRbac ? !/^\.\.?$|[/%]/.test(name) : isDnsSubdomain(name)) return;
  const rule = isRbac
    ? 'It may not be "." or "..", nor hold "/" or "%".'
    : 'Use at most 253 lower-case letters, digits, hyphens and dots, with a letter or digit at each end and around each dot.';
  run.reject(1036, `metadata.name is not a valid name. ${templateIn(name) ?? rule}`, entry, [
    'metadata',
    'name',
  ]);
}

function checkNamespace(entry: Entry, run: Run): void {
  const { name, namespace } = entry.id;
  if (namespace && !isDnsLabel(namespace)) {
    const message = `metadata.namespace is not a valid name for a namespace. ${templateIn(namespace) ?? `Use ${DNS_LABEL_RULE}.`}`;
    run.reject(1055, message, entry, ['metadata', 'namespace']);
  }
  if (entry.kind !== Kind.namespace) return;
  if (!isDnsLabel(name)) {
    run.reject(1055, `This is not a valid name for a Namespace. Use ${DNS_LABEL_RULE}.`, entry, [
      'metadata',
      'name',
    ]);
  } else if (RESERVED_NAMESPACES.has(name)) {
    const message = `The Namespace ${name} belongs to the installation, so no source may declare it. Remove it.`;
    run.reject(1034, message, entry, ['metadata', 'name']);
  }
}

function templateIn(name: string): string | undefined {
  return name.includes('{{') ? 'It holds an unrendered template ({{ }}). Render the file first.' : undefined;
}

function checkReservedKeys(entry: Entry, run: Run): void {
  const { labels = {}, annotations = {} } = entry.object.metadata;
  if ((annotationOf(entry, Annotation.managed) ?? 'disabled') !== 'disabled') {
    const message = `${Annotation.managed} can only be "disabled" in a source. To have the object managed, remove the annotation.`;
    run.reject(1005, message, entry, annotationField(Annotation.managed));
  }
  const reserved = Object.keys(annotations).filter(
    (key) => hasReservedPrefix(key) && !DECLARABLE_ANNOTATIONS.has(key),
  );
  if (reserved[0] !== undefined) {
    const hint = didYouMean(reserved[0], DECLARABLE_ANNOTATIONS);
    const message = `These annotations are reserved for the sync to set: ${reserved.join(', ')}. Remove them.${hint}`;
    run.reject(1010, message, entry, annotationField(reserved[0]));
  }
  const reservedLabels = Object.keys(labels).filter(hasReservedPrefix);
  if (reservedLabels[0] !== undefined) {
    const message = `These labels are reserved for the sync to set: ${reservedLabels.join(', ')}. Remove them.`;
    run.reject(1011, message, entry, ['metadata', 'labels', reservedLabels[0]]);
  }
}

/** Unheeded, it would let a migration run side by side with what it must precede. */
function checkHook(entry: Entry, run: Run): void {
  const value = annotationOf(entry, Annotation.hook);
  if (value === undefined) return;
  const words = wordsOf(value);
  const isKnown = words.length > 0 && words.every((word) => PHASES.some((phase) => phase === word));
  if (isKnown && entry.kind === 'Job.batch') return;
  const message = isKnown
    ? `Only a Job can have ${Annotation.hook}. Remove it; if a hook needs this object, name it in the Job's ${Annotation.dependsOn}.`
    : `${Annotation.hook} is "${value}". Make it pre or post.`;
  run.reject(1006, message, entry, annotationField(Annotation.hook));
}

/** Tools that print Go structs leave these fields in with their zero values. */
function isSet(name: string, value: Json | undefined): boolean {
  if (value === 0) return name === 'deletionGracePeriodSeconds';
  if (value === 'null') return name !== 'creationTimestamp';
  return Array.isArray(value) ? value.length > 0 : Boolean(value) && value !== '0001-01-01T00:00:00Z';
}
