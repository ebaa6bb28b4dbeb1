// All that the server tells the page. Nothing else of a cluster reaches the browser.
import type { ObjectId } from '../pkg/api/object.js';
import type { HistoryEntry, Repair } from '../pkg/api/sync-annotations.js';

/** From the most to the least in need of attention. */
export const TONES = ['bad', 'busy', 'idle', 'good'] as const;
export type Tone = (typeof TONES)[number];
export type Tally = Readonly<Record<Tone, number>>;

export const HEARTBEAT_MS = 5000;

export interface SyncAddress {
  readonly context: string;
  readonly kind: string;
  readonly namespace: string;
  readonly name: string;
}

export interface SyncSummary extends SyncAddress {
  readonly tone: Tone;
  readonly state: string;
  /** Why it is not simply synced. */
  readonly reason?: string;
  readonly source: string;
  readonly commit?: string;
  readonly pinnedCommit?: string;
  /** A digest, never the values. */
  readonly pinnedValues?: string;
  readonly syncedAt?: string;
  /** Undefined if there is no inventory that the user may read. */
  readonly health?: Tally;
}

export interface Notice {
  readonly tone: Tone;
  readonly title: string;
  readonly message: string;
}

export interface ClusterSummary {
  readonly context: string;
  /** `stale`: what is shown is what was last heard. `denied`: the user may list no syncs. */
  readonly link: 'connecting' | 'live' | 'stale' | 'denied';
  readonly notices: readonly Notice[];
}

export interface Overview {
  readonly clusters: readonly ClusterSummary[];
  /** Failures first. */
  readonly syncs: readonly SyncSummary[];
}

export interface Step {
  readonly name: 'Fetch' | 'Render' | 'Parse' | 'Apply';
  readonly state: 'done' | 'skipped' | 'running' | 'failed' | 'waiting';
  readonly note: string;
}

export interface Fault {
  /** Such as `KNV1021`. */
  readonly code?: string;
  readonly title?: string;
  readonly message: string;
  /** `file` is `path:line:column`, as far as that is known. */
  readonly places: readonly { readonly file?: string; readonly object?: string }[];
  readonly remedy?: string;
}

export interface SyncDetail {
  readonly steps: readonly Step[];
  readonly faults: readonly Fault[];
  /** More than `faults` has, if the status had no room for them all. */
  readonly faultCount: number;
  readonly history: readonly HistoryEntry[];
  readonly repairs: readonly Repair[];
}

export interface ManagedObject extends ObjectId {
  readonly tone: Tone;
  readonly status: string;
  readonly message?: string;
  /** The commit that last changed it. */
  readonly commit?: string;
}

export interface Dependency {
  readonly dependent: ObjectId;
  readonly needs: ObjectId;
}

export interface Graph {
  readonly isLoading: boolean;
  readonly dependencies: readonly Dependency[];
  /** Why some may be missing. */
  readonly gaps: readonly string[];
}

/** The server-sent events by name. Each replaces the last of its name, and is sent only if it differs. */
export interface Events {
  readonly overview: Overview;
  readonly detail?: SyncDetail;
  readonly objects?: readonly ManagedObject[];
  readonly graph?: Graph;
}

/** What a page is showing. */
export interface Interest {
  readonly sync?: SyncAddress;
  readonly graph?: boolean;
}

const ADDRESS_KEYS = ['context', 'kind', 'namespace', 'name'] as const;

export function isSameSync(a: SyncAddress, b: SyncAddress): boolean {
  return ADDRESS_KEYS.every((key) => a[key] === b[key]);
}

export function interestToQuery({ sync, graph }: Interest): URLSearchParams {
  const query = new URLSearchParams(sync && ADDRESS_KEYS.map((key): [string, string] => [key, sync[key]]));
  if (graph) query.set('graph', 'true');
  return query;
}

export function interestOfQuery(query: URLSearchParams): Interest {
  const [context, kind, namespace, name] = ADDRESS_KEYS.map((key) => query.get(key));
  if (!context || !kind || !namespace || !name) return {};
  return { sync: { context, kind, namespace, name }, graph: query.has('graph') };
}

export function tally(items: readonly { readonly tone: Tone }[]): Tally {
  const counts = { bad: 0, busy: 0, idle: 0, good: 0 };
  for (const { tone } of items) counts[tone]++;
  return counts;
}
