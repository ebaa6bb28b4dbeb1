import { mayDefine } from '../../applier/desired/crd.js';
import { soundMembersOf, syncOfGroup } from '../../applier/inventory/resource-group.js';
import type { Peer } from '../../applier/plan/situation.js';
import type { FindPeers } from '../../applier/run/rollout.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import {
  CRD_KIND,
  idOf,
  isKind,
  NAMESPACE_KIND,
  type KubeObject,
  type ObjectId,
} from '../../pkg/api/object.js';
import { inventoryId, scopeOf, type SyncRef } from '../../pkg/api/sync-ref.js';
import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { sleep } from '../../pkg/time/wait.js';
import { recordedOrigin, type Origin } from './origin.js';
import { isValid, lackedMemory, type Reading } from './reader.js';

/** After this, a peer's inventory stands in for its source. */
const READ_PATIENCE_MS = 20_000;
const CONCURRENT_READS = 8;
/** With more namespaces than this, one list of all inventories is cheaper. */
const MOST_LISTS = 8;

export interface PeerOptions {
  readonly sync: SyncRef;
  /** Reads the inventories. */
  readonly client: KubeClient;
  /** The syncs in a namespace, or in all, whether or not they have an inventory yet. */
  readonly listSyncs?: (namespace: string | undefined) => Promise<readonly SyncRef[]>;
  /** Reads a peer's newest commit now. Undefined if it has no source that we can read. */
  readonly read: (
    peer: SyncRef,
    origin: Origin | undefined,
    signal: AbortSignal,
  ) => Promise<Reading | undefined>;
}

interface Listed {
  readonly sync: SyncRef;
  manages: readonly ObjectId[];
  origin?: Origin;
}

/**
 * Before a delete, looks at what the other syncs want. It reads their sources and not just their inventories,
 * so that an object which moves is safe even if its new sync has not polled yet.
 */
export function peerFinder(options: PeerOptions): FindPeers {
  /** What each peer was last seen to declare inside a Namespace or CRD that is to go. A failed read does not end that claim. */
  const claims = new Map<string, readonly ObjectId[]>();
  return async (ids, heirs = new Set()) => {
    const namespaces = new Set([
      SYSTEM_NAMESPACE,
      ...ids.map((id) => (isKind(id, NAMESPACE_KIND) ? id.name : id.namespace)),
    ]);
    namespaces.delete('');
    const listed = await listInventories(options, ids, namespaces);
    const containers = ids.filter((id) => isKind(id, NAMESPACE_KIND) || isKind(id, CRD_KIND));
    return mapConcurrently(listed, CONCURRENT_READS, async ({ sync, manages, origin }): Promise<Peer> => {
      const isConcerned = namespaces.has(sync.namespace) || heirs.has(inventoryId(sync));
      const reading = isConcerned ? await readPatiently(options, sync, origin) : undefined;
      const declared = declarationsIn(reading, manages);
      if (declared)
        claims.set(
          inventoryId(sync),
          declared.filter((id) => containers.some((container) => mayHold(container, id))),
        );
      const declares = declared ?? [...manages, ...(claims.get(inventoryId(sync)) ?? [])];
      // A tenant can write anything into its own inventory, but has a say only in its own namespace.
      const isInScope = (id: ObjectId): boolean => id.namespace === (scopeOf(sync) ?? id.namespace);
      const isUnread = !declared || undefined;
      return {
        sync,
        manages: manages.filter(isInScope),
        declares: declares.filter(isInScope),
        isUnread,
        lacksMemory: lackedMemory(reading) || undefined,
      };
    });
  };
}

function mayHold(container: ObjectId, id: ObjectId): boolean {
  return isKind(container, NAMESPACE_KIND) ? id.namespace === container.name : mayDefine(container, id);
}

async function listInventories(
  { sync, client, listSyncs }: PeerOptions,
  ids: readonly ObjectId[],
  namespaces: ReadonlySet<string>,
): Promise<Listed[]> {
  const peers = new Map<string, Listed>();
  const note = (group: KubeObject): void => {
    const owner = syncOfGroup(group);
    if (!owner) return;
    const peer = peers.get(inventoryId(owner)) ?? { sync: owner, manages: [] };
    peer.manages = peer.manages.concat(soundMembersOf(group));
    peer.origin ??= recordedOrigin(group.metadata.annotations);
    peers.set(inventoryId(owner), peer);
  };
  const listsAll = namespaces.size > MOST_LISTS || ids.some((id) => isKind(id, CRD_KIND));
  for (const namespace of listsAll ? [undefined] : namespaces) {
    for (const peer of (await listSyncs?.(namespace)) ?? [])
      peers.set(inventoryId(peer), { sync: peer, manages: [] });
    await client.listEach(RESOURCE_GROUPS, { namespace }, note).catch((error: unknown) => {
      // A tenant that runs `nomos sync` with its own account cannot see the RootSyncs.
      if (sync.kind === 'RepoSync' && namespace !== sync.namespace && hasStatus(error, 403)) return;
      throw new KnvError(
        hasStatus(error, 403) ? 2013 : 2002,
        `Nothing is pruned until the other syncs' inventories can be read: ${messageOf(error)}`,
      );
    });
  }
  peers.delete(inventoryId(sync));
  return [...peers.values()];
}

async function readPatiently(
  options: PeerOptions,
  peer: SyncRef,
  origin: Origin | undefined,
): Promise<Reading | undefined> {
  const done = new AbortController();
  const reading = await Promise.race([
    options.read(peer, origin, done.signal).catch(() => undefined),
    sleep(READ_PATIENCE_MS, done.signal),
  ]);
  done.abort();
  return reading ?? undefined;
}

function declarationsIn(reading: Reading | undefined, manages: readonly ObjectId[]): ObjectId[] | undefined {
  if (!reading || !isValid(reading)) return undefined;
  const declared = reading.objects.filter(({ implicit }) => !implicit).map(({ object }) => idOf(object));
  return reading.objects.some(({ unknownScope }) => unknownScope) ? [...declared, ...manages] : declared;
}
