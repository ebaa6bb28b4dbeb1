import { Annotation, FIELD_MANAGER } from '../../pkg/api/metadata.js';
import { CRD_KIND, describeId, isKind, NAMESPACE_KIND, type KubeObject } from '../../pkg/api/object.js';
import { describeSync, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { DesiredObject } from '../desired/desired-object.js';
import { withLiveValues } from '../desired/ignored-fields.js';
import { manifestOf, normalized } from '../desired/manifest.js';
import { substitute, type Resolved } from '../desired/substitute.js';
import type { DriftedField } from '../fields/drift.js';
import type { Applied } from '../live/live-cluster.js';
import { isDetached, type LiveObject } from '../live/live-object.js';
import type { Owner } from '../live/owner.js';
import { awaitContainers, awaitDependencies, awaitReferents } from './prerequisites.js';
import type { Situation } from './situation.js';
import { blocked, FORGET, KEEP, READ, waitUntilGone, type Apply, type Step } from './step.js';

/** The next step for an object that the commit declares. */
export function planDeclared(object: DesiredObject, situation: Situation): Step {
  const live = situation.live(object.key);
  if (object.mode === 'disabled') return planDisabled(live);
  if (object.fault) return blocked(object.fault);
  if (object.declared.implicit) {
    if (live === undefined) return READ;
    if (live && !hasOurMarks(live.owner)) return FORGET;
  }
  if (needsEnlisting(object, situation)) return { do: 'enlist' };

  if (!live) {
    const step = awaitContainers(object, situation);
    return step ?? (live === undefined ? READ : planContent(object, null, situation));
  }
  if (situation.desired.readWhole.has(object.key) && !live.whole) return READ;
  const conflict = conflictWith(live.owner, situation.desired.stamp.sync);
  if (conflict) return { do: 'fail', code: 1060, reason: conflict, retry: true };
  if (live.deletion) return waitUntilGone(object.id.kind, live.deletion);
  return planContent(object, live, situation);
}

/** An object is listed before it is written, so that no crash can orphan it. That also tells its owner that we want it. */
export function needsEnlisting(
  { key, id, mode, fault, declared }: DesiredObject,
  situation: Situation,
): boolean {
  if (mode === 'disabled' || fault !== undefined || situation.inventory.has(key)) return false;
  const live = situation.live(key);
  // What we may not even read could never be taken off the list again.
  if (live === undefined) return !declared.implicit && !situation.isForbidden(id);
  return !declared.implicit || live === null || hasOurMarks(live.owner);
}

function planDisabled(live: LiveObject | null | undefined): Step {
  if (live === undefined) return READ;
  return live && hasOurMarks(live.owner)
    ? { do: 'release', live, reason: 'its management is disabled' }
    : FORGET;
}

function hasOurMarks(owner: Owner): boolean {
  return owner.is === 'us' || (owner.is === 'nobody' && owner.hasOurMarks);
}

/** The first owner keeps an object, except that a RootSync takes it from anything but another RootSync. */
function conflictWith(owner: Owner, sync: SyncRef): string | undefined {
  if (owner.is === 'us' || owner.is === 'nobody') return undefined;
  if (sync.kind === 'RootSync' && (owner.is === 'tool' || owner.sync.kind === 'RepoSync')) return undefined;
  const name = owner.is === 'sync' ? describeSync(owner.sync) : `the inventory ${owner.inventory}`;
  return (
    `it is managed by ${name}. Remove it from one of the two sources; ` +
    `if that owner no longer exists, remove the object's ${Annotation.owningInventory} and ${Annotation.manager} annotations`
  );
}

function planContent(object: DesiredObject, live: LiveObject | null, situation: Situation): Step {
  const sources = sourcesOf(object, situation);
  if (!sources) return awaitDependencies(object, situation) ?? { do: 'wait', for: 'its sources to be read' };
  const resolved = substitute(object, sources);
  if (typeof resolved === 'string') return awaitDependencies(object, situation) ?? blocked(resolved);

  const applied = situation.applied(object.key);
  const wasApplied = applied?.digest === resolved.digest || live?.digest === resolved.digest;
  if (!wasApplied) {
    const step =
      awaitContainers(object, situation) ??
      awaitDependencies(object, situation) ??
      awaitReferents(object, situation);
    return step ?? applyStep(object, resolved, live, undefined, situation);
  }
  // From here on it is drift, which is repaired whatever state the dependencies are in.
  if (!live) return applyStep(object, resolved, live, [], situation);
  if (live.comparedWith !== object.digest) return READ;
  const drift = driftOf(live, resolved.digest, applied);
  if (drift.length > 0) return applyStep(object, resolved, live, drift, situation);
  const isInstalling = isKind(object.id, CRD_KIND) && live.health.status === 'InProgress';
  return isInstalling ? { do: 'wait', for: 'the API server to establish it', limit: {} } : KEEP;
}

function sourcesOf(
  { substitutions }: DesiredObject,
  situation: Situation,
): Map<string, KubeObject> | undefined {
  const sources = new Map<string, KubeObject>();
  for (const { sourceKey } of substitutions) {
    const whole = situation.live(sourceKey)?.whole;
    // A source that is about to be written or repaired would hand over a wrong value.
    if (!whole || situation.stage(sourceKey) === 'pending') return undefined;
    sources.set(sourceKey, whole);
  }
  return sources;
}

function driftOf(live: LiveObject, digest: string, applied: Applied | undefined): readonly DriftedField[] {
  const latest = applied?.digest === digest ? applied : undefined;
  // Applying again what has just been applied could only loop.
  if (latest?.resourceVersion === live.resourceVersion) return [];
  const drift = live.drift.filter(({ path }) => !latest?.residue.includes(path));
  // With every field still ours, it was applied under our name: by a second process running this sync, say.
  const isMarked = live.owner.is === 'us' && live.digest === digest;
  return drift.length > 0 || isMarked
    ? drift
    : [{ path: `.metadata.annotations.${Annotation.digest}`, manager: FIELD_MANAGER }];
}

function applyStep(
  object: DesiredObject,
  resolved: Resolved,
  live: LiveObject | null,
  repairs: Apply['repairs'],
  situation: Situation,
): Apply {
  const { stamp } = situation.desired;
  const declared = live
    ? withLiveValues(normalized(resolved.object), object.ignoredPaths, live.whole)
    : resolved.object;
  // A repair changes nothing that the source says, so the object goes on naming the commit that did.
  const isTokenIntact = repairs?.every(({ path }) => !path.endsWith(Annotation.token)) ?? false;
  const commit = isTokenIntact ? live?.commit : undefined;
  return {
    do: 'apply',
    live,
    manifest: manifestOf(declared, commit ? { ...stamp, commit } : stamp, resolved.digest),
    digest: resolved.digest,
    isMetadataOnly: live !== null && object.mode === 'create-only',
    repairs,
    recreate: recreation(object, live),
    secrets: resolved.secrets,
  };
}

function recreation({ id, declared }: DesiredObject, live: LiveObject | null): Apply['recreate'] {
  if (isKind(id, NAMESPACE_KIND) || isKind(id, CRD_KIND)) {
    return { refusedBecause: `deleting ${describeId(id)} would delete every object in it` };
  }
  if (declared.object.metadata.annotations?.[Annotation.recreate] !== 'true') return 'not-asked';
  if (live?.owner.is !== 'us') return { refusedBecause: 'this sync does not manage the existing object yet' };
  if (live.isDetached || isDetached(declared.object))
    return { refusedBecause: 'it is protected from deletion' };
  return 'allowed';
}
