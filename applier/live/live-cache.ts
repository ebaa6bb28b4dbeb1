import { idOf, keyOf, splitApiVersion, type GroupKind, type KubeObject } from '../../pkg/api/object.js';
import type { LiveObject } from './live-object.js';

/** What the cache knows of an object: its summary, null if it does not exist, undefined if we have to look. */
export type Cached = LiveObject | null | undefined;

interface Entry {
  readonly cached: Cached;
  /** Of the newest news so far. Watches and requests race, and older news must not win. */
  readonly resourceVersion: string;
  /** False if the object lacks the sync's label, so that no watch will tell us when it changes. */
  readonly isWatched: boolean;
  /** The same version of the object would be summarized differently now. */
  readonly isExpired?: boolean;
}

/** The latest news of each object, from watches and from the answers to our own requests. */
export class LiveCache {
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly summarize: (object: KubeObject) => LiveObject,
    private readonly isWatched: (object: KubeObject) => boolean,
  ) {}

  get(key: string): Cached {
    return this.entries.get(key)?.cached;
  }

  /** Returns false if it was no news. */
  record(object: KubeObject): boolean {
    const key = keyOf(idOf(object));
    const resourceVersion = object.metadata.resourceVersion ?? '';
    const known = this.entries.get(key);
    if (known && isOlder(resourceVersion, known.resourceVersion)) return false;
    const isSameVersion = known?.cached?.version === splitApiVersion(object.apiVersion).version;
    const isRepeat = isSameVersion && resourceVersion !== '' && known.resourceVersion === resourceVersion;
    if (isRepeat && !known.isExpired) return false;
    this.entries.set(key, {
      cached: this.summarize(object),
      resourceVersion,
      isWatched: this.isWatched(object),
    });
    return true;
  }

  /** Replaces a summary with one that says more of the same version of the object. */
  amend(key: string, cached: LiveObject): void {
    const known = this.entries.get(key);
    if (known) this.entries.set(key, { ...known, cached });
  }

  /** Keeps a summary, which the guards on deletes may need, but lets the same version be news once more. */
  expire(key: string): void {
    const known = this.entries.get(key);
    if (known) this.entries.set(key, { ...known, isExpired: true });
  }

  /** A watch reports the loss of our label just as it reports a deletion, so this proves nothing. */
  recordVanished(key: string, resourceVersion: string): boolean {
    const known = this.entries.get(key);
    if (known && isOlder(resourceVersion, known.resourceVersion)) return false;
    this.entries.set(key, { cached: undefined, resourceVersion, isWatched: false });
    return true;
  }

  recordAbsent(key: string): void {
    this.entries.set(key, { cached: null, resourceVersion: '', isWatched: false });
  }

  /** After this the next answer is believed whatever its version, which a restore of etcd may have lowered. */
  forget(key: string): void {
    this.entries.delete(key);
  }

  forgetUnwatched(keys: Iterable<string> = this.entries.keys()): void {
    for (const key of keys) if (this.entries.get(key)?.isWatched === false) this.forget(key);
  }

  /** The keys of one kind, in one namespace if given, that a watch should know of. */
  watchedKeys({ group, kind }: GroupKind, namespace: string | undefined): string[] {
    const prefix = `${group}/${kind}/${namespace === undefined ? '' : `${namespace}/`}`;
    const keys: string[] = [];
    for (const [key, { isWatched }] of this.entries) if (isWatched && key.startsWith(prefix)) keys.push(key);
    return keys;
  }
}

/** Versions are decimal counters on every server backed by etcd. Others' cannot be ordered. */
export function isOlder(a: string, b: string): boolean {
  if (!/^\d+$/.test(a) || !/^\d+$/.test(b)) return false;
  return a.length === b.length ? a < b : a.length < b.length;
}
