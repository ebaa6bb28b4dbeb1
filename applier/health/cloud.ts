import type { KubeObject } from '../../pkg/api/object.js';
import { numberAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { conditionOf, CURRENT, explained, inProgress, type Health } from './status.js';

/** With any other reason it is at work, or waits for an object that may yet come. */
const FAILURE = /Failed$|^DependencyInvalid$|^ManagementConflict$/;

/** For Config Connector's objects. One with no `Ready` has not been made in the cloud, whatever kstatus says. */
export function cloudResourceHealth(object: KubeObject): Health {
  const { generation, deletionTimestamp } = object.metadata;
  const ready = conditionOf(object, 'Ready');
  const reason = stringAt(ready, 'reason') ?? '';
  if (deletionTimestamp) {
    if (ready && reason === 'DeleteFailed') return withReason('Terminating', ready);
    return { status: 'Terminating', message: 'it is being deleted' };
  }
  if (!ready) return inProgress('Config Connector has not seen it');
  if (numberAt(object, 'status', 'observedGeneration') !== generation)
    return inProgress('Config Connector has not seen the latest change');
  if (ready.status === 'True') return CURRENT;
  return withReason(FAILURE.test(reason) ? 'Failed' : 'InProgress', ready);
}

/** Its messages leave out the reason, which is what people search for. */
function withReason(status: Health['status'], ready: JsonObject): Health {
  const message = [stringAt(ready, 'reason'), stringAt(ready, 'message')].filter(Boolean).join(': ');
  return explained(status, { ...ready, message });
}
