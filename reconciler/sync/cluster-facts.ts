import type { ClusterFacts } from '../../parser/options.js';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { NAMESPACES } from '../../pkg/kube/resource-type.js';

/** Answers the parser's questions from a live cluster. */
export function clusterFacts(client: KubeClient): Required<ClusterFacts> {
  return {
    async isNamespaced(kind) {
      try {
        return (await client.discovery.findAnyVersion(kind))?.namespaced;
      } catch (error) {
        // An API group whose backend is down holds back its own objects, not the whole commit.
        if (hasStatus(error, 503)) return undefined;
        throw error;
      }
    },

    async namespaces() {
      try {
        const namespaces = await client.list(NAMESPACES, { metadataOnly: true });
        return namespaces
          .filter(({ metadata }) => !metadata.deletionTimestamp)
          .map(({ metadata }) => ({ name: metadata.name, labels: metadata.labels ?? {} }));
      } catch (error) {
        throw new KnvError(
          2017,
          `A dynamic NamespaceSelector needs the cluster's Namespaces, but listing them failed: ${messageOf(error)}`,
        );
      }
    },
  };
}
