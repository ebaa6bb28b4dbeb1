import type { KubeObject } from '../../pkg/api/object.js';
import type { KnvError } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Mirror } from '../../pkg/kube/mirror.js';
import type { ObjectName, ResourceType } from '../../pkg/kube/resource-type.js';

export interface Reach {
  /** Whether to try all namespaces first. */
  readonly everywhere: boolean;
  readonly namespaces: readonly string[];
}

/** Mirrors a type as far as the user may list it: in all namespaces, or else in those of a few that allow it. */
export class PermittedMirror {
  /** True once all namespaces were asked for and refused. */
  isNarrowed = false;
  private mirrors: Mirror[];

  constructor(
    private readonly client: KubeClient,
    private readonly type: ResourceType,
    private readonly reach: Reach,
    private readonly onChange: () => void,
  ) {
    this.mirrors = reach.everywhere ? [this.open(undefined)] : this.openNamespaces();
  }

  get isLoading(): boolean {
    return this.mirrors.some((mirror) => !mirror.isComplete && !mirror.error);
  }

  /** Whether any namespace could be listed. */
  get isReadable(): boolean {
    return this.mirrors.some((mirror) => mirror.isComplete);
  }

  /** Why watches are down, leaving out those that the user never had the right to. */
  get errors(): KnvError[] {
    return this.mirrors.flatMap((mirror) => (isDenied(mirror) ? [] : (mirror.error ?? [])));
  }

  get(name: ObjectName): KubeObject | undefined {
    return this.mirrors.map((mirror) => mirror.get(name)).find(Boolean);
  }

  values(): KubeObject[] {
    return this.mirrors.flatMap((mirror) => mirror.values());
  }

  stop(): void {
    for (const mirror of this.mirrors) mirror.stop();
  }

  private openNamespaces(): Mirror[] {
    return [...new Set(this.reach.namespaces)].map((namespace) => this.open(namespace));
  }

  private open(namespace: string | undefined): Mirror {
    const onError = (): void => {
      if (namespace === undefined && isDenied(mirror)) {
        mirror.stop();
        this.isNarrowed = true;
        this.mirrors = this.openNamespaces();
      }
      this.onChange();
    };
    const mirror = new Mirror(this.client, this.type, { namespace }, { onChange: this.onChange, onError });
    void mirror.started.then(this.onChange);
    return mirror;
  }
}

function isDenied({ isComplete, error }: Mirror): boolean {
  return !isComplete && hasStatus(error, 403);
}
