import { idOf, splitApiVersion, type KubeObject } from '../../pkg/api/object.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import { normalized } from '../desired/manifest.js';
import { nullQuantitiesOf } from '../desired/placeholders.js';
import { revertiblePlaces } from '../fields/additions.js';
import { signAt, type DriftedField } from '../fields/drift.js';
import { fieldManagersOf } from '../fields/field-sets.js';
import { placesAt, rootOf, valuesIn, type Place } from '../fields/place.js';
import {
  withClaimed,
  withDataOwners,
  withLegacy,
  withMapsLeftToOthers,
  withOpenMaps,
  withSoleOwnership,
  withVersionsReplaced,
} from '../fields/takeover.js';
import { leftToOthers } from '../live/comparison.js';
import type { Apply } from '../plan/step.js';
import {
  dropsReplicas,
  forUpdate,
  lacksEmptyValue,
  withEmptiedMaps,
  withoutNullMaps,
  withSetOnceValues,
} from './adjustments.js';
import { findBlockers, invalidFieldsIn } from './blockers.js';
import { immutableFieldsIn } from './immutable.js';
import type { Draft, Target } from './target.js';

/** The server has no reason code for an entry in `managedFields` whose API version it cannot convert to. */
const UNCONVERTIBLE =
  /invalid group\/version|failed to (convert|prune|update ManagedFields|add back)|not declared in schema/i;
const MOST_REMEDIES = 4;

export interface Updated {
  readonly object: KubeObject;
  /** The undeclared fields that went in the same write. */
  readonly removed: readonly DriftedField[];
}

interface Attempt extends Draft {
  readonly removed: readonly DriftedField[];
}

/** Applies a declaration to an object that exists, and gets past the refusals that a plain apply would meet for ever. */
export async function update(step: Apply, target: Target): Promise<Updated> {
  let attempt: Attempt = step.needsWhole
    ? await prepare(step, target)
    : { manifest: step.manifest, removed: [] };
  for (let remedies = 0; ; remedies++) {
    try {
      return { object: await sendWhole(attempt, target), removed: attempt.removed };
    } catch (error) {
      const next = remedies < MOST_REMEDIES ? await remedy(error, attempt, step, target) : undefined;
      if (!next) throw error;
      attempt = next;
    }
  }
}

async function sendWhole({ manifest, base }: Draft, target: Target): Promise<KubeObject> {
  const answer = await target.send({ manifest, base });
  if (target.isDryRun || !lacksEmptyValue(manifest, answer)) return answer;
  // With nothing left to remove from the map, a second apply brings it back. A resync does if this one fails.
  target.moveOnTo(answer);
  const second = async (): Promise<KubeObject> =>
    lacksEmptyValue(manifest, await target.rehearse({ manifest })) ? answer : target.send({ manifest });
  return second().catch(() => answer);
}

async function prepare(step: Apply, target: Target): Promise<Attempt> {
  const live = await target.read();
  const owned = step.repairs ? live : await takeOver(live, target);
  const draftFor = async (owners: KubeObject): Promise<Attempt> => {
    const base = withMapsLeftToOthers(step.manifest, owners);
    const keepsReplicas =
      dropsReplicas(step.manifest, base) &&
      (step.repairs !== undefined || step.isAutoscaled || (await target.hasAutoscaler()));
    return { manifest: forUpdate(step.manifest, base, { keepsReplicas }), base, removed: [] };
  };
  const inheriting = step.repairs ? owned : withLegacy(owned, normalized);
  const heir = inheriting === owned ? undefined : await draftFor(withSoleOwnership(inheriting));
  // What kubectl set may be immutable, as a claim's class is. Then it stays kubectl's, or no apply could succeed.
  const draft = heir && !immutableFieldsIn(await target.refusalOf(heir)) ? heir : await draftFor(owned);
  return withUnwantedRemoved(draft, step, target);
}

/** The server forgets the entries of a version that is no longer served, and with ours, what it should remove. */
async function takeOver(live: KubeObject, target: Target): Promise<KubeObject> {
  const obsolete = new Set<string>();
  for (const { apiVersion = live.apiVersion } of fieldManagersOf(live)) {
    const { group, version } = splitApiVersion(apiVersion);
    if (group === idOf(live).group && !(await target.isServed(version))) obsolete.add(apiVersion);
  }
  return withSoleOwnership(
    withVersionsReplaced(withDataOwners(live), (apiVersion) => obsolete.has(apiVersion)),
  );
}

/** Also removes quantities that are declared null, and additions if that is asked for, as far as the server lets it. */
async function withUnwantedRemoved(draft: Attempt, step: Apply, target: Target): Promise<Attempt> {
  const base = await target.baseOf(draft);
  const root = rootOf(step.manifest, base);
  const unwanted = [
    ...placesAt(root, nullQuantitiesOf(step.manifest)).filter(
      ({ declared, live, ours }) => declared === null && live !== undefined && !ours,
    ),
    ...(step.revertsAdditions ? revertiblePlaces(step.manifest, base, leftToOthers(step, base)) : []),
  ];
  // Once claimed, a field that cannot go would make every later apply fail. So a dry run comes first.
  const removable = async (places: readonly Place[]): Promise<Place[]> => {
    if (places.length === 0) return [];
    const result = await target
      .rehearse({ ...draft, base: withClaimed(base, places) })
      .catch((error: unknown) => {
        if (hasStatus(error, 400, 403, 422)) return undefined;
        throw error;
      });
    const values = result && valuesIn(result, places);
    if (values) return places.filter((place, index) => !jsonEqual(values[index], place.live));
    const half = places.length >> 1;
    return half === 0
      ? []
      : [...(await removable(places.slice(0, half))), ...(await removable(places.slice(half)))];
  };
  const places = await removable(unwanted);
  return {
    ...draft,
    base: withClaimed(base, places),
    removed: places.map((place) => signAt(place, 'added')),
  };
}

/** The attempt to make after a refusal. Undefined if the fault is the declaration's own. */
async function remedy(
  error: unknown,
  attempt: Attempt,
  step: Apply,
  target: Target,
): Promise<Attempt | undefined> {
  const { manifest } = attempt;
  const baseOf = (): Promise<KubeObject> => target.baseOf(attempt);
  if (hasStatus(error, 400, 500) && UNCONVERTIBLE.test(error.message)) {
    const live = await baseOf();
    const base = withVersionsReplaced(live, () => true);
    return base === live ? undefined : { ...attempt, base };
  }
  if (immutableFieldsIn(error)) {
    const kept = withSetOnceValues(manifest, await baseOf(), step.repairs !== undefined);
    return kept && { ...attempt, manifest: kept };
  }
  const invalid = invalidFieldsIn(error);
  if (!invalid || hasStatus(await target.refusalOfCreate(manifest), 400, 422)) return undefined;
  const base = await baseOf();
  const emptied = withEmptiedMaps(manifest, base, error);
  if (emptied) return { ...attempt, base: emptied };
  const trimmed = withoutNullMaps(manifest, base);
  if (trimmed) return { ...attempt, manifest: trimmed };
  return withBlockersRemoved({ ...attempt, base }, invalid, target);
}

async function withBlockersRemoved(
  { manifest, base: live, removed }: Required<Attempt>,
  invalidFields: readonly string[],
  target: Target,
): Promise<Attempt | undefined> {
  // The search rehearses our own merge. If that were valid where the server's is not, any field would seem to help.
  for (const base of [{ ...live }, withOpenMaps(manifest, live)]) {
    const isValidWithout = async (places: readonly Place[]): Promise<boolean> =>
      (await target.refusalOf({ manifest, base: withClaimed(base, places) })) === undefined;
    const reproduced = invalidFieldsIn(await target.refusalOf({ manifest, base })) ?? [];
    const blockers =
      reproduced.length > 0 && (await findBlockers(manifest, base, invalidFields, isValidWithout));
    if (!blockers) continue;
    const inTheWay = blockers.map((place) => signAt(place, 'in-the-way'));
    return { manifest, base: withClaimed(base, blockers), removed: [...removed, ...inTheWay] };
  }
  return undefined;
}
