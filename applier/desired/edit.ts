import type { KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, ownValue, setOwn, type Json, type JsonObject } from '../../pkg/json/json.js';
import type { Path } from '../fields/place.js';

/** A copy of an object with one value replaced, or removed if `change` gives undefined. The rest is shared. */
export function edited(
  object: KubeObject,
  path: Path,
  change: (value: Json | undefined) => Json | undefined,
): KubeObject {
  const edit = (value: Json | undefined, [step, ...rest]: Path): Json | undefined => {
    if (step === undefined) return change(value);
    if (Array.isArray(value))
      return value.map((item, index) => (String(index) === step ? (edit(item, rest) ?? null) : item));
    if (!isJsonObject(value)) return value;
    const copy: JsonObject = { ...value };
    const inner = edit(ownValue(value, step), rest);
    if (inner === undefined) delete copy[step];
    else setOwn(copy, step, inner);
    return copy;
  };
  return edit(object, path) as KubeObject;
}

export function withoutPaths(object: KubeObject, paths: readonly Path[]): KubeObject {
  return paths.reduce((rest, path) => edited(rest, path, () => undefined), object);
}
