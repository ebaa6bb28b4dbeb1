import { keyOf, type ObjectId } from '../../pkg/api/object.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { Sign } from '../fields/drift.js';
import { compare, type Comparison } from '../live/comparison.js';
import type { LiveCluster } from '../live/live-cluster.js';
import type { Apply, Write } from '../plan/step.js';
import { isTransient } from '../write/failure.js';
import type { WriteOptions, Writer } from '../write/writer.js';
import type { Change } from './events.js';

interface Parts {
  readonly writer: Writer;
  readonly live: LiveCluster;
}

const NOTHING: ReadonlySet<string> = new Set();

/** Makes a planned write, and records the server's answer. It returns no change if a repair proves needless. */
export async function execute(
  id: ObjectId,
  step: Write,
  options: WriteOptions,
  parts: Parts,
): Promise<Change[]> {
  if (step.do === 'apply') return apply(id, step, options, parts);
  if (step.do === 'delete') await parts.writer.delete(id, step, options);
  else await parts.writer.release(id, step, options.precondition);
  parts.live.forget(keyOf(id));
  return [step.do === 'delete' ? { action: 'pruned', id } : { action: 'released', id, reason: step.reason }];
}

async function apply(
  id: ObjectId,
  step: Apply,
  { precondition }: WriteOptions,
  parts: Parts,
): Promise<Change[]> {
  const { writer, live } = parts;
  const { digest } = step;
  const key = keyOf(id);
  const drift = step.repairs?.length ? await confirmDrift(key, step, step.repairs, parts) : step.repairs;
  if (step.live && drift?.length === 0) return [];

  const written = await writer.apply(step, precondition).catch((error: unknown) => {
    // A create that got no proper answer may have been carried out.
    if (isTransient(error) && live.cache.get(key) === null) live.cache.forget(key);
    throw error;
  });
  if (written.is === 'deleted') {
    live.forget(key);
    const reason = `deleted to be recreated, since ${written.immutableFields.join(', ')} is immutable`;
    return [{ action: 'pruned', id, reason }];
  }
  const { type, object, warnings, removed } = written;
  live.record(type, object);
  const cached = live.cache.get(key);
  const isSummarized =
    cached?.comparedWith === digest && cached.resourceVersion === object.metadata.resourceVersion;
  const settled = fingerprintsOf(isSummarized ? cached.comparison : compare(step, object), step);
  live.applied.set(key, { digest, settled, warnings });

  const inTheWay = removed.filter(({ was }) => was === 'in-the-way');
  if (drift) return [{ action: 'repaired', id, fields: [...inTheWay, ...drift] }];
  const change: Change = { action: step.live ? 'updated' : 'created', id };
  return removed.length > 0 ? [change, { action: 'repaired', id, fields: removed }] : [change];
}

/** The signs that an apply would change, as a dry run shows. If there are none, they are all settled. */
async function confirmDrift(
  key: string,
  step: Apply,
  signs: readonly Sign[],
  { writer, live }: Parts,
): Promise<readonly Sign[]> {
  // A status that changes meanwhile is no reason to ask again. The write itself names the version.
  const written = await writer.apply(step, 'same-object', { dryRun: true }).catch((error: unknown) => {
    // Some aggregated servers have no dry run. Any true refusal comes again with the write.
    if (hasStatus(error, 400, 405)) return undefined;
    throw error;
  });
  if (written?.is !== 'applied') return signs;
  const settled = fingerprintsOf(compare(step, written.object), step);
  const drift = signs.filter(({ fingerprint }) => !settled.has(fingerprint));
  if (drift.length === 0) live.applied.set(key, { ...live.applied.get(key), digest: step.digest, settled });
  return drift;
}

function fingerprintsOf(
  { signs, additions }: Comparison,
  { revertsAdditions, live }: Apply,
): ReadonlySet<string> {
  const all = revertsAdditions && live ? [...signs, ...additions] : signs;
  return all.length > 0 ? new Set(all.map(({ fingerprint }) => fingerprint)) : NOTHING;
}
