/** `state-into-spec: merge`: Google's values are written into the spec wherever it has none. */
import type { KubeObject } from '../../pkg/api/object.js';
import { CNRM_MANAGER } from '../../pkg/cnrm/names.js';
import {
  isJsonObject,
  objectAt,
  objectsAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { isZero, itemsOf, withValue, writableFields } from './convert.js';
import type { Shape } from './shape.js';

/** `observed` is in the form of a spec. */
export function filledIn(
  shape: Shape,
  declared: Json | undefined,
  observed: Json | undefined,
): Json | undefined {
  if (shape.type === 'struct' && (declared !== undefined || !isZero(observed))) {
    return writableFields(shape).reduce(
      (spec, [name, field]) =>
        withValue(spec, [name], filledIn(field, valueAt(declared, name), valueAt(observed, name))),
      objectAt(declared) ?? {},
    );
  }
  if (declared === undefined) return shape.type === 'struct' ? undefined : observed;
  if (shape.type !== 'list' || shape.unordered) return declared;
  return itemsOf(declared).map((item, index) => filledIn(shape.item, item, itemsOf(observed)[index]) ?? item);
}

/**
 * The spec less what was only filled in, which goes on following Google. Lists stay: being atomic, they
 * have one owner, so what was filled in cannot be told from the rest.
 */
export function declaredSpec({ spec, metadata }: KubeObject): JsonObject {
  const entries = objectsAt(metadata, 'managedFields');
  const setsOf = (isOurs: boolean): JsonObject[] =>
    entries
      .filter(({ manager }) => (manager === CNRM_MANAGER) === isOurs)
      .map((entry) => valueAt(entry, 'fieldsV1', 'f:spec'))
      .filter(isJsonObject);
  return withoutOurs(objectAt(spec) ?? {}, setsOf(true), setsOf(false));
}

function withoutOurs(value: JsonObject, ours: JsonObject[], theirs: JsonObject[]): JsonObject {
  const kept = Object.entries(value).flatMap(([key, inner]): [string, Json | undefined][] => {
    const within = (sets: JsonObject[]): JsonObject[] =>
      sets.map((set) => valueAt(set, `f:${key}`)).filter(isJsonObject);
    const isFilledIn = within(ours).length > 0 && within(theirs).length === 0;
    if (!isJsonObject(inner)) return isFilledIn && !Array.isArray(inner) ? [] : [[key, inner]];
    const rest = withoutOurs(inner, within(ours), within(theirs));
    return isFilledIn && Object.keys(rest).length === 0 ? [] : [[key, rest]];
  });
  return Object.fromEntries(kept);
}
