import { FIELD_MANAGER } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import {
  isJsonObject,
  objectAt,
  objectsAt,
  ownValue,
  stringAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { jsonEqual, parseJson } from '../../pkg/json/text.js';

/**
 * The fields that a manager owns, in the server's FieldsV1 form: a tree whose keys are `f:<field>`,
 * `k:<list item's key>`, `v:<set item>` or `.` (the parent itself), and whose leaves are empty.
 */
export type FieldSet = JsonObject;

/** One entry of `metadata.managedFields`. */
export interface FieldManager {
  readonly name: string;
  readonly isApply: boolean;
  readonly subresource: string | undefined;
  readonly apiVersion: string | undefined;
  readonly fields: FieldSet;
  readonly entry: JsonObject;
}

export function fieldManagersOf(object: KubeObject): FieldManager[] {
  return objectsAt(object.metadata, 'managedFields').map((entry) => ({
    name: stringAt(entry, 'manager') ?? '',
    isApply: entry.operation === 'Apply',
    subresource: stringAt(entry, 'subresource'),
    apiVersion: stringAt(entry, 'apiVersion'),
    fields: objectAt(entry, 'fieldsV1') ?? {},
    entry,
  }));
}

export function isOurApply({ name, isApply, subresource }: FieldManager): boolean {
  return name === FIELD_MANAGER && isApply && subresource === undefined;
}

export function isLeaf(set: FieldSet): boolean {
  return Object.keys(set).length === 0;
}

export function union(a: FieldSet, b: FieldSet): FieldSet {
  const result = { ...a };
  for (const [key, theirs] of Object.entries(b)) {
    const ours = objectAt(a, key);
    if (!ours || !isJsonObject(theirs)) result[key] = theirs;
    else if (isLeaf(ours) === isLeaf(theirs)) result[key] = union(ours, theirs);
    else result[key] = { ...ours, ...theirs, '.': {} };
  }
  return result;
}

/** What is in `a` and not in `b`: `a` itself if they share nothing, and undefined if nothing is left. */
export function difference(a: FieldSet, b: FieldSet): FieldSet | undefined {
  let result = a;
  for (const key of Object.keys(a)) {
    const [ours, theirs] = [objectAt(a, key), objectAt(b, key)];
    if (!ours || !theirs) continue;
    const rest = remainder(ours, theirs);
    if (rest === ours) continue;
    if (result === a) result = { ...a };
    if (rest) result[key] = rest;
    else delete result[key];
  }
  return isLeaf(result) ? undefined : result;
}

/** A leaf stands for the field itself, which a set with children spells `.`. */
function remainder(ours: FieldSet, theirs: FieldSet): FieldSet | undefined {
  if (isLeaf(ours)) return isLeaf(theirs) || '.' in theirs ? undefined : ours;
  return difference(ours, isLeaf(theirs) ? { '.': {} } : theirs);
}

/** Whether a list item has the key of a `k:` member. A declared item may leave a key's default out. */
export function hasKey(item: Json, key: Json, allowOmitted: boolean): boolean {
  return Object.keys(key ?? {}).every((field) => {
    const value = valueAt(item, field);
    return value === undefined || value === null ? allowOmitted : value === valueAt(key, field);
  });
}

/** Deletes the fields of a set from a value, in place. */
export function removeFields(value: Json | undefined, set: FieldSet): void {
  for (const [member, children] of Object.entries(set)) {
    const name = member.slice(2);
    if (member === '.' || !isJsonObject(children)) continue;
    if (Array.isArray(value) && !member.startsWith('f:')) {
      const key = parseJson(name);
      const index = value.findIndex((item) =>
        member.startsWith('k:') ? hasKey(item, key, false) : jsonEqual(item, key),
      );
      if (index >= 0 && (isLeaf(children) || '.' in children)) value.splice(index, 1);
      else removeFields(value[index], children);
    } else if (isJsonObject(value)) {
      const field = ownValue(value, name);
      const holdsOthers = isJsonObject(field) && Object.keys(field).length > 0;
      if (!isLeaf(children)) removeFields(field, children);
      else if (!holdsOthers) delete value[name];
    }
  }
}
