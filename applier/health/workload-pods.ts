import { idOf, kindKey, type KubeObject } from '../../pkg/api/object.js';
import { numberAt, objectsAt, stringAt, valueAt, type JsonObject } from '../../pkg/json/json.js';
import { conditionOf, shortened, type Health, type Trouble } from './status.js';

const REPLICATED: ReadonlySet<string> = new Set([
  'Deployment.apps',
  'StatefulSet.apps',
  'DaemonSet.apps',
  'ReplicaSet.apps',
]);

/** Whether an object is a workload whose controller has acted on it, and whose pods may say why it is unready. */
export function mayPodsExplain(object: KubeObject, { status }: Health): boolean {
  const kind = kindKey(idOf(object));
  if (status === 'Terminating') return false;
  if (kind === 'Job.batch') return isJobUnready(object, status);
  return (
    status !== 'Current' &&
    REPLICATED.has(kind) &&
    numberAt(object, 'status', 'observedGeneration') === object.metadata.generation &&
    conditionOf(object, 'ReplicaFailure')?.status !== 'True'
  );
}

/** A Job is Current once it has started, even if its pod never does. */
function isJobUnready(job: KubeObject, status: Health['status']): boolean {
  const isIdle = conditionOf(job, 'Complete')?.status === 'True' || valueAt(job, 'spec', 'suspend') === true;
  if (isIdle || stringAt(job, 'status', 'startTime') === undefined) return false;
  const [ready = 0, active = 0] = ['ready', 'active'].map((field) => numberAt(job, 'status', field));
  return status === 'Failed' || ready < Math.max(active, 1);
}

export interface WorkloadId {
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
}

/** The workload's own unready pods, the newest first, since those are of its present template. */
export function unreadyPodsOf(workload: WorkloadId, pods: readonly KubeObject[]): KubeObject[] {
  const createdAt = ({ metadata }: KubeObject): string => metadata.creationTimestamp ?? '';
  return pods
    .filter((pod) => isPodOf(workload, pod) && !pod.metadata.deletionTimestamp)
    .filter((pod) => conditionOf(pod, 'Ready')?.status !== 'True')
    .sort((a, b) => createdAt(b).localeCompare(createdAt(a)));
}

/** Selectors may overlap, so labels alone do not say whose a pod is. */
function isPodOf({ kind, name, uid }: WorkloadId, pod: KubeObject): boolean {
  const replicaSet = `${name}-${pod.metadata.labels?.['pod-template-hash'] ?? ''}`;
  const isOurs = (owner: JsonObject): boolean =>
    kind === 'Deployment' ? owner.kind === 'ReplicaSet' && owner.name === replicaSet : owner.uid === uid;
  return objectsAt(pod, 'metadata', 'ownerReferences').some(isOurs);
}

/** The status stays: a pod's trouble explains a verdict, and never makes one. */
export function withTrouble(health: Health, trouble: Trouble | undefined): Health {
  if (!trouble) return health;
  return {
    status: health.status,
    reason: (health.status === 'Failed' ? health.reason : undefined) ?? trouble.reason,
    message: [health.message, shortened(trouble.message)].filter(Boolean).join('; '),
  };
}
