import { keyOf, type ObjectId } from '../../pkg/api/object.js';
import type { LiveCluster } from '../live/live-cluster.js';
import type { Apply, Write } from '../plan/step.js';
import { isTransient } from '../write/failure.js';
import type { WriteOptions, Writer } from '../write/writer.js';
import type { Change } from './events.js';

/** Makes a planned write, and records the server's answer. Undefined for the first half of a recreation. */
export async function execute(
  id: ObjectId,
  step: Write,
  options: WriteOptions,
  { writer, live }: { writer: Writer; live: LiveCluster },
): Promise<Change | undefined> {
  if (step.do === 'apply') return apply(id, step, options, writer, live);
  if (step.do === 'delete') await writer.delete(id, step, options);
  else await writer.release(id, step, options.precondition);
  live.forget(keyOf(id));
  return step.do === 'delete' ? { action: 'pruned', id } : { action: 'released', id, reason: step.reason };
}

async function apply(
  id: ObjectId,
  step: Apply,
  { precondition }: WriteOptions,
  writer: Writer,
  live: LiveCluster,
): Promise<Change | undefined> {
  const key = keyOf(id);
  const { type, object } = await writer.apply(step, precondition).catch((error: unknown) => {
    // A create that got no proper answer may have been carried out.
    if (isTransient(error) && live.cache.get(key) === null) live.cache.forget(key);
    throw error;
  });
  if (!object) {
    live.forget(key);
    return undefined;
  }
  live.recordApplied(type, object, step.digest);
  if (step.repairs) return { action: 'repaired', id, fields: step.repairs };
  return { action: step.live ? 'updated' : 'created', id };
}
