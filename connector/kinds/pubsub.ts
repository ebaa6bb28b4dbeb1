import { bodyOf, maskOf } from '../fields/changes.js';
import type { Adapter } from './adapter.js';

/** Topics and subscriptions have the same calls, but for the key that wraps an update. */
export function pubSubCalls(key: string): Pick<Adapter, 'read' | 'create' | 'update' | 'delete'> {
  return {
    read: ({ api, name }) => api.find(name),
    create: ({ api, name, body }) => api.call('PUT', name, { body }),
    update: ({ api, name }, changes) =>
      api.call('PATCH', name, { body: { [key]: bodyOf(changes), updateMask: maskOf(changes) } }),
    delete: ({ api, name }) => api.delete(name),
  };
}
