// Walks a declaration, the live object and its `managedFields` side by side.
import { idOf, isKind, SECRET_KIND, type KubeObject } from '../../pkg/api/object.js';
import {
  isJsonObject,
  objectAt,
  stringAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { canonicalJson, jsonEqual, parseJson } from '../../pkg/json/text.js';
import {
  fieldManagersOf,
  hasKey,
  isLeaf,
  isOurApply,
  withStringDataAsData,
  type FieldManager,
  type FieldSet,
} from './field-sets.js';

/** What one manager owns at and below a place. */
export interface Share {
  readonly manager: FieldManager;
  readonly fields: FieldSet;
}

/** One field or list item of an object. */
export interface Place {
  readonly parent?: Place;
  /** Its name in a FieldSet. */
  readonly member: string;
  readonly declared: Json | undefined;
  readonly live: Json | undefined;
  readonly ours: FieldSet | undefined;
  readonly others: readonly Share[];
}

/** A path of keys and list indexes into a declaration. */
export type Path = readonly string[];

const NOBODY: readonly Share[] = [];

/** Leaves out the status, and the metadata that names the object or that the server keeps. */
export function rootOf(manifest: KubeObject, live: KubeObject): Place {
  const managers = fieldManagersOf(live);
  const isSecret = isKind(idOf(live), SECRET_KIND);
  const others = managers
    .filter((manager) => !isOurApply(manager) && manager.subresource !== 'status')
    .map((manager) => ({
      manager,
      fields: isSecret ? withStringDataAsData(manager.fields) : manager.fields,
    }));
  const ours = managers.find(isOurApply)?.fields;
  return { member: '', declared: contentOf(manifest), live: contentOf(live), ours, others };
}

function contentOf({ apiVersion, kind, status, metadata, ...content }: KubeObject): JsonObject {
  const { labels, annotations, finalizers, ownerReferences } = metadata;
  return { ...content, metadata: { labels, annotations, finalizers, ownerReferences } };
}

export function fieldOf(place: Place, key: string): Place {
  return childOf(place, `f:${key}`, valueAt(place.declared, key), valueAt(place.live, key));
}

/** The fields of a map, declared ones first. */
export function fieldsOf(place: Place): Place[] {
  const keysOf = (value: Json | undefined): string[] =>
    isJsonObject(value) ? Object.keys(value).filter((key) => value[key] !== undefined) : [];
  return Array.from(new Set([...keysOf(place.declared), ...keysOf(place.live)]), (key) =>
    fieldOf(place, key),
  );
}

function childOf(parent: Place, member: string, declared: Json | undefined, live: Json | undefined): Place {
  const others =
    parent.others.length === 0
      ? NOBODY
      : parent.others.flatMap(({ manager, fields }) => {
          const child = objectAt(fields, member);
          return child ? [{ manager, fields: child }] : [];
        });
  return { parent, member, declared, live, ours: objectAt(parent.ours, member), others };
}

export interface Items {
  /** Each in its own order. An item that is both declared and live is the same Place in both. */
  readonly declared: readonly Place[];
  readonly live: readonly Place[];
}

/** Undefined for a list that is owned whole, or by nobody. Only `managedFields` says what a list is keyed by. */
export function itemsOf(place: Place): Items | undefined {
  const spelt = [place.ours ?? {}, ...place.others.map(({ fields }) => fields)]
    .flatMap((fields) => Object.keys(fields))
    .filter((member) => /^[kv]:/.test(member));
  const [sample] = spelt;
  if (sample === undefined) return undefined;
  const prefix = sample.slice(0, 2);
  const keys = spelt.map((member) => [member, parseJson(member.slice(2))] as const);
  const keyFields = [...new Set(keys.flatMap(([, key]) => (isJsonObject(key) ? Object.keys(key) : [])))];
  const keyOf = (item: Json): Json =>
    prefix === 'v:'
      ? item
      : Object.fromEntries(
          keyFields.map((field) => [
            field,
            valueAt(item, field) ?? (field === 'protocol' ? 'TCP' : undefined),
          ]),
        );
  // The server escapes some characters that we do not, so its own spelling of a key is looked up.
  const members = new Map(keys.map(([member, key]) => [canonicalJson(key), member]));
  const memberOf = (item: Json): string => {
    const text = canonicalJson(keyOf(item));
    return members.get(text) ?? prefix + text;
  };

  const liveItems = new Map(listIn(place.live).map((item) => [memberOf(item), item]));
  const named = listIn(place.declared).map((item) => [memberOf(item), item] as const);
  const unmatched = new Map(liveItems);
  for (const [member] of named) unmatched.delete(member);
  const declared = named.map(([member, item]) => {
    const lacksKey = keyFields.some((field) => valueAt(keyOf(item), field) === undefined);
    const found = lacksKey && !liveItems.has(member) ? takeMatch(unmatched, keyOf(item)) : undefined;
    return childOf(place, found ?? member, item, liveItems.get(found ?? member));
  });
  const byMember = new Map(declared.map((item) => [item.member, item]));
  const live = Array.from(
    liveItems,
    ([member, item]) => byMember.get(member) ?? childOf(place, member, undefined, item),
  );
  return { declared, live };
}

/** A declared item may leave out a part of its key that the schema has a default for. */
function takeMatch(items: Map<string, Json>, partialKey: Json): string | undefined {
  for (const member of items.keys())
    if (hasKey(partialKey, parseJson(member.slice(2)), true) && items.delete(member)) return member;
  return undefined;
}

function listIn(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

/** The fields or items that the live object has at a place. None if one manager owns it all as a single value. */
export function livePartsOf(place: Place): readonly Place[] {
  if (Array.isArray(place.live)) return itemsOf(place)?.live ?? [];
  if (!isJsonObject(place.live) || isAtomic(place)) return [];
  return fieldsOf(place).filter(({ live }) => live !== undefined);
}

/** Whether a map is owned as one value. Owning a map that was declared empty looks the same, and does not count. */
export function isAtomic({ ours, others, declared }: Place): boolean {
  const owners = [...(ours ? [ours] : []), ...others.map(({ fields }) => fields)];
  const wasDeclaredEmpty = ours !== undefined && declared !== undefined && isLeaf(objectAt(declared) ?? {});
  return owners.length > 0 && owners.every(isLeaf) && !wasDeclaredEmpty;
}

/** Follows a path as far as ownership goes, which is to the list itself if that is owned whole. */
export function placeAt(root: Place, path: Path): Place {
  let place = root;
  for (const step of path) {
    if (!Array.isArray(place.declared)) place = fieldOf(place, step);
    else {
      const item = itemsOf(place)?.declared[Number(step)];
      if (!item) return place;
      place = item;
    }
  }
  return place;
}

/** What another state of the object has at a place. */
export function valueIn(object: KubeObject, place: Place): Json | undefined {
  if (!place.parent) return object;
  const above = valueIn(object, place.parent);
  if (!isItem(place)) return valueAt(above, nameOf(place));
  const key = parseJson(place.member.slice(2));
  return listIn(above).find((item) =>
    place.member.startsWith('k:') ? hasKey(item, key, false) : jsonEqual(item, key),
  );
}

/** The keys and indexes that lead to a place in the live object. */
export function livePathOf(place: Place): Path {
  const { parent, live = null } = place;
  if (!parent) return [];
  return [...livePathOf(parent), isItem(place) ? String(listIn(parent.live).indexOf(live)) : nameOf(place)];
}

/** The names of the fields that lead to a place, without list items. */
export function namesOf(place: Place): string[] {
  return place.parent ? [...namesOf(place.parent), ...(isItem(place) ? [] : [nameOf(place)])] : [];
}

export function membersOf(place: Place): string[] {
  return place.parent ? [...membersOf(place.parent), place.member] : [];
}

export function nameOf({ member }: Place): string {
  return member.startsWith('f:') ? member.slice(2) : '';
}

export function isItem({ member }: Place): boolean {
  return /^[kv]:/.test(member);
}

/** Such as `.spec.containers[name=web].image`. */
export function pathOf(place: Place): string {
  if (!place.parent) return '';
  const above = pathOf(place.parent);
  if (!isItem(place)) return `${above}.${nameOf(place)}`;
  const key = parseJson(place.member.slice(2));
  if (place.member.startsWith('k:')) return `${above}[${describeKey(key)}]`;
  // An item of a set is a value, and outside the metadata that may be a secret.
  return above.startsWith('.metadata.') ? `${above}[${stringAt(key) ?? ''}]` : `${above}[*]`;
}

export function describeKey(key: Json): string {
  return Object.keys(key ?? {})
    .map((field) => `${field}=${canonicalJson(valueAt(key, field)).replaceAll('"', '')}`)
    .join(',');
}

/** Whether `path` is `ancestor` or lies below it. */
export function isWithin(path: string, ancestor: string): boolean {
  return path.startsWith(ancestor) && /^(?:$|[.[])/.test(path.slice(ancestor.length));
}
