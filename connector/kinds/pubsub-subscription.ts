import {
  duration,
  flag,
  int64,
  integer,
  lastSegment,
  map,
  METADATA_LABELS,
  reference,
  REQUIRED,
  struct,
  text,
  textOf,
} from '../fields/shape.js';
import type { Adapter } from './adapter.js';
import { pubSubCalls } from './pubsub.js';

const pushConfig = struct({
  pushEndpoint: text(REQUIRED),
  attributes: map(),
  oidcToken: struct({ serviceAccountEmail: text(REQUIRED), audience: text() }),
  noWrapper: struct({ writeMetadata: flag(REQUIRED) }),
});

const bigqueryConfig = struct({
  tableRef: reference({
    api: 'table',
    required: true,
    toApi: (name) => textOf(name).replace(/^projects\/(.+)\/datasets\/(.+)\/tables\/(.+)$/, '$1.$2.$3'),
    canonical: (table) => table.replaceAll(':', '.'),
  }),
  useTopicSchema: flag(),
  writeMetadata: flag(),
  dropUnknownFields: flag(),
});

const cloudStorageConfig = struct({
  bucketRef: reference({ api: 'bucket', required: true, toApi: lastSegment }),
  filenamePrefix: text(),
  filenameSuffix: text(),
  maxBytes: int64(),
  maxDuration: duration(),
  avroConfig: struct({ writeMetadata: flag() }),
  state: text({ use: 'output' }),
});

export const pubSubSubscription: Adapter = {
  kind: 'PubSubSubscription',
  service: 'pubsub',
  collection: 'subscriptions',
  spec: struct(
    {
      labels: METADATA_LABELS,
      topicRef: reference({ api: 'topic', required: true, immutable: true }),
      filter: text({ immutable: true }),
      enableMessageOrdering: flag({ immutable: true }),
      ackDeadlineSeconds: integer({ byDefault: 10, toApi: (seconds) => seconds || undefined }),
      messageRetentionDuration: duration({ byDefault: '604800s' }),
      retainAckedMessages: flag(),
      enableExactlyOnceDelivery: flag(),
      expirationPolicy: struct({ ttl: duration(REQUIRED) }, { byDefault: { ttl: '2678400s' } }),
      retryPolicy: struct({ minimumBackoff: duration(), maximumBackoff: duration() }),
      deadLetterPolicy: struct({
        deadLetterTopicRef: reference({ api: 'deadLetterTopic' }),
        maxDeliveryAttempts: integer(),
      }),
      pushConfig,
      bigqueryConfig,
      cloudStorageConfig,
    },
    { oneOf: [['pushConfig', 'bigqueryConfig', 'cloudStorageConfig']] },
  ),
  ...pubSubCalls('subscription'),
};
