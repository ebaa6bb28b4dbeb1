import type { KubeObject } from '../../pkg/api/object.js';
import { numberAt, objectAt, objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { conditionOf, shortened, type Trouble } from './status.js';

/** Every pod passes through these. */
const ORDINARY_WAITS: ReadonlySet<string> = new Set(['ContainerCreating', 'PodInitializing']);

/** What a pod's status says is wrong with it. Undefined if it may only need time. */
export function troubleOfPod(pod: KubeObject): Trouble | undefined {
  const scheduled = conditionOf(pod, 'PodScheduled');
  if (scheduled?.status === 'False')
    return trouble('it has no node', stringAt(scheduled, 'reason') ?? 'Unschedulable', scheduled);
  const status = objectAt(pod, 'status');
  const reason = stringAt(status, 'reason');
  if (reason) return trouble('it was stopped', reason, status);
  return [
    ...objectsAt(status, 'initContainerStatuses').map((one) => troubleOfContainer('init container', one)),
    ...objectsAt(status, 'containerStatuses').map((one) => troubleOfContainer('container', one)),
  ].find(Boolean);
}

function troubleOfContainer(role: string, container: JsonObject): Trouble | undefined {
  const subject = `its ${role} ${stringAt(container, 'name') ?? ''}`;
  const waiting = objectAt(container, 'state', 'waiting');
  const reason = stringAt(waiting, 'reason');
  const lastExit = exitOf(objectAt(container, 'lastState', 'terminated'));
  if (reason === 'CrashLoopBackOff')
    return { reason, message: `${subject} keeps crashing${lastExit ? `: ${lastExit}` : ''}` };
  if (reason && !ORDINARY_WAITS.has(reason)) return trouble(`${subject} cannot start`, reason, waiting);
  const terminated = objectAt(container, 'state', 'terminated');
  const exit = exitOf(terminated);
  return exit === undefined
    ? undefined
    : { reason: stringAt(terminated, 'reason') ?? 'Error', message: `${subject} failed: ${exit}` };
}

/** Leaves out the termination message, which is the program's own output and may hold a secret. */
function exitOf(terminated: JsonObject | undefined): string | undefined {
  const code = numberAt(terminated, 'exitCode');
  return code ? `${stringAt(terminated, 'reason') ?? 'Error'}, exit code ${code}` : undefined;
}

function trouble(what: string, reason: string, source: JsonObject | undefined): Trouble {
  const message = [what, reason, stringAt(source, 'message')].filter(Boolean).join(': ');
  return { reason, message: shortened(message) };
}
