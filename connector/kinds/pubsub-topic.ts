import { duration, flag, list, METADATA_LABELS, reference, struct, text } from '../fields/shape.js';
import type { Adapter } from './adapter.js';
import { pubSubCalls } from './pubsub.js';

export const pubSubTopic: Adapter = {
  kind: 'PubSubTopic',
  service: 'pubsub',
  collection: 'topics',
  spec: struct({
    labels: METADATA_LABELS,
    kmsKeyRef: reference({ api: 'kmsKeyName' }),
    messageRetentionDuration: duration(),
    messageStoragePolicy: struct({
      allowedPersistenceRegions: list(text(), { required: true, unordered: true }),
      enforceInTransit: flag(),
    }),
    schemaSettings: struct({ schemaRef: reference({ api: 'schema', required: true }), encoding: text() }),
  }),
  ...pubSubCalls('topic'),
};
