import {
  CRD_KIND,
  isKind,
  keyOf,
  kindKey,
  NAMESPACE_KIND,
  namespaceId,
  type ObjectId,
} from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { addTo } from '../../pkg/collections/multimap.js';
import { findCycles } from '../../pkg/graph/cycles.js';
import { mayDefine } from '../desired/crd.js';
import type { DesiredObject } from '../desired/desired-object.js';
import { configKey, configUsedBy } from '../desired/workload.js';
import type { Cached } from '../live/live-cache.js';
import type { LiveObject } from '../live/live-object.js';
import { Operators } from './operators.js';
import type { Peer, Situation } from './situation.js';

/** Between the objects that are being removed, and from them to the declared ones. */
class Links {
  /** The declared workloads whose pods need a ConfigMap or Secret that their declaration no longer names. */
  readonly users = new Map<string, string[]>();
  readonly used = new Map<string, string[]>();
  readonly containers = new Map<string, string[]>();
  readonly contents = new Map<string, string[]>();
  readonly dependencies = new Map<string, readonly string[]>();
  readonly dependents = new Map<string, string[]>();
  readonly declaredUids = new Set<string>();
  readonly declaredByName = new Map<string, DesiredObject[]>();
}

/** Most commits remove nothing, so thousands of syncs share this. It is never added to. */
const NO_LINKS = new Links();

/** What the inventory lists and the commit does not, and how those objects hang together. */
export class Removals {
  readonly ids = new Map<string, ObjectId>();
  /** How many of them a delete is in store for. */
  readonly deletions: number = 0;

  /** Those of the inventory, whether or not they are being removed. */
  readonly crds: readonly ObjectId[];
  readonly operators: Operators;

  private readonly links: Links;

  constructor(
    { desired, inventory, live }: Pick<Situation, 'desired' | 'inventory' | 'live'>,
    members = inventory.members(),
  ) {
    for (const id of members) if (!desired.objects.has(keyOf(id))) this.ids.set(keyOf(id), id);
    this.links = this.ids.size > 0 ? new Links() : NO_LINKS;
    this.crds = members.filter((id) => isKind(id, CRD_KIND));
    this.operators = new Operators(this.ids, live, (key) => this.links.dependents.get(key) ?? []);
    if (this.ids.size === 0) return;

    for (const object of desired.objects.values()) {
      const uid = live(object.key)?.uid;
      if (uid) this.links.declaredUids.add(uid);
      this.linkConfig(object, live(object.key));
      addTo(this.links.declaredByName, keyOf({ ...object.id, group: '' }), object);
    }
    const crdKeys = new Map<string, string>();
    const unreadCrds = [...this.ids.values()].filter(
      (id) => isKind(id, CRD_KIND) && live(keyOf(id)) === undefined,
    );
    for (const [key, id] of this.ids) {
      const cached = live(key);
      if (cached?.defines) crdKeys.set(kindKey(cached.defines), key);
      const isDoomed =
        cached === undefined ||
        (cached?.owner.is === 'us' && !cached.isDetached && !cached.deletion && !this.isDeclaredUid(cached));
      if (isDoomed && !desired.heldKinds.has(kindKey(id))) this.deletions++;
      this.links.dependencies.set(key, cached?.dependencies.filter((other) => this.ids.has(other)) ?? []);
    }
    for (const [key, id] of this.ids) {
      const crds = crdKeys.get(kindKey(id)) ?? unreadCrds.filter((crd) => mayDefine(crd, id)).map(keyOf);
      const containers = [keyOf(namespaceId(id.namespace)), crds]
        .flat()
        .filter((other) => this.ids.has(other));
      this.links.containers.set(key, containers);
      for (const container of containers) addTo(this.links.contents, container, key);
    }
    this.linkDependents((key) => live(key)?.referents ?? []);
  }

  /** The Namespace and CRD of an object, if they are being removed too. */
  containersOf(key: string): readonly string[] {
    return this.links.containers.get(key) ?? [];
  }

  contentsOf(key: string): readonly string[] {
    return this.links.contents.get(key) ?? [];
  }

  /** What must be gone before an object is deleted. */
  predecessorsOf(key: string): readonly string[] {
    return [...this.contentsOf(key), ...(this.links.dependents.get(key) ?? [])];
  }

  usersOf(key: string): readonly string[] {
    return this.links.users.get(key) ?? [];
  }

  /** The removals whose plan may change when this object does, be it declared or removed. */
  neighboursOf(key: string): readonly string[] {
    return [
      ...this.containersOf(key),
      ...this.contentsOf(key),
      ...(this.links.dependencies.get(key) ?? []),
      ...(this.links.used.get(key) ?? []),
      ...this.operators.waitingFor(key),
    ];
  }

  isDeclaredUid(live: LiveObject): boolean {
    return this.links.declaredUids.has(live.uid);
  }

  /** Declared objects that differ only in API group, and so may be the same stored object. */
  namesakesOf(id: ObjectId): readonly DesiredObject[] {
    return this.links.declaredByName.get(keyOf({ ...id, group: '' })) ?? [];
  }

  private linkConfig({ key, id, declared }: DesiredObject, live: Cached): void {
    const removed = (live?.workload?.needs ?? []).filter((config) =>
      this.ids.has(configKey(config, id.namespace)),
    );
    const stillNamed = removed.length > 0 ? configUsedBy(declared.object) : [];
    for (const config of removed.filter((name) => !stillNamed.includes(name))) {
      addTo(this.links.users, configKey(config, id.namespace), key);
      addTo(this.links.used, key, configKey(config, id.namespace));
    }
  }

  /**
   * References, and annotations that were edited on the cluster, can form a cycle, which would leave all in it
   * waiting forever. References give way first, since nobody asked for their order.
   */
  private linkDependents(referentsOf: (key: string) => readonly string[]): void {
    const askedOf = (key: string): string[] => [
      ...this.containersOf(key),
      ...(this.links.dependencies.get(key) ?? []),
    ];
    for (const key of findCycles(this.ids.keys(), askedOf).flat()) this.links.dependencies.delete(key);

    const impliedOf = (key: string): string[] => referentsOf(key).filter((other) => this.ids.has(other));
    const referrers = [...this.ids.keys()].filter((key) => impliedOf(key).length > 0);
    const cycles = findCycles(referrers, (key) => [...askedOf(key), ...impliedOf(key)]);
    const cycleOf = new Map(cycles.flatMap((cycle) => cycle.map((key) => [key, cycle] as const)));
    for (const key of referrers) {
      const implied = impliedOf(key).filter(
        (other) => !cycleOf.has(key) || cycleOf.get(key) !== cycleOf.get(other),
      );
      this.links.dependencies.set(key, [...(this.links.dependencies.get(key) ?? []), ...implied]);
    }
    for (const [key, dependencies] of this.links.dependencies)
      for (const dependency of dependencies) addTo(this.links.dependents, dependency, key);
  }
}

/** The other syncs at one moment. */
export class PeerView {
  private readonly claims = new Map<string, SyncRef>();
  private readonly listed = new Set<string>();

  constructor(readonly peers: readonly Peer[]) {
    for (const { sync, declares } of peers) for (const id of declares) this.claims.set(keyOf(id), sync);
    for (const { manages } of peers) for (const id of manages) this.listed.add(keyOf(id));
  }

  /** Whether another sync's inventory lists an object. */
  lists(key: string): boolean {
    return this.listed.has(key);
  }

  claimantOf(key: string): SyncRef | undefined {
    return this.claims.get(key);
  }
}

/** The test for what would be deleted along with an object, if it is a Namespace or a CRD. */
export function containedIn(id: ObjectId, live: LiveObject): ((other: ObjectId) => boolean) | undefined {
  const { defines } = live;
  if (defines) return (other) => isKind(other, defines);
  return isKind(id, NAMESPACE_KIND) ? (other) => other.namespace === id.name : undefined;
}
