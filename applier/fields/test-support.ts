/** What the tests of work on large objects share. */
import type { KubeObject } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';

export function withItems(items: JsonObject[], managedFields?: JsonObject[]): KubeObject {
  const metadata = { name: 'large', annotations: {}, managedFields };
  return { apiVersion: 'example.com/v1', kind: 'Widget', metadata, spec: { items } };
}

/** An entry of `managedFields`. Each item is keyed by all the fields that it has here, and has a `value` too. */
export function ownedItems(manager: string, keys: JsonObject[], operation = 'Apply'): JsonObject {
  const fields = { '.': {}, 'f:name': {}, 'f:value': {} };
  const items = Object.fromEntries(keys.map((key) => [`k:${JSON.stringify(key)}`, fields]));
  return { manager, operation, fieldsV1: { 'f:spec': { 'f:items': items } } };
}

export type Watched = <T extends object>(value: T) => T;

/** By what factor the reads of the watched values grow when the size doubles. */
export function growthOfReads(work: (size: number, watched: Watched) => void): number {
  const readsAt = (size: number): number => {
    let reads = 0;
    const proxies = new WeakMap<object, object>();
    const watched: Watched = (value) => {
      const proxy =
        proxies.get(value) ??
        new Proxy(value, {
          get: (target, key) => {
            reads++;
            const inner: unknown = Reflect.get(target, key);
            return typeof inner === 'object' && inner !== null ? watched(inner) : inner;
          },
          getOwnPropertyDescriptor: (target, key) => {
            reads++;
            return Reflect.getOwnPropertyDescriptor(target, key);
          },
        });
      proxies.set(value, proxy);
      return proxy as typeof value;
    };
    work(size, watched);
    return reads;
  };
  return readsAt(400) / readsAt(200);
}
