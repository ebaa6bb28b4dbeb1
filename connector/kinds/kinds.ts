import type { Adapter } from './adapter.js';
import { pubSubSchema } from './pubsub-schema.js';
import { pubSubSubscription } from './pubsub-subscription.js';
import { pubSubTopic } from './pubsub-topic.js';
import { spannerDatabase } from './spanner-database.js';
import { spannerInstance } from './spanner-instance.js';
import { storageBucket } from './storage-bucket.js';

export const ADAPTERS: readonly Adapter[] = [
  pubSubSchema,
  pubSubSubscription,
  pubSubTopic,
  spannerDatabase,
  spannerInstance,
  storageBucket,
];
