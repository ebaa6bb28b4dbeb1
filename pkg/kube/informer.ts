import { idOf, keyOf, type KubeObject } from '../api/object.js';
import type { KnvError } from '../errors/knv-error.js';
import type { KubeClient } from './client.js';
import type { ObjectName, ResourceType } from './resource-type.js';
import { Watch, type WatchOptions } from './watch.js';

export interface InformerHandlers {
  /** `after` is undefined when the object has gone, and `before` when it is new. */
  onChange?(after: KubeObject | undefined, before: KubeObject | undefined): void;
  onError?(error: KnvError | undefined): void;
}

export interface InformerOptions extends WatchOptions {
  /** They are about half of a small object. */
  readonly dropsManagedFields?: boolean;
}

export function withoutManagedFields(object: KubeObject): KubeObject {
  const metadata = Object.entries(object.metadata).filter(([field]) => field !== 'managedFields');
  return { ...object, metadata: Object.fromEntries(metadata) as KubeObject['metadata'] };
}

/** A cache of the selected objects of one type, which a watch keeps up to date. */
export class Informer {
  private readonly objects = new Map<string, KubeObject>();
  private readonly watch: Watch;
  /** False until a list has succeeded: before that, an object that is missing here may still exist. */
  isComplete = false;

  constructor(
    client: KubeClient,
    private readonly type: ResourceType,
    options: InformerOptions = {},
    private readonly handlers: InformerHandlers = {},
  ) {
    this.watch = new Watch(client, type, options, {
      onObject: (object) =>
        this.update(keyOf(idOf(object)), options.dropsManagedFields ? withoutManagedFields(object) : object),
      onGone: (object) => this.update(keyOf(idOf(object)), undefined),
      onListed: (keys) => {
        this.isComplete = true;
        for (const key of this.objects.keys()) if (!keys.has(key)) this.update(key, undefined);
      },
      onError: (error) => handlers.onError?.(error),
    });
  }

  /** Settles when the first list has succeeded or failed. */
  get started(): Promise<void> {
    return this.watch.started;
  }

  get error(): KnvError | undefined {
    return this.watch.error;
  }

  get({ namespace = '', name }: ObjectName): KubeObject | undefined {
    return this.objects.get(keyOf({ ...this.type, namespace, name }));
  }

  values(): KubeObject[] {
    return [...this.objects.values()];
  }

  stop(): void {
    this.watch.stop();
  }

  private update(key: string, after: KubeObject | undefined): void {
    const before = this.objects.get(key);
    if (before?.metadata.resourceVersion === after?.metadata.resourceVersion) return;
    if (after) this.objects.set(key, after);
    else this.objects.delete(key);
    this.handlers.onChange?.(after, before);
  }
}
