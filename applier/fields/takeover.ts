import { Annotation, FIELD_MANAGER } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { objectAt, type JsonObject } from '../../pkg/json/json.js';
import { difference, fieldManagersOf, isOurApply, union, type FieldManager } from './field-sets.js';

/** Any other manager that applies a field we declare is taken to want it, and keeps its share. */
const DEPLOY_TOOLS = new Set([
  'kubectl',
  'helm',
  'helm-controller',
  'kustomize-controller',
  'argocd-controller',
]);

/**
 * The server removes a field that we stop declaring only if nobody else owns it, and whoever created an
 * object that we adopted owns all of it. This gives the `managedFields` to store before the next apply,
 * or undefined if they are fine as they are.
 */
export function fieldsTakenOver(live: KubeObject): JsonObject[] | undefined {
  const managers = fieldManagersOf(live);
  const current = managers.find(isOurApply);
  const isAdoption = live.metadata.annotations?.[Annotation.digest] === undefined || !current;
  const predecessors = managers.filter((manager) => isPredecessor(manager, isAdoption));
  const heir = current ?? predecessors[0];
  if (!heir) return undefined;

  const fields = predecessors
    .filter(({ apiVersion }) => apiVersion === heir.apiVersion)
    .reduce((all, predecessor) => union(all, predecessor.fields), heir.fields);
  let hasChanged = predecessors.length > 0;
  const entries: JsonObject[] = [
    { ...heir.entry, manager: FIELD_MANAGER, operation: 'Apply', fieldsV1: fields },
  ];
  for (const other of managers) {
    if (other === heir || predecessors.includes(other)) continue;
    const rest = givesWay(other, heir) ? difference(other.fields, fields) : other.fields;
    if (rest !== other.fields) hasChanged = true;
    if (rest) entries.push({ ...other.entry, fieldsV1: rest });
  }
  return hasChanged ? entries : undefined;
}

/** Client-side `kubectl apply` before we came, or our own patches of metadata: all they set becomes ours. */
function isPredecessor({ name, isApply, subresource, fields }: FieldManager, isAdoption: boolean): boolean {
  if (isApply || subresource !== undefined) return false;
  const isClientSideApply =
    objectAt(fields, 'f:metadata', 'f:annotations', `f:${Annotation.lastApplied}`) !== undefined;
  return name === FIELD_MANAGER || (isAdoption && isClientSideApply);
}

function givesWay(other: FieldManager, heir: FieldManager): boolean {
  if (other.subresource !== undefined || other.apiVersion !== heir.apiVersion) return false;
  return !other.isApply || DEPLOY_TOOLS.has(other.name);
}
