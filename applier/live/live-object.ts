import { readDependencies, sourceCandidates } from '../../pkg/api/dependencies.js';
import { Annotation, SPECIAL_NAMESPACES } from '../../pkg/api/metadata.js';
import {
  CRD_KIND,
  idOf,
  isKind,
  keyOf,
  NAMESPACE_KIND,
  type GroupKind,
  type KubeObject,
  type StringMap,
} from '../../pkg/api/object.js';
import { referentKeys } from '../../pkg/cnrm/references.js';
import { definedKind } from '../desired/crd.js';
import type { DesiredObject } from '../desired/desired-object.js';
import type { Desired } from '../desired/desired.js';
import { withLiveValues } from '../desired/ignored-fields.js';
import { manifestOf, normalized, syncMetadataOf, type Stamp } from '../desired/manifest.js';
import { findDrift, type DriftedField } from '../fields/drift.js';
import { fieldsTakenOver } from '../fields/takeover.js';
import { healthOf } from '../health/health.js';
import type { Health } from '../health/status.js';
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
  readonly drift: readonly DriftedField[];
  /** The digest of the declaration that `drift` was measured against. */
  readonly comparedWith: string | undefined;
  readonly needsFieldTakeover: boolean;
  readonly health: Health;
  readonly deletion: { readonly dueAt: number; readonly finalizers: readonly string[] } | undefined;
  /** It is to be left on the cluster when it leaves the source. */
  readonly isDetached: boolean;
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
  const drift = declaration ? driftFrom(declaration, desired.stamp, object) : NONE;
  return {
    uid,
    resourceVersion,
    owner: ownerOf(object, desired.stamp.sync),
    digest: annotations[Annotation.digest],
    commit: annotations[Annotation.token],
    sourcePath: annotations[Annotation.sourcePath],
    drift: drift.length > 0 ? drift : NONE,
    comparedWith: declaration?.digest,
    needsFieldTakeover: fieldsTakenOver(object) !== undefined,
    health: healthOf(object, Date.now()),
    deletion: deletionTimestamp ? { dueAt: Date.parse(deletionTimestamp), finalizers } : undefined,
    isDetached: isDetached(object),
    dependencies: dependencyKeys(annotations, id.namespace),
    referents: referentKeys(object),
    defines: isKind(id, CRD_KIND) ? definedKind(object) : undefined,
    whole: desired.readWhole.has(key) ? object : undefined,
  };
}

export function isDetached(object: KubeObject): boolean {
  const { name, annotations = {} } = object.metadata;
  return (
    // A slip of the shift key must not cost the object.
    annotations[Annotation.deletion]?.toLowerCase() === 'detach' ||
    annotations[Annotation.onRemove]?.toLowerCase() === 'keep' ||
    (isKind(idOf(object), NAMESPACE_KIND) && SPECIAL_NAMESPACES.has(name))
  );
}

function driftFrom(desired: DesiredObject, stamp: Stamp, live: KubeObject): readonly DriftedField[] {
  const { declared, mode, ignoredPaths, digest } = desired;
  if (mode === 'disabled') return NONE;
  if (mode === 'create-only') return metadataDrift(manifestOf(declared.object, stamp, digest), live);
  const manifest = manifestOf(withLiveValues(normalized(declared.object), ignoredPaths, live), stamp, digest);
  return findDrift(manifest, live, { sharesFields: ignoredPaths.length > 0 });
}

function metadataDrift(manifest: KubeObject, live: KubeObject): DriftedField[] {
  const wanted = syncMetadataOf(manifest);
  return (['labels', 'annotations'] as const).flatMap((section) =>
    Object.entries(wanted[section])
      .filter(([key, value]) => {
        const actual = live.metadata[section]?.[key];
        const namesLastChange = key === Annotation.token || key === Annotation.gitContext;
        return namesLastChange ? actual === undefined : actual !== value;
      })
      .map(([key]) => ({ path: `.metadata.${section}.${key}` })),
  );
}

function dependencyKeys(annotations: StringMap, namespace: string): readonly string[] {
  const { dependsOn, substitutions } = readDependencies(annotations, namespace);
  const ids = [...dependsOn, ...substitutions.flatMap(sourceCandidates)];
  return ids.length > 0 ? ids.map(keyOf) : NONE;
}
