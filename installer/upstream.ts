// Finds Config Sync on a cluster.
import { UPSTREAM_MANAGER_NAME, UPSTREAM_OPERATOR_NAME } from '../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../pkg/api/metadata.js';
import type { KubeObject } from '../pkg/api/object.js';
import { numberAt, objectsAt, stringAt, stringsAt } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { CONFIG_MAPS, DEPLOYMENTS } from '../pkg/kube/resource-type.js';

/** Its Deployments by namespace. git-importer and monitor are those of the mono-repo mode. */
const DEPLOYMENT_NAMES: Readonly<Record<string, RegExp>> = {
  [SYSTEM_NAMESPACE]:
    /^(config-management-operator|reconciler-manager|admission-webhook|git-importer|monitor|root-reconciler(-.+)?|ns-reconciler-.+)$/,
  'kube-system': /^config-management-operator$/,
  'resource-group-system': /^resource-group-controller-manager$/,
  'config-management-monitoring': /^otel-collector$/,
};

/** Each of these would start the later ones again, so they are stopped in this order, before the rest. */
export const SUPERVISORS = [UPSTREAM_OPERATOR_NAME, UPSTREAM_MANAGER_NAME];

export async function upstreamDeployments(client: KubeClient): Promise<KubeObject[]> {
  const lists = await Promise.all(
    Object.entries(DEPLOYMENT_NAMES).map(async ([namespace, names]) =>
      (await client.list(DEPLOYMENTS, { namespace })).filter(({ metadata }) => names.test(metadata.name)),
    ),
  );
  return lists.flat();
}

export function replicasOf(deployment: KubeObject): number {
  return numberAt(deployment, 'spec', 'replicas') ?? 1;
}

/** The name that Config Sync's cluster selectors go by: its manager's flag, else a variable, else its ConfigMap. */
export async function upstreamClusterName(
  client: KubeClient,
  deployments: readonly KubeObject[],
): Promise<string | undefined> {
  const containers = deployments.flatMap((deployment) =>
    objectsAt(deployment, 'spec', 'template', 'spec', 'containers'),
  );
  const words = containers.flatMap((container) => [
    ...stringsAt(container, 'command'),
    ...stringsAt(container, 'args'),
  ]);
  const flag = /(?:^|\n)--?cluster-name[=\n]([^$\n].*)/.exec(words.join('\n'))?.[1];
  const variable = containers
    .flatMap((container) => objectsAt(container, 'env'))
    .find(({ name, value }) => name === 'CLUSTER_NAME' && value);
  const settings = await client.get(CONFIG_MAPS, {
    namespace: SYSTEM_NAMESPACE,
    name: UPSTREAM_MANAGER_NAME,
  });
  return flag ?? stringAt(variable, 'value') ?? (stringAt(settings, 'data', 'CLUSTER_NAME') || undefined);
}
