import type { KubeObject } from '../api/object.js';
import type { SyncRef } from '../api/sync-ref.js';
import type { KubeClient, Selection } from './client.js';
import { REPO_SYNCS, ROOT_SYNCS, type ResourceType } from './resource-type.js';

export function typeOfSync({ kind }: SyncRef): ResourceType {
  return kind === 'RootSync' ? ROOT_SYNCS : REPO_SYNCS;
}

/** Of both kinds, as far as their CRDs are installed. */
export async function listSyncs(client: KubeClient, selection?: Selection): Promise<KubeObject[]> {
  return (
    await Promise.all([ROOT_SYNCS, REPO_SYNCS].map((type) => client.listIfServed(type, selection)))
  ).flat();
}
