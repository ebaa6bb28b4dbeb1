import { isJsonObject, type Json } from '../../pkg/json/json.js';

/**
 * What the API server commonly fills in, by the name of the field. Nothing is written on the word of this list:
 * a default that it lacks costs a dry run, or is reported as an addition by whoever created the object.
 */
const DEFAULTS = new Map<string, readonly Json[]>(
  Object.entries({
    apiGroup: ['rbac.authorization.k8s.io'],
    apiVersion: ['v1'],
    backoffLimit: [6],
    completionMode: ['NonIndexed'],
    completions: [1],
    concurrencyPolicy: ['Allow'],
    defaultMode: [0o644],
    divisor: ['0'],
    dnsPolicy: ['ClusterFirst'],
    enableServiceLinks: [true],
    externalTrafficPolicy: ['Cluster'],
    failedJobsHistoryLimit: [1],
    failurePolicy: ['Fail'],
    failureThreshold: [3],
    imagePullPolicy: ['IfNotPresent', 'Always'],
    internalTrafficPolicy: ['Cluster'],
    kind: ['PersistentVolumeClaim'],
    manualSelector: [false],
    matchPolicy: ['Equivalent'],
    maxSurge: ['25%', 0],
    maxUnavailable: ['25%', 1],
    parallelism: [1],
    partition: [0],
    path: ['/'],
    periodSeconds: [10],
    persistentVolumeReclaimPolicy: ['Retain'],
    phase: ['Pending'],
    podManagementPolicy: ['OrderedReady'],
    podReplacementPolicy: ['TerminatingOrFailed'],
    progressDeadlineSeconds: [600],
    protocol: ['TCP'],
    reinvocationPolicy: ['Never'],
    replicas: [1],
    restartPolicy: ['Always'],
    revisionHistoryLimit: [10],
    schedulerName: ['default-scheduler'],
    scheme: ['HTTP'],
    scope: ['*'],
    sessionAffinity: ['None'],
    successThreshold: [1],
    successfulJobsHistoryLimit: [3],
    suspend: [false],
    terminationGracePeriodSeconds: [30],
    terminationMessagePath: ['/dev/termination-log'],
    terminationMessagePolicy: ['File'],
    timeoutSeconds: [1, 10],
    type: ['ClusterIP', 'Opaque', 'RollingUpdate'],
    volumeMode: ['Filesystem'],
    whenDeleted: ['Retain'],
    whenScaled: ['Retain'],
  }),
);

/** Whether a field of a built-in kind holds nothing but what the server would put there by itself. */
export function isDefault(name: string, value: Json | undefined): boolean {
  if (isJsonObject(value)) return Object.entries(value).every(([key, inner]) => isDefault(key, inner));
  return value === undefined || value === null || (DEFAULTS.get(name)?.includes(value) ?? false);
}

/** Null, or a string, list or map with nothing in it. */
export function isEmpty(value: Json | undefined): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isJsonObject(value) ? Object.values(value).every(isEmpty) : (value ?? '') === '';
}

/** The built-in maps whose values are quantities. The server reads a null in one as zero. */
export const QUANTITY_MAPS: ReadonlySet<string> = new Set([
  'capacity',
  'default',
  'defaultRequest',
  'hard',
  'limits',
  'max',
  'maxLimitRequestRatio',
  'min',
  'overhead',
  'podFixed',
  'requests',
]);

const STRING_MAPS = new Set([
  'annotations',
  'binaryData',
  'data',
  'labels',
  'matchLabels',
  'nodeSelector',
  'parameters',
  'selector',
  'stringData',
  'volumeAttributes',
]);

/** Whether a built-in kind is stored without this value. An empty struct stays, since `emptyDir: {}` says something. */
export function isOmitted(name: string, value: Json): boolean {
  if (!isJsonObject(value)) return isEmpty(value) || value === false || value === 0;
  return isEmpty(value) && (STRING_MAPS.has(name) || QUANTITY_MAPS.has(name));
}
