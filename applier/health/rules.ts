import type { KubeObject } from '../../pkg/api/object.js';
import { CORE_GROUP } from '../../pkg/cnrm/names.js';
import { numberAt, objectsAt, stringAt, valueAt } from '../../pkg/json/json.js';
import { troubleOfPod } from './pod-trouble.js';
import { conditionOf, CURRENT, explained, inProgress, type Health } from './status.js';
import { withTrouble } from './workload-pods.js';

type Rule = (object: KubeObject, now: number) => Health;

const NO_PROGRESS_DEADLINE = 2 ** 31 - 1;
const SCHEDULING_PATIENCE_MS = 15_000;

const alwaysCurrent: Rule = () => CURRENT;

/** Kinds whose status does not follow the `Ready` convention. */
export const KIND_RULES: ReadonlyMap<string, Rule> = new Map([
  ['Deployment.apps', deployment],
  ['StatefulSet.apps', statefulSet],
  ['DaemonSet.apps', daemonSet],
  ['ReplicaSet.apps', replicaSet],
  ['Pod', pod],
  ['Job.batch', job],
  ['PersistentVolumeClaim', volumeClaim],
  ['Service', service],
  ['CustomResourceDefinition.apiextensions.k8s.io', definition],
  ['ConfigMap', alwaysCurrent],
  ['Secret', alwaysCurrent],
  ['CronJob.batch', alwaysCurrent],
  ['PodDisruptionBudget.policy', alwaysCurrent],
  [`ConfigConnector.${CORE_GROUP}`, connectorSettings],
  [`ConfigConnectorContext.${CORE_GROUP}`, connectorSettings],
]);

function deployment(object: KubeObject): Health {
  const health = rollout(object);
  const failure = conditionOf(object, 'ReplicaFailure');
  if (health.status === 'Current' || failure?.status !== 'True') return health;
  const { reason = 'ReplicaFailure', message = reason } = explained(health.status, failure);
  return withTrouble(health, { reason, message });
}

function rollout(object: KubeObject): Health {
  const progressing = conditionOf(object, 'Progressing');
  if (progressing?.reason === 'ProgressDeadlineExceeded') return explained('Failed', progressing);
  const deadline = numberAt(object, 'spec', 'progressDeadlineSeconds') ?? NO_PROGRESS_DEADLINE;
  const hasRolledOut =
    deadline === NO_PROGRESS_DEADLINE ||
    (progressing?.status === 'True' && progressing.reason === 'NewReplicaSetAvailable');
  return (
    shortfall(object, wantedReplicas(object), 'replicas', 'updatedReplicas', 'readyReplicas') ??
    surplus(object) ??
    shortfall(object, count(object, 'updatedReplicas'), 'availableReplicas') ??
    currentIf(hasRolledOut && isTrue(object, 'Available'), 'its rollout has not finished')
  );
}

function statefulSet(object: KubeObject): Health {
  if (stringAt(object, 'spec', 'updateStrategy', 'type') === 'OnDelete') return CURRENT;
  const wanted = wantedReplicas(object);
  const unready = shortfall(object, wanted, 'replicas', 'readyReplicas') ?? surplus(object);
  if (unready) return unready;
  const partition = numberAt(object, 'spec', 'updateStrategy', 'rollingUpdate', 'partition');
  if (partition !== undefined) return shortfall(object, wanted - partition, 'updatedReplicas') ?? CURRENT;
  const isOneRevision =
    stringAt(object, 'status', 'currentRevision') === stringAt(object, 'status', 'updateRevision');
  return (
    shortfall(object, wanted, 'currentReplicas') ?? currentIf(isOneRevision, 'its rollout has not finished')
  );
}

function daemonSet(object: KubeObject): Health {
  const wanted = numberAt(object, 'status', 'desiredNumberScheduled');
  if (wanted === undefined || numberAt(object, 'status', 'observedGeneration') === undefined) {
    return inProgress('its controller has not seen it');
  }
  return (
    shortfall(
      object,
      wanted,
      'currentNumberScheduled',
      'updatedNumberScheduled',
      'numberAvailable',
      'numberReady',
    ) ?? CURRENT
  );
}

function replicaSet(object: KubeObject): Health {
  const failure = conditionOf(object, 'ReplicaFailure');
  if (failure?.status === 'True') return explained('InProgress', failure);
  return (
    shortfall(object, wantedReplicas(object), 'fullyLabeledReplicas', 'availableReplicas', 'readyReplicas') ??
    surplus(object) ??
    CURRENT
  );
}

function pod(object: KubeObject, now: number): Health {
  const phase = stringAt(object, 'status', 'phase');
  if (phase === 'Failed') return { ...CURRENT, ...troubleOfPod(object) };
  if (phase === 'Succeeded' || (phase === 'Running' && isTrue(object, 'Ready'))) return CURRENT;
  const isCrashing = objectsAt(object, 'status', 'containerStatuses').some(
    (container) => stringAt(container, 'state', 'waiting', 'reason') === 'CrashLoopBackOff',
  );
  const ageMs = now - Date.parse(object.metadata.creationTimestamp ?? '');
  const isUnschedulable =
    conditionOf(object, 'PodScheduled')?.reason === 'Unschedulable' && ageMs > SCHEDULING_PATIENCE_MS;
  return {
    status: (phase === 'Running' && isCrashing) || isUnschedulable ? 'Failed' : 'InProgress',
    ...(troubleOfPod(object) ?? { message: 'it is not ready' }),
  };
}

function job(object: KubeObject): Health {
  const failed = conditionOf(object, 'Failed');
  if (failed?.status === 'True') return explained('Failed', failed);
  const isSuspended = valueAt(object, 'spec', 'suspend') === true || isTrue(object, 'Suspended');
  const hasStarted = stringAt(object, 'status', 'startTime') !== undefined;
  return currentIf(isTrue(object, 'Complete') || isSuspended || hasStarted, 'it has not started');
}

function volumeClaim(object: KubeObject): Health {
  return currentIf(stringAt(object, 'status', 'phase') === 'Bound', 'it is not bound to a volume');
}

function service(object: KubeObject): Health {
  const lacksAddress =
    stringAt(object, 'spec', 'type') === 'LoadBalancer' && !stringAt(object, 'spec', 'clusterIP');
  return currentIf(!lacksAddress, 'it has no cluster IP');
}

function definition(object: KubeObject): Health {
  const [names, established] = [conditionOf(object, 'NamesAccepted'), conditionOf(object, 'Established')];
  if (names?.status === 'False') return explained('Failed', names);
  if (established?.status === 'False' && established.reason !== 'Installing')
    return explained('Failed', established);
  return currentIf(established?.status === 'True', 'it is not established');
}

function connectorSettings(object: KubeObject): Health {
  return currentIf(
    valueAt(object, 'status', 'healthy') === true,
    'Config Connector has not called it healthy',
  );
}

function wantedReplicas(object: KubeObject): number {
  return numberAt(object, 'spec', 'replicas') ?? 1;
}

function count(object: KubeObject, field: string): number {
  return numberAt(object, 'status', field) ?? 0;
}

function shortfall(object: KubeObject, wanted: number, ...fields: string[]): Health | undefined {
  const field = fields.find((name) => count(object, name) < wanted);
  return field === undefined ? undefined : inProgress(`${field} is ${count(object, field)} of ${wanted}`);
}

function surplus(object: KubeObject): Health | undefined {
  return count(object, 'replicas') > wantedReplicas(object)
    ? inProgress('old replicas are still running')
    : undefined;
}

function isTrue(object: KubeObject, type: string): boolean {
  return conditionOf(object, type)?.status === 'True';
}

function currentIf(isCurrent: boolean, otherwise: string): Health {
  return isCurrent ? CURRENT : inProgress(otherwise);
}
