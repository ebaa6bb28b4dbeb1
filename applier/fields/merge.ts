import type { KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, setOwn, type Json, type JsonObject } from '../../pkg/json/json.js';
import { isLeaf } from './field-sets.js';
import { fieldsOf, isAtomic, isItem, itemsOf, nameOf, rootOf, type Items, type Place } from './place.js';

/**
 * What applying `manifest` would make of `live`, before defaults and admission. It is for dry runs alone: the
 * server cannot rehearse an apply that follows a change of `managedFields`, but it can rehearse this as an update.
 */
export function mergeLocally(manifest: KubeObject, live: KubeObject): KubeObject {
  const { apiVersion, kind, status } = live;
  const { labels, annotations, finalizers, ownerReferences, ...kept } = live.metadata;
  const { metadata, ...content } = mergeFields(rootOf(manifest, live));
  return {
    apiVersion,
    kind,
    metadata: { ...kept, ...(isJsonObject(metadata) && metadata) },
    ...content,
    status,
  };
}

/** Whether an apply removes what is at a place: we have stopped declaring it, and nobody else holds it. */
export function isPruned(place: Place): boolean {
  const { declared, ours, others } = place;
  const isHeld = others.some(({ fields }) => !isItem(place) || isLeaf(fields) || '.' in fields);
  return declared === undefined && ours !== undefined && !isHeld;
}

function merge(place: Place): Json | undefined {
  const { declared, live, ours } = place;
  if (isPruned(place)) return undefined;
  if (declared === undefined && !ours) return live;
  const items = Array.isArray(live) ? itemsOf(place) : undefined;
  if (items) return mergeItems(items);
  const isMap = isJsonObject(live) && (isJsonObject(declared) || declared === undefined || declared === null);
  if (isMap && !isAtomic(place)) return mergeFields(place);
  return declared === undefined ? live : (declared ?? undefined);
}

function mergeFields(place: Place): JsonObject {
  const merged: JsonObject = {};
  for (const field of fieldsOf(place)) {
    const value = merge(field);
    if (value !== undefined) setOwn(merged, nameOf(field), value);
  }
  return merged;
}

/** Declared items come in their declared order, and the others keep their place among them. */
function mergeItems({ declared, live }: Items): Json[] {
  const ordered = new Set<Place>();
  let next = 0;
  const addUndeclared = (): void => {
    for (
      let item = live[next];
      item && (item.declared === undefined || ordered.has(item));
      item = live[++next]
    )
      ordered.add(item);
  };
  for (const item of declared) {
    addUndeclared();
    ordered.add(item);
  }
  addUndeclared();
  return [...ordered].map(merge).filter((item) => item !== undefined);
}
