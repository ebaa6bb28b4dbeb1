import { idOf, keyOf, type KubeObject } from '../api/object.js';
import { asKnvError, type KnvError } from '../errors/knv-error.js';
import { numberAt, objectAt, stringAt, type Json } from '../json/json.js';
import { parseJson } from '../json/text.js';
import { backoffMs, sleep } from '../time/wait.js';
import { ApiError, hasStatus } from './api-error.js';
import { asObject, type KubeClient, type Selection } from './client.js';
import type { ResourceType } from './resource-type.js';

const RETRY_BACKOFF = { firstMs: 200, longestMs: 10_000 };
const SHORTEST_WATCH_MS = 500;

/** The server is asked to end each watch after 1 to 1.5 times this. One that runs on has gone silent. */
const DEFAULT_RENEWAL_MS = 25_000;

export interface WatchHandlers {
  /** An object was listed, added or changed. */
  onObject(object: KubeObject): void;
  /** An object was deleted, or no longer matches the selection. */
  onGone(object: KubeObject): void;
  /** A list has ended. Whatever was known before and is not among `keys` is gone. */
  onListed(keys: ReadonlySet<string>, resourceVersion: string): void;
  /** Called on each failure, and with undefined when the watch works again. It retries by itself. */
  onError?(error: KnvError | undefined): void;
}

export interface WatchOptions extends Selection {
  readonly renewalMs?: number;
}

/** Lists and then follows objects until stopped, through expiry, silence and restarts of the server. */
export class Watch {
  /** Settles when the first list has succeeded or failed. It never rejects. */
  readonly started: Promise<void>;
  /** Why the watch is down at the moment. */
  error: KnvError | undefined;

  private readonly stopped = new AbortController();
  private readonly client: KubeClient;
  private resourceVersion: string | undefined;
  private failures = 0;

  constructor(
    client: KubeClient,
    private readonly type: ResourceType,
    private readonly options: WatchOptions,
    private readonly handlers: WatchHandlers,
  ) {
    this.client = client.with({ signal: this.stopped.signal });
    this.started = this.list().then(
      () => undefined,
      (error: unknown) => this.recordFailure(error),
    );
    void this.started.then(() => this.keepFollowing());
  }

  stop(): void {
    this.stopped.abort();
  }

  private async keepFollowing(): Promise<void> {
    const { signal } = this.stopped;
    while (!signal.aborted) {
      try {
        if (this.failures > 0) await sleep(backoffMs(this.failures, RETRY_BACKOFF), signal);
        await this.follow(this.resourceVersion ?? (await this.list()));
      } catch (error) {
        this.recordFailure(error);
      }
    }
  }

  private async list(): Promise<string> {
    const keys = new Set<string>();
    const resourceVersion = await this.client.listEach(this.type, this.options, (object) => {
      keys.add(keyOf(idOf(object)));
      this.handlers.onObject(object);
    });
    this.resourceVersion = resourceVersion;
    this.handlers.onListed(keys, resourceVersion);
    return resourceVersion;
  }

  private async follow(resourceVersion: string): Promise<void> {
    const startedAt = performance.now();
    const renewalMs = this.options.renewalMs ?? DEFAULT_RENEWAL_MS;
    const serverSeconds = Math.ceil((renewalMs * (1 + Math.random() / 2)) / 1000);
    const limits = { serverSeconds, graceMs: Math.max(renewalMs / 5, 2000) };
    const onLine = (line: string): unknown => this.take(line);
    const { ended } = await this.client.watchLines(this.type, this.options, resourceVersion, limits, onLine);
    if (this.error) this.handlers.onError?.((this.error = undefined));
    await ended;
    this.failures = 0;
    // A server that ends every watch at once must not make us spin.
    await sleep(SHORTEST_WATCH_MS - (performance.now() - startedAt), this.stopped.signal);
  }

  /** A long event is parsed in one turn of the event loop, and handled in another. */
  private take(line: string): Promise<void> | undefined {
    const turn = this.client.turnFor(line.length);
    if (!turn) this.handle(parseJson(line));
    return turn?.then(async () => {
      const event = parseJson(line);
      await this.client.turnFor(line.length);
      this.handle(event);
    });
  }

  private handle(event: Json): void {
    if (this.stopped.signal.aborted) return;
    const [type, payload] = [stringAt(event, 'type'), objectAt(event, 'object')];
    if (type === 'ERROR') throw new ApiError(numberAt(payload, 'code') ?? 500, payload ?? null);
    if (type === 'DELETED') this.handlers.onGone(asObject(this.type, payload));
    else if (type !== 'BOOKMARK') this.handlers.onObject(asObject(this.type, payload));
    this.resourceVersion = stringAt(payload, 'metadata', 'resourceVersion');
    this.failures = 0;
  }

  private recordFailure(error: unknown): void {
    if (this.stopped.signal.aborted) return;
    this.failures++;
    // After a refusal our place in the history may be gone, or belong to a CRD that has been replaced.
    if (error instanceof ApiError) this.resourceVersion = undefined;
    if (hasStatus(error, 404)) this.client.discovery.forget(this.type.group);
    if (hasStatus(error, 410)) return;
    this.error = asKnvError(error, 2002);
    this.handlers.onError?.(this.error);
  }
}
