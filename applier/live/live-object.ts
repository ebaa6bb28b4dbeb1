import { readDependencies, sourceCandidates } from '../../pkg/api/dependencies.js';
import { HelmAnnotation, isIdleHook } from '../../pkg/api/hooks.js';
import { Annotation, SPECIAL_NAMESPACES } from '../../pkg/api/metadata.js';
import {
  CRD_KIND,
  idOf,
  isKind,
  keyOf,
  NAMESPACE_KIND,
  splitApiVersion,
  type GroupKind,
  type KubeObject,
  type StringMap,
} from '../../pkg/api/object.js';
import { isProtected } from '../../pkg/api/protection.js';
import { referentKeys } from '../../pkg/cnrm/references.js';
import { objectAt, stringAt } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { definedKind } from '../desired/crd.js';
import type { DesiredObject } from '../desired/desired-object.js';
import type { Desired } from '../desired/desired.js';
import { withLiveValues } from '../desired/ignored-fields.js';
import { manifestOf, normalized, type Stamp } from '../desired/manifest.js';
import { fieldManagersOf, isOurApply } from '../fields/field-sets.js';
import { digestOfContent } from '../fields/place.js';
import { hasLegacy, sharesMaps, withDataOwners, withSoleOwnership } from '../fields/takeover.js';
import { healthOf } from '../health/health.js';
import type { Health } from '../health/status.js';
import { ALIKE, compare, type Comparison } from './comparison.js';
import { workloadOf, type LiveWorkload } from './live-workload.js';
import { ownerOf, type Owner } from './owner.js';

/** All that planning needs to know of an object on the cluster. Its content is not kept. */
export interface LiveObject {
  readonly uid: string;
  readonly resourceVersion: string;
  readonly owner: Owner;
  /** Of the declaration that was last applied, and the commit that it came from. */
  readonly digest: string | undefined;
  readonly commit: string | undefined;
  readonly sourcePath: string | undefined;
  /** The API version at which it was read. */
  readonly version: string;
  readonly comparison: Comparison;
  /** The digest of the declaration that it was compared with. */
  readonly comparedWith: string | undefined;
  /** It has the value of `DesiredObject.trimmed`, without the last newline. */
  readonly isTrimmed: boolean;
  /** Its `managedFields` may need to be put in order before a new declaration is applied. */
  readonly needsFieldTakeover: boolean;
  readonly ownsReplicas: boolean;
  readonly workload: LiveWorkload | undefined;
  /** Deleting it would delete its volumes too. */
  readonly ownsVolumes: boolean;
  readonly hasFinalizers: boolean;
  /** `summarize` gives the default. In a LiveCluster's cache, users' expressions and pods have had their say. */
  readonly health: Health;
  readonly deletion: { readonly dueAt: number; readonly finalizers: readonly string[] } | undefined;
  /** It is to be left on the cluster when it leaves the source. */
  readonly isDetached: boolean;
  /** It is a chart's hook of installs or upgrades, Helm 2's `crd-install` included. */
  readonly isLastingHook: boolean;
  readonly dependencies: readonly string[];
  readonly referents: readonly string[];
  /** For a CRD. */
  readonly defines: GroupKind | undefined;
  /** Only for the objects in `Desired.readWhole`. */
  readonly whole: KubeObject | undefined;
}

const NONE: readonly never[] = [];

export function summarize(object: KubeObject, desired: Desired): LiveObject {
  const id = idOf(object);
  const key = keyOf(id);
  const {
    uid = '',
    resourceVersion = '',
    annotations = {},
    deletionTimestamp,
    finalizers = [],
  } = object.metadata;
  const declaration = desired.objects.get(key);
  const declaredPath = declaration?.declared.object.metadata.annotations?.[Annotation.sourcePath];
  const ours = fieldManagersOf(object).find(isOurApply);
  const health = healthOf(object, Date.now());
  return {
    uid,
    resourceVersion,
    owner: ownerOf(object, desired.stamp.sync),
    digest: sharing(annotations[Annotation.digest], declaration?.digest),
    commit: sharing(annotations[Annotation.token], desired.stamp.commit),
    sourcePath: sharing(annotations[Annotation.sourcePath], declaredPath),
    version: splitApiVersion(object.apiVersion).version,
    comparison: declaration ? compareIfChanged(declaration, desired.stamp, object) : ALIKE,
    comparedWith: declaration?.digest,
    isTrimmed: declaration !== undefined && holdsTrimmed(declaration, object),
    needsFieldTakeover:
      hasLegacy(object) ||
      sharesMaps(object) ||
      withDataOwners(object) !== object ||
      withSoleOwnership(object) !== object ||
      (ours !== undefined && ours.apiVersion !== object.apiVersion),
    ownsReplicas: objectAt(ours?.fields, 'f:spec', 'f:replicas') !== undefined,
    workload: workloadOf(object, ours?.fields, health),
    ownsVolumes: stringAt(object, 'spec', 'persistentVolumeClaimRetentionPolicy', 'whenDeleted') === 'Delete',
    hasFinalizers: finalizers.length > 0,
    health,
    deletion: deletionTimestamp ? { dueAt: Date.parse(deletionTimestamp), finalizers } : undefined,
    isDetached: isDetached(object),
    isLastingHook: HelmAnnotation.hook in annotations && !isIdleHook(annotations),
    dependencies: dependencyKeys(annotations, id.namespace),
    referents: referentKeys(object),
    defines: isKind(id, CRD_KIND) ? definedKind(object) : undefined,
    whole: desired.readWhole.has(key) ? object : undefined,
  };
}

/** A summary lasts, so it uses the copy of a text that is kept anyway. */
function sharing(text: string | undefined, kept: string | undefined): string | undefined {
  return text === kept ? kept : text;
}

export function isDetached(object: KubeObject): boolean {
  const { metadata } = object;
  return (
    isProtected(metadata) || (isKind(idOf(object), NAMESPACE_KIND) && SPECIAL_NAMESPACES.has(metadata.name))
  );
}

const lastCompared = new WeakMap<
  DesiredObject,
  { readonly content: string; readonly comparison: Comparison }
>();

/** Most news of a workload is about its status, which no comparison looks at. */
function compareIfChanged(desired: DesiredObject, stamp: Stamp, live: KubeObject): Comparison {
  if (!fieldManagersOf(live).some(({ subresource }) => subresource === 'status'))
    return compareWith(desired, stamp, live);
  const [last, content] = [lastCompared.get(desired), digestOfContent(live)];
  const comparison = last?.content === content ? last.comparison : compareWith(desired, stamp, live);
  lastCompared.set(desired, { content, comparison });
  return comparison;
}

function compareWith(desired: DesiredObject, stamp: Stamp, live: KubeObject): Comparison {
  const { declared, trimmed, mode, ignoredPaths, substitutions } = desired;
  if (mode === 'disabled') return ALIKE;
  const isTrimmed =
    trimmed !== undefined && trimmed.digest === live.metadata.annotations?.[Annotation.digest];
  const { object, digest } = isTrimmed ? trimmed : { object: declared.object, digest: desired.digest };
  const manifest = manifestOf(object, stamp, digest);
  const comparison = compare({ manifest, ignoredPaths, isMetadataOnly: mode === 'create-only' }, live);
  // The plan looks for the signs in an object that has substitutions, once it knows their values.
  return substitutions.length > 0 ? { ...comparison, signs: NONE } : comparison;
}

function holdsTrimmed({ trimmed, declared: { finalBlock = [] } }: DesiredObject, live: KubeObject): boolean {
  if (!trimmed) return false;
  const object = normalized(trimmed.object);
  const [first, ...rest] = finalBlock;
  const path = first === 'stringData' && !object.stringData ? ['data', ...rest] : finalBlock;
  return jsonEqual(withLiveValues(object, [path], live), object);
}

function dependencyKeys(annotations: StringMap, namespace: string): readonly string[] {
  const { dependsOn, substitutions } = readDependencies(annotations, namespace);
  const ids = [...dependsOn, ...substitutions.flatMap(sourceCandidates)];
  return ids.length > 0 ? ids.map(keyOf) : NONE;
}
