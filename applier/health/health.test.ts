import { expect, test } from '@jest/globals';
import { healthOf } from './health.js';

const NOW = Date.parse('2026-01-01T00:01:00Z');
const API_VERSIONS = {
  Job: 'batch/v1',
  CustomResourceDefinition: 'apiextensions.k8s.io/v1',
  Widget: 'example.com/v1',
};
const is = (type, status = 'True', reason) => ({ type, status, reason });
const rolledOut = {
  replicas: 1,
  updatedReplicas: 1,
  readyReplicas: 1,
  availableReplicas: 1,
  conditions: [is('Available'), is('Progressing', 'True', 'NewReplicaSetAvailable')],
};
const daemons = {
  observedGeneration: 2,
  desiredNumberScheduled: 1,
  currentNumberScheduled: 1,
  updatedNumberScheduled: 1,
  numberAvailable: 1,
};
const revision = { replicas: 1, readyReplicas: 1, currentReplicas: 1, currentRevision: 'a' };
const unschedulable = { phase: 'Pending', conditions: [is('PodScheduled', 'False', 'Unschedulable')] };

test.each([
  ['Widget', 'Current', {}],
  ['Widget', 'Terminating', { metadata: { deletionTimestamp: '2026-01-01T00:00:00Z' } }],
  ['Widget', 'InProgress', { status: { observedGeneration: 1, conditions: [is('Ready')] } }],
  ['Widget', 'Current', { status: { observedGeneration: 2, conditions: [is('Ready')] } }],
  ['Widget', 'InProgress', { status: { conditions: [is('Ready', 'Unknown')] } }],
  ['Widget', 'InProgress', { status: { conditions: [is('Ready'), is('Reconciling')] } }],
  ['Widget', 'Failed', { status: { conditions: [is('Stalled')] } }],
  ['Deployment', 'Current', { status: rolledOut }],
  ['Deployment', 'InProgress', { spec: { replicas: 2 }, status: rolledOut }],
  ['Deployment', 'InProgress', { status: { ...rolledOut, replicas: 2 } }],
  ['Deployment', 'Current', { status: { ...rolledOut, conditions: [is('Available')] } }],
  [
    'Deployment',
    'InProgress',
    { spec: { progressDeadlineSeconds: 600 }, status: { ...rolledOut, conditions: [is('Available')] } },
  ],
  [
    'Deployment',
    'Failed',
    { status: { conditions: [is('Progressing', 'False', 'ProgressDeadlineExceeded')] } },
  ],
  ['StatefulSet', 'Current', { spec: { updateStrategy: { type: 'OnDelete' } } }],
  ['StatefulSet', 'Current', { status: { ...revision, updateRevision: 'a' } }],
  ['StatefulSet', 'InProgress', { status: { ...revision, updateRevision: 'b' } }],
  [
    'StatefulSet',
    'Current',
    { spec: { updateStrategy: { rollingUpdate: { partition: 1 } } }, status: revision },
  ],
  ['DaemonSet', 'InProgress', {}],
  ['DaemonSet', 'InProgress', { status: daemons }],
  ['DaemonSet', 'Current', { status: { ...daemons, numberReady: 1 } }],
  ['ReplicaSet', 'Current', { status: { ...rolledOut, fullyLabeledReplicas: 1 } }],
  [
    'ReplicaSet',
    'InProgress',
    { status: { ...rolledOut, fullyLabeledReplicas: 1, conditions: [is('ReplicaFailure')] } },
  ],
  ['Pod', 'Current', { status: { phase: 'Failed' } }],
  ['Pod', 'Current', { status: { phase: 'Running', conditions: [is('Ready')] } }],
  [
    'Pod',
    'Failed',
    {
      status: {
        phase: 'Running',
        containerStatuses: [{ state: { waiting: { reason: 'CrashLoopBackOff' } } }],
      },
    },
  ],
  ['Pod', 'InProgress', { metadata: { creationTimestamp: '2026-01-01T00:00:50Z' }, status: unschedulable }],
  ['Pod', 'Failed', { metadata: { creationTimestamp: '2026-01-01T00:00:00Z' }, status: unschedulable }],
  ['Job', 'InProgress', {}],
  ['Job', 'Current', { status: { startTime: '2026-01-01T00:00:00Z' } }],
  ['Job', 'Failed', { status: { startTime: '2026-01-01T00:00:00Z', conditions: [is('Failed')] } }],
  ['PersistentVolumeClaim', 'InProgress', { status: { phase: 'Pending' } }],
  ['PersistentVolumeClaim', 'Current', { status: { phase: 'Bound' } }],
  ['Service', 'InProgress', { spec: { type: 'LoadBalancer' } }],
  ['Service', 'Current', { spec: { type: 'LoadBalancer', clusterIP: '127.96.0.2' } }],
  [
    'CustomResourceDefinition',
    'InProgress',
    { status: { conditions: [is('Established', 'False', 'Installing')] } },
  ],
  ['CustomResourceDefinition', 'Failed', { status: { conditions: [is('NamesAccepted', 'False')] } }],
  ['CustomResourceDefinition', 'Current', { status: { conditions: [is('Established')] } }],
])('a %s is %s with %j', (kind, expected, { metadata, ...content }) => {
  const apiVersion = API_VERSIONS[kind] ?? (/Set$|Deployment/.test(kind) ? 'apps/v1' : 'v1');
  expect(
    healthOf({ apiVersion, kind, metadata: { name: 'x', generation: 2, ...metadata }, ...content }, NOW)
      .status,
  ).toBe(expected);
});
