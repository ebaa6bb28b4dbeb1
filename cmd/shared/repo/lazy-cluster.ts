import type { ClusterFacts } from '../../../parser/options.js';
import { kindKey, type GroupKind } from '../../../pkg/api/object.js';
import { KnvError } from '../../../pkg/errors/knv-error.js';
import type { KubeClient } from '../../../pkg/kube/client.js';

export interface ClusterFlags {
  readonly kubeconfig?: string;
  readonly apiServerTimeout: number;
  readonly noApiServerCheckForGroup?: readonly string[];
}

/** Most sources have no kind that needs asking about, and so need neither a kubeconfig nor the client's code. */
export class LazyCluster implements ClusterFacts {
  private client?: KubeClient;
  private readonly answers = new Map<string, Promise<boolean | undefined>>();

  constructor(private readonly flags: ClusterFlags) {}

  isNamespaced(kind: GroupKind): Promise<boolean | undefined> {
    const answer = this.answers.get(kindKey(kind)) ?? this.ask(kind);
    this.answers.set(kindKey(kind), answer);
    return answer;
  }

  close(): void {
    this.client?.close();
  }

  private async ask(kind: GroupKind): Promise<boolean | undefined> {
    const { kubeconfig, apiServerTimeout, noApiServerCheckForGroup = [] } = this.flags;
    try {
      const { connect } = await import('../../../pkg/kube/client.js');
      const { clusterFacts } = await import('../../../reconciler/sync/cluster-facts.js');
      this.client ??= connect({ kubeconfig, timeoutMs: apiServerTimeout || undefined });
      return await clusterFacts(this.client).isNamespaced(kind);
    } catch (error) {
      if (!(error instanceof KnvError)) throw error;
      if (noApiServerCheckForGroup.includes(kind.group)) return undefined;
      const message =
        `Only a cluster can say whether ${kindKey(kind)} is namespaced. ${error.message} ` +
        'To check the source with no cluster, run with --no-api-server-check.';
      throw new KnvError(error.code, message, { cause: error });
    }
  }
}
