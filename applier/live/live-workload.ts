import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, kindKey, type KubeObject } from '../../pkg/api/object.js';
import { numberAt, objectAt, objectsAt, stringAt } from '../../pkg/json/json.js';
import { configUsedBy, podSpecPathOf } from '../desired/workload.js';
import type { FieldSet } from '../fields/field-sets.js';
import type { Health } from '../health/status.js';

/** What planning needs to know of an object that has a pod template. */
export interface LiveWorkload {
  /** The ConfigMaps and Secrets that its pods need, as `Kind/name`: those of earlier templates too, until they have gone. */
  readonly needs: readonly string[];
  readonly ownsServiceAccount: boolean;
}

export function workloadOf(
  object: KubeObject,
  ours: FieldSet | undefined,
  health: Health,
): LiveWorkload | undefined {
  const path = podSpecPathOf(object);
  if (!path) return undefined;
  const previous = object.metadata.annotations?.[Annotation.previousConfig];
  const stillNeeded = previous && !isRolledOut(object, health) ? previous.split(',') : [];
  const pod = objectAt(ours, ...path.map((step) => `f:${step}`));
  return {
    needs: [...new Set([...configUsedBy(object), ...stillNeeded])],
    ownsServiceAccount: pod !== undefined && ('f:serviceAccountName' in pod || 'f:serviceAccount' in pod),
  };
}

/** Whether every pod is of the present template. A workload can be healthy before that. */
function isRolledOut(object: KubeObject, health: Health): boolean {
  const count = (field: string): number => numberAt(object, 'status', field) ?? 0;
  switch (kindKey(idOf(object))) {
    case 'CronJob.batch':
      return objectsAt(object, 'status', 'active').length === 0;
    case 'StatefulSet.apps': {
      const strategy = objectAt(object, 'spec', 'updateStrategy');
      const isPartial =
        stringAt(strategy, 'type') === 'OnDelete' ||
        Boolean(numberAt(strategy, 'rollingUpdate', 'partition'));
      return health.status === 'Current' && (!isPartial || count('updatedReplicas') >= count('replicas'));
    }
    default:
      return health.status === 'Current';
  }
}
