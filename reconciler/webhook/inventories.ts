import { soundMembersOf, syncOfGroup } from '../../applier/inventory/resource-group.js';
import { idOf, keyOf, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { inventoryId, type SyncRef } from '../../pkg/api/sync-ref.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { RESOURCE_GROUPS } from '../../pkg/kube/resource-type.js';
import { Watch, type WatchHandlers } from '../../pkg/kube/watch.js';

/** One ResourceGroup, without the status that makes up most of it. */
interface Part {
  readonly sync: SyncRef;
  readonly keys: ReadonlySet<string>;
  readonly apiGroups: ReadonlySet<string>;
}

/** What every sync manages, whichever replica runs it. */
export class Inventories {
  private readonly parts = new Map<string, Part>();
  private readonly watch: Watch;
  isComplete = false;

  constructor(client: KubeClient, onChange: () => void, onError: WatchHandlers['onError']) {
    const update = (object: KubeObject, part?: Part): void => {
      if (part) this.parts.set(keyOf(idOf(object)), part);
      else this.parts.delete(keyOf(idOf(object)));
      onChange();
    };
    const handlers: WatchHandlers = {
      onObject: (object) => update(object, partOf(object)),
      onGone: update,
      onListed: (keys) => {
        for (const key of this.parts.keys()) if (!keys.has(key)) this.parts.delete(key);
        this.isComplete = true;
        onChange();
      },
      onError,
    };
    this.watch = new Watch(client, RESOURCE_GROUPS, {}, handlers);
  }

  has(sync: SyncRef, id: ObjectId): boolean {
    const key = keyOf(id);
    return [...this.parts.values()].some(
      (part) => part.keys.has(key) && inventoryId(part.sync) === inventoryId(sync),
    );
  }

  /** The API groups of the objects of the syncs that pass `isWanted`. */
  apiGroups(isWanted: (sync: SyncRef) => boolean): Set<string> {
    const parts = [...this.parts.values()].filter(({ sync }) => isWanted(sync));
    return new Set(parts.flatMap(({ apiGroups }) => [...apiGroups]));
  }

  stop(): void {
    this.watch.stop();
  }
}

function partOf(group: KubeObject): Part | undefined {
  const sync = syncOfGroup(group);
  const members = soundMembersOf(group);
  return (
    sync && { sync, keys: new Set(members.map(keyOf)), apiGroups: new Set(members.map((id) => id.group)) }
  );
}
