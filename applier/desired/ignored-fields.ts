import { Annotation } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { cloneJson, isJsonObject, ownValue, setOwn, stringAt, type Json } from '../../pkg/json/json.js';
import { parsePointer } from '../../pkg/json/pointer.js';
import type { Path } from '../fields/place.js';
import { remembered } from '../fields/remembered.js';

/** The object's identity and the marks of its owner cannot be left to others. */
const INDISPENSABLE = /^\/(apiVersion|kind|metadata(\/(name|namespace|labels|annotations))?)$/;
const NOTHING_IGNORED = { paths: [] };

export function readIgnoredPaths(annotation: string | undefined): { paths: readonly Path[]; fault?: string } {
  if (annotation === undefined) return NOTHING_IGNORED;
  const paths: Path[] = [];
  for (const pointer of annotation.split(/[,\n]/).map((part) => part.trim())) {
    if (pointer === '') continue;
    const path = parsePointer(pointer);
    if (!path || INDISPENSABLE.test(pointer)) {
      const why = path ? 'cannot be left to others' : 'is no JSON pointer; write it like /spec/replicas';
      return { paths: [], fault: `"${pointer}" in ${Annotation.ignoreFields} ${why}` };
    }
    paths.push(path);
  }
  return { paths };
}

/**
 * The declaration with whatever `live` has at the ignored paths.
 * Merely leaving a field out of an apply would delete it, if nobody else has written it yet.
 */
export function withLiveValues(
  declared: KubeObject,
  paths: readonly Path[],
  live: KubeObject | undefined,
): KubeObject {
  if (paths.length === 0) return declared;
  const result = cloneJson(declared);
  const named: NamedItems = new Map();
  for (const path of paths) copyValue(result, live, path, named);
  return result;
}

/** For each list that a path has led into: its first item of each name. */
type NamedItems = Map<Json[], ReadonlyMap<string | undefined, Json>>;

function copyValue(
  target: Json | undefined,
  source: Json | undefined,
  [step, ...rest]: Path,
  named: NamedItems,
): void {
  if (step === undefined) return;
  if (Array.isArray(target)) {
    const index = Number(step);
    const counterpart = sameItem(target[index], index, source, named);
    if (rest.length > 0) copyValue(target[index], counterpart, rest, named);
    else if (index in target && counterpart !== undefined) target[index] = counterpart;
  } else if (isJsonObject(target)) {
    const value = isJsonObject(source) ? ownValue(source, step) : undefined;
    if (rest.length > 0) copyValue(ownValue(target, step), value, rest, named);
    else if (value === undefined) delete target[step];
    else setOwn(target, step, value);
  }
}

/** An injected sidecar shifts the indexes, so an item with a name is found by that. */
function sameItem(
  item: Json | undefined,
  index: number,
  list: Json | undefined,
  named: NamedItems,
): Json | undefined {
  if (!Array.isArray(list)) return undefined;
  const name = stringAt(item, 'name');
  if (name === undefined) return list[index];
  return remembered(
    named,
    list,
    () => new Map(list.toReversed().map((other) => [stringAt(other, 'name'), other])),
  ).get(name);
}
