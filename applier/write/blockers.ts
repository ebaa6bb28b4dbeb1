// An apply merges the declaration with what others own, and the result can be invalid though each part is valid.
import type { KubeObject } from '../../pkg/api/object.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import { isItem, livePartsOf, namesOf, rootOf, type Place } from '../fields/place.js';

/** Each is a dry run. Past this many the object stays as it is, and the server's refusal is reported. */
const MOST_TRIALS = 40;

/**
 * The fields that the server found invalid. Undefined for any other refusal: nothing of anybody's is removed to get
 * past an admission policy, or to make room in an object that is too large.
 */
export function invalidFieldsIn(error: unknown): string[] | undefined {
  if (!hasStatus(error, 422) || error.causes.length === 0) return undefined;
  const isInvalid = error.causes.every(({ reason }) => /^FieldValue(?!TooLong|TooMany)/.test(reason));
  return isInvalid ? error.causes.map(({ field }) => field) : undefined;
}

/**
 * The fewest undeclared fields and items without which the merge is valid, looking as close to the invalid fields as
 * possible. Undefined if removing them does not help.
 */
export async function findBlockers(
  manifest: KubeObject,
  live: KubeObject,
  invalidFields: readonly string[],
  isValidWithout: (places: readonly Place[]) => Promise<boolean>,
): Promise<Place[] | undefined> {
  let trials = 0;
  const works = async (places: readonly Place[]): Promise<boolean> =>
    places.length > 0 && ++trials <= MOST_TRIALS && isValidWithout(places);

  /** Halves the suspects until each that is left is needed. `sure` are removed in any case. */
  const narrow = async (suspects: readonly Place[], sure: readonly Place[]): Promise<Place[]> => {
    const [only] = suspects;
    if (only && suspects.length === 1) {
      // One key of a map may be all that is in the way.
      const parts = isItem(only) || only.others.length === 0 ? [] : livePartsOf(only);
      return parts.length > 1 && (await works([...sure, ...parts])) ? narrow(parts, sure) : [only];
    }
    const [first, second] = [suspects.slice(0, suspects.length / 2), suspects.slice(suspects.length / 2)];
    for (const half of [first, second]) if (await works([...sure, ...half])) return narrow(half, sure);
    const needed = await narrow(first, [...sure, ...second]);
    return [...needed, ...(await narrow(second, [...sure, ...needed]))];
  };

  // What nobody owns comes first, so that a default goes rather than somebody's value if either would do.
  const undeclared = undeclaredIn(rootOf(manifest, live)).sort((a, b) => a.others.length - b.others.length);
  // The server counts list items in the merged list, so its indexes say nothing about ours.
  const fields = invalidFields.map((field) => field.replace(/\[[^\]]*\]/g, '').split('.'));
  let tried = 0;
  for (let up = 0; fields.some(({ length }) => length >= up); up++) {
    const scopes = fields.map((names) => names.slice(0, Math.max(names.length - up, 0)));
    const suspects = undeclared.filter((place) => scopes.some((scope) => overlaps(namesOf(place), scope)));
    if (suspects.length > tried && (await works(suspects))) {
      const blockers = await narrow(suspects, []);
      return trials <= MOST_TRIALS ? blockers : undefined;
    }
    tried = suspects.length;
  }
  return undefined;
}

function undeclaredIn(place: Place): Place[] {
  if (place.declared !== undefined) return livePartsOf(place).flatMap(undeclaredIn);
  return place.parent?.member === 'f:metadata' && !place.parent.parent?.parent ? [] : [place];
}

function overlaps(a: readonly string[], b: readonly string[]): boolean {
  return a.every((name, index) => index >= b.length || name === b[index]);
}
