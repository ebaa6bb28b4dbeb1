import { Label } from '../../pkg/api/metadata.js';
import {
  idOf,
  isKind,
  keyOf,
  kindKey,
  type GroupKind,
  type KubeObject,
  type ObjectId,
} from '../../pkg/api/object.js';
import { applySetId, scopeOf, type SyncRef } from '../../pkg/api/sync-ref.js';
import { mapConcurrently } from '../../pkg/async/concurrently.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { ApiError, hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import { Watch } from '../../pkg/kube/watch.js';
import { HealthMonitor } from './health-monitor.js';
import { isOlder, LiveCache, type Cached } from './live-cache.js';
import type { LiveObject } from './live-object.js';
import { notServed, ObjectReader } from './object-reader.js';

export interface LiveClusterOptions {
  readonly sync: SyncRef;
  readonly client: KubeClient;
  readonly summarize: (object: KubeObject) => LiveObject;
  /** The API version that an object is declared at. Its fields can be compared only at that one. */
  readonly versionOf: (key: string) => string | undefined;
  /** A watch has brought news of an object. */
  readonly onNews?: (key: string, before: Cached) => void;
  readonly onErrorsChange?: () => void;
  readonly watchRenewalMs?: number;
}

/** What the server answered to our last apply of an object, or to a dry run that changed nothing. */
export interface Applied {
  readonly digest: string;
  /** The fingerprints of what looked like drift even then: values that the server normalises or admission rewrites. */
  readonly settled: ReadonlySet<string>;
  /** Of the last real write. Undefined if an earlier process made that. */
  readonly warnings?: readonly string[];
}

/** An object, and the API version that it is declared at. */
export interface Versioned {
  readonly id: ObjectId;
  readonly version?: string;
}

interface KindWatch {
  readonly type: ResourceType;
  readonly namespace: string | undefined;
  readonly watch: Watch;
}

/** Keeps a LiveCache current, with one watch per kind and declared version on the objects that carry the sync's label. */
export class LiveCluster {
  readonly cache: LiveCache;
  /** Outlives each commit, so that an object which has been deleted is known to need a repair. */
  readonly applied = new Map<string, Applied>();
  /** Sources of substitutions, at an API version other than their declared one. */
  private readonly conversions = new Map<string, KubeObject>();
  private readonly reader: ObjectReader;
  /** Undefined if nobody listens for news, as in a preview, which supposes that all is healthy. */
  private readonly health: HealthMonitor | undefined;
  private readonly partOf: string;
  private readonly watches = new Map<string, KindWatch>();
  /** Kinds that a RootSync with limited roles may watch only a namespace at a time. */
  private readonly narrowKinds = new Set<string>();
  private isStopped = false;

  constructor(private readonly options: LiveClusterOptions) {
    this.partOf = applySetId(options.sync);
    this.reader = new ObjectReader(options.client);
    const { client, summarize, onNews, watchRenewalMs } = options;
    this.cache = new LiveCache(
      (object) => this.health?.refine(object, summarize(object)) ?? summarize(object),
      ({ metadata }) => metadata.labels?.[Label.partOf] === this.partOf,
    );
    const relist = (kind: GroupKind): void => this.relist(kind);
    this.health = onNews && new HealthMonitor({ client, cache: this.cache, onNews, relist, watchRenewalMs });
  }

  get errors(): KnvError[] {
    return [...this.watches.values()].flatMap(({ type, watch: { error } }) => {
      if (!(error instanceof ApiError)) return error ?? [];
      return new KnvError(
        error.code,
        `Cannot watch ${kindKey(type)} objects, so drift in them goes unseen: ${error.message}`,
      );
    });
  }

  /** Watches the kinds of these objects, and waits for their first lists. Kinds not served yet are left for later. */
  async cover(objects: Iterable<Versioned>): Promise<void> {
    const { discovery } = this.options.client;
    const wanted = new Map<string, Versioned & { namespaces: Set<string> }>();
    const declaredVersions = new Map<string, string>();
    for (const { id, version: own } of objects) {
      // An object that has left the source can be seen at any version, so it needs no watch of its own.
      const version = own ?? declaredVersions.get(kindKey(id));
      if (version !== undefined) declaredVersions.set(kindKey(id), version);
      const name = `${kindKey(id)} ${version ?? ''}`;
      const entry = wanted.get(name) ?? { id, version, namespaces: new Set() };
      entry.namespaces.add(id.namespace);
      wanted.set(name, entry);
    }
    await mapConcurrently(wanted.values(), 8, async ({ id, version, namespaces }) => {
      const find = async (): Promise<ResourceType | undefined> =>
        (version === undefined ? undefined : await discovery.find(id, version)) ??
        discovery.findAnyVersion(id);
      // A failure here comes up again, and is reported, when an object of the kind is read or written.
      const type = await find().catch(() => undefined);
      if (!type) return;
      // Before the list, or each of its objects would be kept whole until the CRD had been read.
      await this.followDefinition(type);
      for (const namespace of namespaces)
        if (version !== undefined || this.watchesOf(id, namespace).length === 0)
          await this.watch(type, namespace);
    });
  }

  isForbidden(id: ObjectId): boolean {
    return this.watchesOf(id, id.namespace).some(({ watch }) => hasStatus(watch.error, 403));
  }

  /** Asks the server, whatever the cache says. */
  async read(id: ObjectId, version?: string): Promise<void> {
    const key = keyOf(id);
    this.cache.forget(key);
    const found = await this.reader.read(id, version);
    if (found) this.record(found.type, found.object);
    // It was seen while we asked, and an absence has no version to say which news is the later.
    else if (this.cache.get(key)) this.cache.forget(key);
    else this.cache.recordAbsent(key);
  }

  /** Like `read`, but it throws unless the cluster serves that very version. */
  async readAt(id: ObjectId, version: string): Promise<void> {
    const { client, versionOf } = this.options;
    const key = keyOf(id);
    const type = await client.discovery.find(id, version);
    if (!type) throw notServed(id, version);
    const object = version === versionOf(key) ? undefined : await client.get(type, id);
    if (object) this.conversions.set(`${key} ${version}`, object);
    else await this.read(id, versionOf(key));
  }

  /** The whole of an object in `Desired.readWhole`. Undefined until it has been read at that version. */
  whole(key: string, version: string): KubeObject | undefined {
    const cached = this.cache.get(key);
    if (!cached || cached.version === version) return cached?.whole;
    const converted = this.conversions.get(`${key} ${version}`);
    return isOlder(converted?.metadata.resourceVersion ?? '0', cached.resourceVersion)
      ? undefined
      : converted;
  }

  /** Takes in the answer to a request of ours. */
  record(type: ResourceType, object: KubeObject): void {
    const id = idOf(object);
    this.cache.record(object);
    void this.followDefinition(type);
    if (this.options.versionOf(keyOf(id)) === type.version || this.watchesOf(id, id.namespace).length === 0)
      void this.watch(type, id.namespace);
  }

  /** For an object that we have deleted or released. */
  forget(key: string): void {
    this.applied.delete(key);
    this.cache.forget(key);
  }

  /** Ends the watches that none of these objects needs. */
  retain(objects: readonly Versioned[]): void {
    const kinds = new Set(objects.map(({ id }) => kindKey(id)));
    const versions = new Set(objects.map(({ id, version = '' }) => `${kindKey(id)} ${version}`));
    this.health?.kinds.retain(kinds);
    const isDeclared = ({ type }: KindWatch): boolean => versions.has(`${kindKey(type)} ${type.version}`);
    for (const [name, entry] of this.watches) {
      const { type, namespace = '' } = entry;
      if (!kinds.has(kindKey(type))) this.drop(name);
      else if (!isDeclared(entry) && this.watchesOf(type, namespace).some(isDeclared)) {
        entry.watch.stop();
        this.watches.delete(name);
      }
    }
  }

  /** Forgets what has been seen, and what the server has called settled: an admission policy may have changed. */
  reset(): void {
    this.narrowKinds.clear();
    this.conversions.clear();
    this.health?.kinds.retain(new Set());
    for (const name of this.watches.keys()) this.drop(name);
    for (const [key, applied] of this.applied)
      if (applied.settled.size > 0) this.applied.set(key, { ...applied, settled: new Set() });
  }

  /** Ends the watches for good. What they have seen stays in the cache. */
  stop(): void {
    this.isStopped = true;
    this.health?.stop();
    for (const { watch } of this.watches.values()) watch.stop();
  }

  private async followDefinition(type: ResourceType): Promise<void> {
    if (!this.isStopped) await this.health?.kinds.follow(type);
  }

  private relist(kind: GroupKind): void {
    for (const [name, { type, namespace, watch }] of this.watches) {
      // A refused watch lists anyway once it is allowed.
      if (this.isStopped || !isKind(type, kind) || hasStatus(watch.error, 403)) continue;
      watch.stop();
      this.start(name, type, namespace);
    }
  }

  private async watch(type: ResourceType, objectNamespace: string): Promise<void> {
    if (this.isStopped) return;
    const { name, namespace } = this.scopeOfWatch(type, type.version, objectNamespace);
    const { watch } = this.watches.get(name) ?? this.start(name, type, namespace);
    await watch.started;
    if (namespace === undefined && type.namespaced && hasStatus(watch.error, 403)) {
      this.narrowKinds.add(kindKey(type));
      this.drop(name);
      await this.watch(type, objectNamespace);
    }
  }

  private scopeOfWatch(
    kind: GroupKind,
    version: string,
    objectNamespace: string,
  ): { name: string; namespace: string | undefined } {
    const namespace = this.narrowKinds.has(kindKey(kind)) ? objectNamespace : scopeOf(this.options.sync);
    return { name: `${kindKey(kind)} ${version} ${namespace ?? ''}`, namespace };
  }

  /** Those that see the objects of a kind in a namespace, at whichever version. */
  private watchesOf(kind: GroupKind, objectNamespace: string): KindWatch[] {
    return [...this.watches.values()].filter(
      ({ type, namespace = objectNamespace }) => isKind(type, kind) && namespace === objectNamespace,
    );
  }

  private isAnotherWatchsObject(id: ObjectId, type: ResourceType): boolean {
    const version = this.options.versionOf(keyOf(id)) ?? type.version;
    return version !== type.version && this.watches.has(this.scopeOfWatch(id, version, id.namespace).name);
  }

  private start(name: string, type: ResourceType, namespace: string | undefined): KindWatch {
    const { client, onNews, onErrorsChange, watchRenewalMs: renewalMs } = this.options;
    const { cache } = this;
    const report = (key: string, isNews: () => boolean): void => {
      const before = cache.get(key);
      if (isNews()) onNews?.(key, before);
    };
    const selection = { namespace, labelSelector: `${Label.partOf}=${this.partOf}`, renewalMs };
    const watch = new Watch(client, type, selection, {
      onObject: (object) => {
        const id = idOf(object);
        if (!this.isAnotherWatchsObject(id, type)) report(keyOf(id), () => cache.record(object));
      },
      onGone: (object) => {
        const key = keyOf(idOf(object));
        report(key, () => cache.recordVanished(key, object.metadata.resourceVersion ?? ''));
      },
      onListed: (keys, resourceVersion) => {
        for (const key of cache.watchedKeys(type, namespace)) {
          if (!keys.has(key)) report(key, () => cache.recordVanished(key, resourceVersion));
        }
      },
      onError: (error) => {
        // Its CRD, or this version of it, is gone. Reading its objects starts a new watch if it returns.
        if (hasStatus(error, 404)) for (const key of this.drop(name)) onNews?.(key, undefined);
        onErrorsChange?.();
      },
    });
    const started = { type, namespace, watch };
    this.watches.set(name, started);
    return started;
  }

  /** Returns the keys that are unknown again. */
  private drop(name: string): string[] {
    const dropped = this.watches.get(name);
    if (!dropped) return [];
    dropped.watch.stop();
    this.watches.delete(name);
    const keys = this.cache.watchedKeys(dropped.type, dropped.namespace);
    for (const key of keys) this.cache.forget(key);
    return keys;
  }
}
