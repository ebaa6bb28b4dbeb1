import jsonPatch from 'fast-json-patch';
import type { KubeObject, ObjectId, StringMap } from '../../pkg/api/object.js';
import {
  cloneJson,
  isJsonObject,
  ownValue,
  setOwn,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { parsePointer } from '../../pkg/json/pointer.js';
import { jsonEqual, stringifyJson } from '../../pkg/json/text.js';
import { isOwnershipKey } from '../desired/manifest.js';
import { secretPathsOf } from '../desired/secret-paths.js';
import type { PreviewedChange } from './change.js';

/** An RFC 6902 operation, and what was at its path. */
export interface FieldChange {
  readonly op: 'add' | 'remove' | 'replace';
  readonly path: string;
  readonly value?: Json;
  readonly old?: Json;
}

/** A change as it may be shown: without secrets, and without what the server and the sync keep for themselves. */
export interface Difference {
  readonly action: PreviewedChange['action'];
  readonly id: ObjectId;
  readonly note?: string;
  /** For a create. */
  readonly object?: JsonObject;
  readonly fields: readonly FieldChange[];
}

/** Undefined for an update of nothing but the sync's own bookkeeping. */
export function differenceOf({ action, id, note, before, after }: PreviewedChange): Difference | undefined {
  if (!after) return { action, id, note, fields: [] };
  const [old, next] = [before && visible(before), visible(after)];
  for (const path of [before, after].flatMap((object) => (object ? secretPathsOf(object) : [])))
    mask(old, next, path);
  if (!old) return { action, id, note, object: next, fields: [] };
  const fields = compare(old, next);
  return fields.length === 0 && action === 'update' ? undefined : { action, id, note, fields };
}

function visible(object: KubeObject): JsonObject {
  const {
    status,
    metadata: {
      labels,
      annotations,
      managedFields,
      resourceVersion,
      generation,
      uid,
      creationTimestamp,
      ...metadata
    },
    apiVersion,
    kind,
    ...content
  } = cloneJson(object);
  const own = (entries: StringMap = {}): StringMap | undefined => {
    const kept = Object.entries(entries).filter(([key]) => !isOwnershipKey(key));
    return kept.length > 0 ? Object.fromEntries(kept) : undefined;
  };
  return {
    apiVersion,
    kind,
    metadata: { ...metadata, labels: own(labels), annotations: own(annotations) },
    ...content,
  };
}

/** Hides every value at or below a path, in a way that still shows which of them change. */
function mask(before: Json | undefined, after: Json | undefined, [key, ...rest]: readonly string[]): void {
  if (key === undefined) return;
  const [old, next] = [childOf(before, key), childOf(after, key)];
  if (rest.length > 0) {
    mask(old, next, rest);
    return;
  }
  const isSame = jsonEqual(old, next) || old === undefined || next === undefined;
  for (const [parent, value, label] of [
    [before, old, 'before'],
    [after, next, 'after'],
  ] as const) {
    if (value !== undefined && !isBranch(value) && isBranch(parent))
      setOwn(parent as JsonObject, key, isSame ? '***' : `*** (${label})`);
  }
  for (const child of new Set([old, next].flatMap((value) => (isBranch(value) ? Object.keys(value) : []))))
    mask(old, next, [child]);
}

function compare(before: JsonObject, after: JsonObject): FieldChange[] {
  // The library cannot copy a bigint, so it compares stand-ins, and the values are looked up afterwards.
  const standIn = (object: JsonObject): object =>
    JSON.parse(
      JSON.stringify(object, (_key, value: unknown) =>
        typeof value === 'bigint' ? stringifyJson(value) : value,
      ),
    ) as object;
  return jsonPatch.compare(standIn(before), standIn(after)).map(({ op, path }) => {
    const at = (root: Json): Json | undefined => (parsePointer(path) ?? []).reduce(childOf, root);
    if (op === 'remove') return { op, path, old: at(before) };
    return op === 'add'
      ? { op, path, value: at(after) }
      : { op: 'replace', path, value: at(after), old: at(before) };
  });
}

function isBranch(value: Json | undefined): value is Json[] | JsonObject {
  return typeof value === 'object' && value !== null;
}

function childOf(value: Json | undefined, key: string): Json | undefined {
  return Array.isArray(value) ? value[Number(key)] : isJsonObject(value) ? ownValue(value, key) : undefined;
}
