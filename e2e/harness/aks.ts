// What AKS's admissions enforcer does to a webhook configuration, as the reports in Azure/AKS describe it.
import type { KubeObject } from '../../pkg/api/object.js';
import { objectAt, objectsAt, type JsonObject } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { ControlPlane } from './control-plane/control-plane.js';
import { patchAs } from './others.js';

export const AKS_EXPRESSIONS: JsonObject[] = [
  { key: 'control-plane', operator: 'NotIn', values: ['true'] },
  { key: 'kubernetes.azure.com/managedby', operator: 'NotIn', values: ['aks'] },
];

/** Adds the expressions that each webhook of `live` lacks. */
export function enforceAsAks(cluster: ControlPlane, live: KubeObject): Promise<KubeObject> {
  const webhooks = objectsAt(live, 'webhooks').map((webhook) => {
    const present = objectsAt(webhook, 'namespaceSelector', 'matchExpressions');
    const lacking = AKS_EXPRESSIONS.filter((wanted) => !present.some((found) => jsonEqual(found, wanted)));
    const matchExpressions = [...present, ...lacking];
    return { ...webhook, namespaceSelector: { ...objectAt(webhook, 'namespaceSelector'), matchExpressions } };
  });
  return patchAs(cluster, 'admissionsenforcer', live, { webhooks });
}
