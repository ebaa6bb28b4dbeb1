import type { KubeObject } from '../../pkg/api/object.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Informer } from '../../pkg/kube/informer.js';
import type { ObjectName, ResourceType } from '../../pkg/kube/resource-type.js';

export interface Reach {
  /** Whether to try all namespaces first. */
  readonly everywhere: boolean;
  readonly namespaces: readonly string[];
}

/** Mirrors a type as far as the user may list it: in all namespaces, or else in those of a few that allow it. */
export class PermittedInformer {
  /** True once all namespaces were asked for and refused. */
  isNarrowed = false;
  private informers: Informer[];

  constructor(
    private readonly client: KubeClient,
    private readonly type: ResourceType,
    private readonly reach: Reach,
    private readonly onChange: () => void,
  ) {
    this.informers = reach.everywhere ? [this.open(undefined)] : this.openNamespaces();
  }

  get isLoading(): boolean {
    return this.informers.some((informer) => !informer.isComplete && !informer.error);
  }

  /** Whether any namespace could be listed. */
  get isReadable(): boolean {
    return this.informers.some((informer) => informer.isComplete);
  }

  /** Why watches are down, leaving out those that the user never had the right to. */
  get errors(): KnvError[] {
    return this.informers.flatMap((informer) => (isDenied(informer) ? [] : (informer.error ?? [])));
  }

  get(name: ObjectName): KubeObject | undefined {
    return this.informers.map((informer) => informer.get(name)).find(Boolean);
  }

  values(): KubeObject[] {
    return this.informers.flatMap((informer) => informer.values());
  }

  stop(): void {
    for (const informer of this.informers) informer.stop();
  }

  private openNamespaces(): Informer[] {
    return [...new Set(this.reach.namespaces)].map((namespace) => this.open(namespace));
  }

  private open(namespace: string | undefined): Informer {
    const onError = (): void => {
      if (namespace === undefined && isDenied(informer)) {
        informer.stop();
        this.isNarrowed = true;
        this.informers = this.openNamespaces();
      }
      this.onChange();
    };
    const informer = new Informer(
      this.client,
      this.type,
      { namespace },
      { onChange: this.onChange, onError },
    );
    void informer.started.then(this.onChange);
    return informer;
  }
}

function isDenied({ isComplete, error }: Informer): boolean {
  return !isComplete && hasStatus(error, 403);
}
