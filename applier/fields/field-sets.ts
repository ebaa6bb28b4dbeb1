import { FIELD_MANAGER } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, objectAt, objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import type { PathTree } from './path-tree.js';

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

/** Counting keys takes as long as there are keys, and a large set is asked about once for each other manager. */
const largeSets = new WeakSet<FieldSet>();

export function isLeaf(set: FieldSet): boolean {
  if (largeSets.has(set)) return false;
  const { length } = Object.keys(set);
  if (length > 100) largeSets.add(set);
  return length === 0;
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

/** The set of the fields that these paths of members lead to. */
export function fieldSetOf({ isEnd, children }: PathTree): FieldSet {
  const below = Array.from(children, ([member, child]) => [member, fieldSetOf(child)] as const);
  return Object.fromEntries(isEnd && below.length > 0 ? [['.', {}], ...below] : below);
}

/** Takes out fields and all below them. Undefined if nothing is left. */
export function without(set: FieldSet, unwanted: PathTree): FieldSet | undefined {
  const kept = Object.entries(set).flatMap(([member, child]) => {
    const below = unwanted.children.get(member);
    if (below?.isEnd) return [];
    const left = below && isJsonObject(child) && !isLeaf(child) ? without(child, below) : child;
    return left === undefined ? [] : [[member, left] as const];
  });
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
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
