import { FIELD_MANAGER } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import {
  isJsonObject,
  objectAt,
  objectsAt,
  stringAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';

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

/** The set of one field, which `members` lead to. */
export function singleton(members: readonly string[]): FieldSet {
  return members.reduceRight<FieldSet>((inner, member) => ({ [member]: inner }), {});
}

/** Takes out a field and all below it. Undefined if nothing is left. */
export function without(set: FieldSet, [member, ...rest]: readonly string[]): FieldSet | undefined {
  const child = member === undefined ? undefined : objectAt(set, member);
  if (member === undefined || !child || (rest.length > 0 && isLeaf(child))) return set;
  const { [member]: dropped, ...result } = set;
  const left = rest.length > 0 ? without(child, rest) : undefined;
  if (left) result[member] = left;
  return isLeaf(result) ? undefined : result;
}

/** The object as it would be with these entries in `managedFields`. */
export function withManagers(object: KubeObject, managers: readonly FieldManager[]): KubeObject {
  const managedFields = managers.map(({ entry, name, isApply, apiVersion, fields }) => ({
    ...entry,
    manager: name,
    operation: isApply ? 'Apply' : 'Update',
    apiVersion,
    fieldsType: 'FieldsV1',
    fieldsV1: fields,
  }));
  return { ...object, metadata: { ...object.metadata, managedFields } };
}

/** Adds fields to our own entry, which is made if there is none. */
export function withOurs(
  managers: readonly FieldManager[],
  fields: FieldSet,
  apiVersion: string,
): FieldManager[] {
  const blank = {
    name: FIELD_MANAGER,
    isApply: true,
    subresource: undefined,
    apiVersion,
    fields: {},
    entry: {},
  };
  const ours: FieldManager = managers.find(isOurApply) ?? blank;
  const all = isLeaf(ours.fields) ? fields : union(ours.fields, fields);
  return [{ ...ours, fields: all }, ...managers.filter((manager) => manager !== ours)];
}

/** An apply of a Secret's `stringData` is recorded under that name, although it is `data` that changes. */
export function withStringDataAsData(fields: FieldSet): FieldSet {
  const { 'f:stringData': keys, ...rest } = fields;
  return isJsonObject(keys) ? union(rest, { 'f:data': keys }) : fields;
}
