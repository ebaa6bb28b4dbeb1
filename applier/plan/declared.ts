import { CRD_KIND, isKind, type KubeObject } from '../../pkg/api/object.js';
import type { DesiredObject } from '../desired/desired-object.js';
import { substitute, type Resolved } from '../desired/substitute.js';
import type { Sign } from '../fields/drift.js';
import { compare } from '../live/comparison.js';
import type { Applied } from '../live/live-cluster.js';
import { type LiveObject } from '../live/live-object.js';
import type { Owner } from '../live/owner.js';
import { applyStep, revertsAdditions } from './apply-step.js';
import { expiredHealth, recordExpiring } from './expiring.js';
import { conflictOver } from './ownership.js';
import { awaitContainers, awaitDependencies, awaitReferents } from './prerequisites.js';
import type { Situation } from './situation.js';
import { blocked, FORGET, KEEP, READ, waitUntilGone, type Step } from './step.js';

/** The next step for an object that the commit declares. */
export function planDeclared(object: DesiredObject, situation: Situation): Step {
  const live = situation.live(object.key);
  if (object.mode === 'disabled') return planDisabled(live);
  if (isLeftAlone(object, situation)) return KEEP;
  if (object.fault) return blocked(object.fault);
  if (object.declared.implicit) {
    if (live === undefined) return READ;
    if (live && !hasOurMarks(live.owner)) return FORGET;
  }
  if (needsEnlisting(object, situation)) return { do: 'enlist' };
  if (expiredHealth(object, situation)) return KEEP;

  if (!live) {
    const step = awaitContainers(object, situation);
    return step ?? (live === undefined ? READ : planContent(object, null, situation));
  }
  if (situation.desired.readWhole.has(object.key) && !live.whole) return READ;
  const conflict = conflictOver(live, situation.desired.stamp.sync);
  if (conflict) return conflict;
  if (live.deletion) return waitUntilGone(object.id.kind, live.deletion);
  return planContent(object, live, situation);
}

/** An object is listed before it is written, so that no crash can orphan it. That also tells its owner that we want it. */
export function needsEnlisting(object: DesiredObject, situation: Situation): boolean {
  const { key, id, mode, fault, declared } = object;
  if (isLeftAlone(object, situation)) return false;
  if (mode === 'disabled' || fault !== undefined || situation.inventory.has(key)) return false;
  const live = situation.live(key);
  // What we may not even read could never be taken off the list again.
  if (live === undefined) return !declared.implicit && !situation.isForbidden(id);
  return !declared.implicit || live === null || hasOurMarks(live.owner);
}

/** A hook has its own runner. An object with a random name is there already, under the name that it got first. */
function isLeftAlone({ key, hook, generated }: DesiredObject, { policy, inventory }: Situation): boolean {
  return (
    hook !== undefined ||
    (generated?.hasRandomName === true && policy.isRenderedAgain === true && !inventory.has(key))
  );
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

function planContent(object: DesiredObject, live: LiveObject | null, situation: Situation): Step {
  const sources = sourcesOf(object, situation);
  if (!Array.isArray(sources)) return awaitDependencies(object, situation) ?? sources;
  const applied = situation.applied(object.key);
  const resolved = resolve(object, sources, live, applied);
  if (typeof resolved === 'string') return awaitDependencies(object, situation) ?? blocked(resolved);

  const isNew = applied?.digest !== resolved.digest && live?.digest !== resolved.digest;
  // Drift is repaired whatever state the dependencies are in.
  const obstacle =
    isNew &&
    (awaitContainers(object, situation) ??
      awaitDependencies(object, situation) ??
      awaitReferents(object, situation));
  if (obstacle) return obstacle;
  if (!live) return applyStep(object, resolved, live, isNew ? undefined : [], situation);

  // A path of the declaration may not exist at another API version, or mean something else there.
  const usesLiveValues = !isNew || object.ignoredPaths.length > 0 || object.trimmed !== undefined;
  if (usesLiveValues && live.version !== object.version)
    return { do: 'read-at', id: object.id, version: object.version };
  if ((!isNew || object.trimmed) && live.comparedWith !== object.digest) return READ;
  if (isNew) return applyStep(object, resolved, live, undefined, situation);

  const settled = applied?.digest === resolved.digest ? applied.settled : undefined;
  const signs = signsOfDrift(object, resolved, live, situation).filter(
    ({ fingerprint }) => !settled?.has(fingerprint),
  );
  if (signs.length > 0) return applyStep(object, resolved, live, signs, situation);
  const isInstalling = isKind(object.id, CRD_KIND) && live.health.status === 'InProgress';
  return isInstalling
    ? { do: 'wait', for: 'the API server to establish it', limit: {} }
    : (recordExpiring(object, live, situation) ?? KEEP);
}

/** The live source of each substitution, or the step that leads to them. */
function sourcesOf({ substitutions }: DesiredObject, situation: Situation): KubeObject[] | Step {
  const sources: KubeObject[] = [];
  for (const { source: id, sourceKey, sourceVersion } of substitutions) {
    // A source that is about to be written or repaired would hand over a wrong value.
    if (!situation.live(sourceKey)?.whole || situation.stage(sourceKey) === 'pending')
      return { do: 'wait', for: 'its sources to be read' };
    const version = sourceVersion ?? situation.desired.objects.get(sourceKey)?.version ?? '';
    const whole = situation.whole(sourceKey, version);
    if (!whole) return { do: 'read-at', id, version };
    sources.push(whole);
  }
  return sources;
}

/** Of two readings that are both right, the one that was last applied is kept, or else the one that is live. */
function resolve(
  object: DesiredObject,
  sources: readonly KubeObject[],
  live: LiveObject | null,
  applied: Applied | undefined,
): Resolved | string {
  const usual = substitute(object, { object: object.declared.object, digest: object.digest }, sources);
  const trimmed = object.trimmed && substitute(object, object.trimmed, sources);
  if (typeof usual === 'string' || typeof trimmed !== 'object') return usual;
  const last = [applied?.digest, live?.digest].find(
    (digest) => digest === usual.digest || digest === trimmed.digest,
  );
  return (last === undefined ? live?.isTrimmed : last === trimmed.digest) ? trimmed : usual;
}

function signsOfDrift(
  object: DesiredObject,
  resolved: Resolved,
  live: LiveObject,
  situation: Situation,
): Sign[] {
  const { signs, additions } =
    object.substitutions.length > 0 && live.whole
      ? compare(applyStep(object, resolved, live, undefined, situation), live.whole)
      : live.comparison;
  const reverted = revertsAdditions(object, situation.policy)
    ? additions.filter(({ isRevertible }) => isRevertible)
    : [];
  return [...signs, ...reverted];
}
