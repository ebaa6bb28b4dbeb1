import { idOf, keyOf, type GroupKind, type KubeObject, type ObjectId } from '../api/object.js';
import type { Field } from '../json/field.js';
import { isJsonObject, stringAt, type Json, type JsonObject } from '../json/json.js';
import { isCloudGroup } from './names.js';
import { targetOf, usualTarget } from './targets.js';

/** One place where a spec points at another resource. An empty string counts as left out. */
export interface Reference {
  readonly field: Field;
  readonly external: string | undefined;
  readonly name: string | undefined;
  readonly namespace: string | undefined;
  /** Undefined where it is not known. */
  readonly kind: GroupKind | undefined;
  /** IAM policies may give a kind alone, which then means the namespace's own project. */
  readonly mayBeBare: boolean;
}

/** A map with any other key is something else: a Secret's key, a wrapper of references, a shape yet to come. */
const KEYS = new Set(['external', 'name', 'namespace', 'kind', 'apiVersion']);
const NONE: readonly never[] = [];

export function referencesIn(object: KubeObject): readonly Reference[] {
  if (!isCloudGroup(idOf(object).group)) return NONE;
  const found: Reference[] = [];
  const visit = (value: Json | undefined, field: Field, path: string): void => {
    if (Array.isArray(value)) value.forEach((item, index) => visit(item, [...field, index], path));
    if (!isJsonObject(value)) return;
    const isNamedSo = /Refs?$/.test(path) || usualTarget(object.kind, path) !== undefined;
    if (isNamedSo && hasReferenceShape(value)) found.push(readReference(object.kind, field, path, value));
    else
      for (const key of Object.keys(value)) visit(value[key], [...field, key], path ? `${path}.${key}` : key);
  };
  visit(object.spec, ['spec'], '');
  return found;
}

/** The object that a reference names, if it names one and its kind is known. */
export function referentOf(
  { kind, name, namespace, external }: Reference,
  from: KubeObject,
): ObjectId | undefined {
  if (!kind || !name || external) return undefined;
  return { ...kind, name, namespace: namespace ?? from.metadata.namespace ?? '' };
}

/** The keys of the objects that this one is known to refer to. */
export function referentKeys(object: KubeObject): readonly string[] {
  const ids = referencesIn(object).flatMap((reference) => referentOf(reference, object) ?? []);
  return ids.length > 0 ? [...new Set(ids.map(keyOf))] : NONE;
}

function hasReferenceShape(value: JsonObject): boolean {
  return Object.entries(value).every(
    ([key, text]) => KEYS.has(key) && (typeof text === 'string' || text === null),
  );
}

function readReference(owner: string, field: Field, path: string, value: JsonObject): Reference {
  const text = (key: string): string | undefined => stringAt(value, key) || undefined;
  return {
    field,
    external: text('external'),
    name: text('name'),
    namespace: text('namespace'),
    kind: targetOf(owner, path, value),
    mayBeBare: owner.startsWith('IAM') && path === 'resourceRef' && text('kind') !== undefined,
  };
}
