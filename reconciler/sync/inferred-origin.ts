import { posix } from 'node:path';
import { membersOfGroup } from '../../applier/inventory/resource-group.js';
import { ObjectReader } from '../../applier/live/object-reader.js';
import { ownerOf } from '../../applier/live/owner.js';
import { isTransient } from '../../applier/write/failure.js';
import { Annotation } from '../../pkg/api/metadata.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { normalizeDir, repoIn, type Origin } from './origin.js';

const MEMBERS_SAMPLED = 10;

/** For an inventory of Config Sync's, which records the source on the objects. `dir` is assumed if it fits. */
export async function inferOrigin(client: KubeClient, sync: SyncRef, dir = '.'): Promise<Origin | undefined> {
  const inventory = await client.find(RESOURCE_GROUPS, sync);
  const reader = new ObjectReader(client);
  const failures: unknown[] = [];
  for (const id of inventory ? membersOfGroup(inventory).slice(0, MEMBERS_SAMPLED) : []) {
    const object = (await reader.read(id).catch((error: unknown) => void failures.push(error)))?.object;
    const annotations = object?.metadata.annotations ?? {};
    const [context, path] = [annotations[Annotation.gitContext], annotations[Annotation.sourcePath]];
    if (!object || ownerOf(object, sync).is !== 'us' || !context || !path) continue;
    const isInDir = dir === '.' || normalizeDir(path).startsWith(`${dir}/`);
    const clusterName = annotations[Annotation.clusterName] || undefined;
    return { repo: repoIn(context), dir: isInDir ? dir : posix.dirname(path), clusterName };
  }
  // An outage must not pass for "nothing is recorded".
  for (const failure of failures) if (isTransient(failure)) throw failure;
  return undefined;
}
