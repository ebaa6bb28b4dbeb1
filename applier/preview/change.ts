import type { KubeObject, ObjectId } from '../../pkg/api/object.js';

/** One write that a sync would make. */
export interface PreviewedChange {
  readonly action: 'create' | 'update' | 'adopt' | 'recreate' | 'delete' | 'release';
  readonly id: ObjectId;
  /** Whole, Secret values included. Neither is given for a delete or a release. */
  readonly before?: KubeObject;
  readonly after?: KubeObject;
  readonly note?: string;
  readonly warnings?: readonly string[];
}
