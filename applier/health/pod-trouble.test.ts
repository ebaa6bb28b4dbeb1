import { expect, test } from '@jest/globals';
import { troubleOfPod } from './pod-trouble.js';

const waiting = (name, reason, message) => ({ name, state: { waiting: { reason, message } } });
const exited = (reason, exitCode) => ({ terminated: { reason, exitCode, message: 'its own output' } });

test.each([
  [{}, undefined],
  [{ containerStatuses: [waiting('web', 'ContainerCreating')] }, undefined],
  [
    { containerStatuses: [waiting('web', 'CreateContainerConfigError', 'secret "db" not found')] },
    'its container web cannot start: CreateContainerConfigError: secret "db" not found',
  ],
  [
    {
      conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: '0/3 nodes' }],
    },
    'it has no node: Unschedulable: 0/3 nodes',
  ],
  [
    {
      initContainerStatuses: [
        { name: 'first', state: exited('Completed', 0) },
        { name: 'migrate', state: exited('Error', 2) },
      ],
      containerStatuses: [waiting('web', 'PodInitializing')],
    },
    'its init container migrate failed: Error, exit code 2',
  ],
  [
    { containerStatuses: [{ ...waiting('web', 'CrashLoopBackOff'), lastState: exited('OOMKilled', 137) }] },
    'its container web keeps crashing: OOMKilled, exit code 137',
  ],
  [{ reason: 'Evicted', message: 'low on memory' }, 'it was stopped: Evicted: low on memory'],
])('the status %j means: %s', (status, message) => {
  expect(troubleOfPod({ metadata: { name: 'x' }, status })?.message).toBe(message);
});
