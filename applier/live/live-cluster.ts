import { Label } from '../../pkg/api/metadata.js';
import {
  idOf,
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
import { LiveCache, type Cached } from './live-cache.js';
import type { LiveObject } from './live-object.js';
import { ObjectReader } from './object-reader.js';

export interface LiveClusterOptions {
  readonly sync: SyncRef;
  readonly client: KubeClient;
  readonly summarize: (object: KubeObject) => LiveObject;
  /** A watch has brought news of an object. */
  readonly onNews?: (key: string, before: Cached) => void;
  readonly onErrorsChange?: () => void;
  readonly watchRenewalMs?: number;
}

/** The answer to our last apply of an object. */
export interface Applied {
  readonly digest: string;
  readonly resourceVersion: string;
  /** What looked like drift even then, and so is the server's way with this object. */
  readonly residue: readonly string[];
}

interface KindWatch {
  readonly type: ResourceType;
  readonly namespace: string | undefined;
  readonly watch: Watch;
}

/** Keeps a LiveCache current, with one watch per kind on the objects that carry the sync's label. */
export class LiveCluster {
  readonly cache: LiveCache;
  /** Outlives each commit, so that an object which has been deleted is known to need a repair. */
  readonly applied = new Map<string, Applied>();
  private readonly reader: ObjectReader;
  private readonly partOf: string;
  private readonly watches = new Map<string, KindWatch>();
  /** Kinds that a RootSync with limited roles may watch only a namespace at a time. */
  private readonly narrowKinds = new Set<string>();
  private isStopped = false;

  constructor(private readonly options: LiveClusterOptions) {
    this.partOf = applySetId(options.sync);
    this.reader = new ObjectReader(options.client);
    this.cache = new LiveCache(
      options.summarize,
      ({ metadata }) => metadata.labels?.[Label.partOf] === this.partOf,
    );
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
  async cover(ids: Iterable<ObjectId>): Promise<void> {
    const namespacesByKind = new Map<string, { kind: GroupKind; namespaces: Set<string> }>();
    for (const id of ids) {
      const entry = namespacesByKind.get(kindKey(id)) ?? { kind: id, namespaces: new Set() };
      entry.namespaces.add(id.namespace);
      namespacesByKind.set(kindKey(id), entry);
    }
    await mapConcurrently(namespacesByKind.values(), 8, async ({ kind, namespaces }) => {
      // A failure here comes up again, and is reported, when an object of the kind is read or written.
      const type = await this.options.client.discovery.findAnyVersion(kind).catch(() => undefined);
      if (type) for (const namespace of namespaces) await this.watch(type, namespace);
    });
  }

  isForbidden(id: ObjectId): boolean {
    return hasStatus(this.watches.get(this.scopeOfWatch(id, id.namespace).name)?.watch.error, 403);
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

  /** Takes in the answer to a request of ours. */
  record(type: ResourceType, object: KubeObject): void {
    this.cache.record(object);
    void this.watch(type, idOf(object).namespace);
  }

  recordApplied(type: ResourceType, answer: KubeObject, digest: string): void {
    const key = keyOf(idOf(answer));
    const { resourceVersion = '' } = answer.metadata;
    this.record(type, answer);
    const cached = this.cache.get(key);
    const { drift } = cached?.resourceVersion === resourceVersion ? cached : this.options.summarize(answer);
    this.applied.set(key, { digest, resourceVersion, residue: drift.map(({ path }) => path) });
  }

  /** For an object that we have deleted or released. */
  forget(key: string): void {
    this.applied.delete(key);
    this.cache.forget(key);
  }

  /** Ends the watches of kinds that are not among these. */
  retain(ids: Iterable<GroupKind>): void {
    const kinds = new Set(Array.from(ids, kindKey));
    for (const [name, { type }] of this.watches) if (!kinds.has(kindKey(type))) this.drop(name);
  }

  /** Ends every watch, so that the next `cover` lists everything afresh. */
  reset(): void {
    this.narrowKinds.clear();
    for (const name of this.watches.keys()) this.drop(name);
  }

  /** Ends the watches for good. What they have seen stays in the cache. */
  stop(): void {
    this.isStopped = true;
    for (const { watch } of this.watches.values()) watch.stop();
  }

  private async watch(type: ResourceType, objectNamespace: string): Promise<void> {
    if (this.isStopped) return;
    const { name, namespace } = this.scopeOfWatch(type, objectNamespace);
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
    objectNamespace: string,
  ): { name: string; namespace: string | undefined } {
    const namespace = this.narrowKinds.has(kindKey(kind)) ? objectNamespace : scopeOf(this.options.sync);
    return { name: `${kindKey(kind)} ${namespace ?? ''}`, namespace };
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
      onObject: (object) => report(keyOf(idOf(object)), () => cache.record(object)),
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
