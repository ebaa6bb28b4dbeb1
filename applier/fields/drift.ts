import type { KubeObject } from '../../pkg/api/object.js';
import {
  isJsonObject,
  objectAt,
  ownValue,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { canonicalJson, jsonEqual, parseJson } from '../../pkg/json/text.js';
import { fieldManagersOf, hasKey, isLeaf, isOurApply, type FieldSet } from './field-sets.js';

/** A declared field that someone else has changed or removed. */
export interface DriftedField {
  /** Such as `.spec.containers[name=web].image`. */
  readonly path: string;
  /** The field manager that holds it now. Nobody holds a removed field. */
  readonly manager?: string;
}

/** One place in an object: its live value, and who owns what there. */
interface Place {
  readonly path: string;
  readonly live: Json | undefined;
  readonly ours: FieldSet | undefined;
  readonly others: readonly { readonly name: string; readonly fields: FieldSet }[];
}

/**
 * When anyone changes or removes a field, the server takes it out of our entry in `managedFields`.
 * What the server merely defaults or normalises, or admission rewrites, stays ours. So ownership shows
 * drift with no schema, no dry run, and no false alarm over `0.5` against `500m`.
 */
export function findDrift(
  manifest: KubeObject,
  live: KubeObject,
  options: { sharesFields: boolean },
): DriftedField[] {
  const managers = fieldManagersOf(live);
  const {
    apiVersion,
    kind,
    metadata: { name, namespace, ...metadata },
    ...content
  } = manifest;
  const root = {
    path: '',
    live,
    ours: managers.find(isOurApply)?.fields,
    others: managers.filter((manager) => !isOurApply(manager)),
  };
  const finder = new DriftFinder(options.sharesFields);
  finder.checkFields({ ...content, metadata }, root);
  return finder.found;
}

class DriftFinder {
  readonly found: DriftedField[] = [];

  /** With `sharesFields`, others are meant to write some fields, so an equal value is enough. */
  constructor(private readonly sharesFields: boolean) {}

  checkFields(declared: JsonObject, place: Place): void {
    for (const key of Object.keys(declared)) this.check(declared[key], fieldOf(place, key));
  }

  private check(declared: Json | undefined, place: Place): void {
    if (declared === null || declared === undefined) return;
    if (this.sharesFields && jsonEqual(declared, place.live)) return;
    if (Array.isArray(declared)) this.checkList(declared, place);
    else if (isJsonObject(declared)) this.checkMap(declared, place);
    else if (!place.ours) this.report(place);
  }

  private checkMap(declared: JsonObject, place: Place): void {
    if (!place.ours && (place.live === undefined || isTakenWhole(place))) {
      if (isLeaf(declared) || holdsValue(declared)) this.report(place);
    } else if (place.ours && isLeaf(place.ours)) {
      this.checkMapOwnedAsLeaf(declared, place);
    } else {
      this.checkFields(declared, place);
    }
  }

  /** It is either atomic and untouched, or a free-form map in which we have lost every field. */
  private checkMapOwnedAsLeaf(declared: JsonObject, place: Place): void {
    for (const key of Object.keys(declared)) {
      const field = fieldOf(place, key);
      const isMissing = field.live === undefined && declared[key] !== '' && holdsValue(declared[key]);
      if (isMissing || field.others.length > 0) this.check(declared[key], field);
    }
  }

  private checkList(declared: Json[], place: Place): void {
    if (!place.ours) {
      // Nobody owns an empty list of keyed items, and items that others add to it are theirs.
      if (declared.length > 0 || isTakenWhole(place)) this.report(place);
      return;
    }
    const members = Object.keys(place.ours);
    if (members.some((member) => member.startsWith('k:'))) {
      this.checkKeyedItems(
        declared,
        place,
        members.filter((member) => member.startsWith('k:')),
      );
    } else if (members.some((member) => member.startsWith('v:'))) {
      const owned = new Set(members.filter((member) => member.startsWith('v:')));
      if (owned.size < new Set(declared.map(canonicalJson)).size) this.report(place);
    }
  }

  private checkKeyedItems(declared: Json[], place: Place, members: string[]): void {
    const unmatched = new Map(members.map((member) => [member, parseJson(member.slice(2))]));
    // Keys include defaults that the declaration may leave out, such as a port's protocol.
    const exact = declared.map((item) => takeKey(unmatched, (key) => hasKey(item, key, false)));
    const liveItems = Array.isArray(place.live) ? place.live : [];
    let previousIndex = -1;
    for (const [position, item] of declared.entries()) {
      const match = exact[position] ?? takeKey(unmatched, (key) => hasKey(item, key, true));
      if (!match) {
        this.report({ ...place, path: `${place.path}[${position}]`, others: [] });
        continue;
      }
      const [member, key] = match;
      const index = liveItems.findIndex((liveItem) => hasKey(liveItem, key, true));
      this.check(item, childOf(place, member, `[${describeKey(key)}]`, liveItems[index]));
      // The order of init containers and of variables matters, and nobody owns it.
      if (index >= 0 && index < previousIndex) this.report({ ...place, others: [] });
      previousIndex = Math.max(previousIndex, index);
    }
  }

  private report({ path, others }: Place): void {
    this.found.push({ path, manager: others.at(-1)?.name });
  }
}

function fieldOf(place: Place, key: string): Place {
  return childOf(
    place,
    `f:${key}`,
    `.${key}`,
    isJsonObject(place.live) ? ownValue(place.live, key) : undefined,
  );
}

function childOf(place: Place, member: string, step: string, live: Json | undefined): Place {
  const others = place.others.flatMap(({ name, fields }) => {
    const child = objectAt(fields, member);
    return child ? [{ name, fields: child }] : [];
  });
  return { path: place.path + step, live, ours: objectAt(place.ours, member), others };
}

/** Another manager has replaced an atomic map or list. */
function isTakenWhole({ others, live }: Place): boolean {
  return holdsValue(live) && others.some(({ fields }) => isLeaf(fields));
}

function holdsValue(value: Json | undefined): boolean {
  if (value === null || value === undefined) return false;
  if (Array.isArray(value)) return value.length > 0;
  return isJsonObject(value) ? Object.values(value).some(holdsValue) : true;
}

function takeKey(keys: Map<string, Json>, fits: (key: Json) => boolean): [string, Json] | undefined {
  for (const entry of keys) if (fits(entry[1]) && keys.delete(entry[0])) return entry;
  return undefined;
}

export function describeKey(key: Json): string {
  return Object.keys(key ?? {})
    .map((field) => `${field}=${canonicalJson(valueAt(key, field)).replaceAll('"', '')}`)
    .join(',');
}
