import { describeId, idOf, splitApiVersion, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { isJsonObject, ownValue, setOwn, type Json } from '../../pkg/json/json.js';
import { ApiError } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { describeDrift } from '../fields/drift.js';
import { NotServedError, ObjectReader } from '../live/object-reader.js';
import type { Apply } from '../plan/step.js';
import type { Writer } from '../write/writer.js';
import type { PreviewedChange } from './change.js';

/**
 * Asks the server what an apply would make of an object. `awaited` is its Namespace or CRD if the commit
 * changes that too: the server cannot then judge the object yet, and we answer from the declaration.
 */
export async function dryRunApply(
  step: Apply,
  writer: Pick<Writer, 'apply'>,
  client: KubeClient,
  awaited: ObjectId | undefined,
): Promise<PreviewedChange> {
  const { manifest, live } = step;
  const id = idOf(manifest);
  const before = live
    ? (await new ObjectReader(client).read(id, splitApiVersion(manifest.apiVersion).version))?.object
    : undefined;
  const action = !live ? 'create' : live.owner.is === 'us' || step.repairs ? 'update' : 'adopt';
  try {
    const written = await writer.apply(step, 'same-object', { dryRun: true });
    if (written.is === 'deleted')
      return {
        action: 'recreate',
        id,
        before,
        after: overlaid(before, manifest),
        note: 'an immutable field changes',
      };
    const { object: after, warnings, removed } = written;
    return {
      action,
      id,
      before,
      after,
      warnings,
      note: removed.length > 0 ? describeDrift(removed) : undefined,
    };
  } catch (error) {
    const isMissing = error instanceof NotServedError || (error instanceof ApiError && error.status === 404);
    const isAboutSchema =
      awaited?.kind !== 'Namespace' && error instanceof ApiError && [400, 422, 500].includes(error.status);
    if (!awaited || !(isMissing || isAboutSchema)) throw error;
    const note = `not checked by the server, which needs ${describeId(awaited)} first`;
    return { action, id, before, after: overlaid(before, manifest), note };
  }
}

function overlaid(before: KubeObject | undefined, manifest: KubeObject): KubeObject {
  return merged(before, manifest) as KubeObject;
}

function merged(base: Json | undefined, overlay: Json | undefined): Json | undefined {
  if (Array.isArray(base) && Array.isArray(overlay))
    return overlay.map((item, index) => merged(base[index], item) ?? null);
  if (!isJsonObject(base) || !isJsonObject(overlay)) return overlay;
  const result = { ...base };
  for (const [key, value] of Object.entries(overlay)) setOwn(result, key, merged(ownValue(base, key), value));
  return result;
}
