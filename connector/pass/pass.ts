import type { ObjectId } from '../../pkg/api/object.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { Logger } from '../../pkg/log/logger.js';
import type { Google } from '../google/google.js';
import type { Adapter } from '../kinds/adapter.js';
import type { Settings } from '../settings.js';
import type { ManagedObject } from './managed-object.js';

/** One look at one object. */
export interface Pass {
  readonly adapter: Adapter;
  readonly managed: ManagedObject;
  readonly settings: Settings;
  readonly client: KubeClient;
  readonly google: Google;
  readonly log: Logger;
  /** Asks for another pass when that object changes. */
  readonly follow: (id: ObjectId) => void;
}
