import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { isJsonObject, stringAt, valueAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { Fault } from '../faults.js';
import { withValue } from '../fields/convert.js';
import { textOf } from '../fields/shape.js';
import type { Adapter, Resource } from './adapter.js';
import { BUCKET_SPEC } from './storage-bucket-spec.js';

/** Only a call of its own sets this, and nothing clears it. */
const LOCK = ['retentionPolicy', 'isLocked'];
const CONCURRENT_DELETES = 8;

export const storageBucket: Adapter = {
  kind: 'StorageBucket',
  service: 'storage',
  collection: 'buckets',
  hasGlobalIds: true,
  spec: BUCKET_SPEC,
  // bucketPolicyOnly is the older name of the same setting.
  normalize: (spec) =>
    withValue(spec, ['uniformBucketLevelAccess'], spec.uniformBucketLevelAccess ?? spec.bucketPolicyOnly),
  read: (wanted) => wanted.api.find(pathOf(wanted)),
  create: ({ api, project, id, body }) =>
    api.call('POST', 'b', { query: { project }, body: { name: id, ...withValue(body, LOCK, undefined) } }),
  async update(wanted, changes, actual) {
    const { api, body } = wanted;
    const [wasLocked, isLocked] = [valueAt(actual, ...LOCK) === true, valueAt(body, ...LOCK)];
    if (wasLocked && isLocked === false)
      throw new Fault(
        'immutableField',
        'A retention policy cannot be unlocked. Set spec.retentionPolicy.isLocked to true.',
      );
    const patch = changes.reduce<JsonObject>(
      (all, { path, from, to }) => withValue(all, path, withNulls(from, to)),
      {},
    );
    const { metageneration } = await api.call('PATCH', pathOf(wanted), {
      body: withValue(patch, LOCK, undefined),
    });
    if (wasLocked || !isLocked) return;
    const query = { ifMetagenerationMatch: textOf(metageneration) };
    await api.call('POST', `${pathOf(wanted)}/lockRetentionPolicy`, { query });
  },
  contents,
  delete: (resource) => resource.api.delete(pathOf(resource)),
  status: ({ selfLink, name }) => ({ selfLink, url: `gs://${textOf(name)}` }),
};

function pathOf({ id }: Resource): string {
  return `b/${encodeURIComponent(id)}`;
}

/** Storage has no masks: a patch is merged in, and only a null removes something. */
function withNulls(from: Json | undefined, to: Json | undefined): Json {
  if (!isJsonObject(from) || !isJsonObject(to)) return to ?? null;
  return Object.fromEntries(
    Object.keys({ ...from, ...to }).map((key) => [key, withNulls(from[key], to[key])]),
  );
}

async function* contents(bucket: Resource): AsyncIterable<() => Promise<unknown>> {
  const objects = `${pathOf(bucket)}/o`;
  for await (const page of bucket.api.pages(objects, 'items', { versions: 'true' })) {
    yield () =>
      mapConcurrently(page, CONCURRENT_DELETES, (item) =>
        bucket.api.delete(`${objects}/${encodeURIComponent(textOf(item.name))}`, {
          generation: stringAt(item, 'generation'),
        }),
      );
  }
}
