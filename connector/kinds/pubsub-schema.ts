import { reference, struct, text } from '../fields/shape.js';
import type { Adapter } from './adapter.js';

const LOOKS_AFTER_DELETE = 8;

export const pubSubSchema: Adapter = {
  kind: 'PubSubSchema',
  service: 'pubsub',
  collection: 'schemas',
  parentRef: 'projectRef',
  spec: struct({
    projectRef: reference({ use: 'local', required: true, immutable: true }),
    type: text({ sticky: true }),
    definition: text({ sticky: true }),
  }),
  read: ({ api, name }) => api.find(name, { view: 'FULL' }),
  create: ({ api, parent, id, body }) =>
    api.call('POST', `${parent}/schemas`, { query: { schemaId: id }, body }),
  // A schema has no update, only new revisions.
  update: ({ api, name, body }, _changes, { name: fullName, type, definition }) =>
    api.call('POST', `${name}:commit`, { body: { schema: { name: fullName, type, definition, ...body } } }),
  async delete({ api, name }) {
    await api.delete(name);
    // It stays readable for a moment, and a new object would acquire it.
    const isGone = await api.poll(
      async () => ((await api.find(name)) ? undefined : true),
      LOOKS_AFTER_DELETE,
    );
    if (!isGone) throw new Error(`${name} is deleted, but Google still shows it.`);
  },
};
