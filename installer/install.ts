import { CONTROLLER_NAME } from '../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject } from '../pkg/api/object.js';
import { objectAt, objectsAt, stringAt, type JsonObject } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { CRDS, DEPLOYMENTS } from '../pkg/kube/resource-type.js';
import { installationObjects } from '../pkg/release/manifests.js';
import { dumpYaml } from '../pkg/yaml/dump.js';
import { INSTALLER, typeOf, waitUntil, type Step, type Target } from './step.js';

/** What an installation may have of its own. Installing again keeps it. */
export interface Choices {
  readonly image?: string;
  /** By container. */
  readonly memoryLimits?: Readonly<Record<string, string | undefined>>;
}

function containersOf(object: KubeObject | undefined): JsonObject[] {
  return objectsAt(object, 'spec', 'template', 'spec', 'containers');
}

/** The objects of manifests/, with the choices put in. */
export function installation({ image, memoryLimits }: Choices = {}): KubeObject[] {
  const objects = installationObjects();
  for (const container of objects.flatMap(containersOf)) {
    container.image = image ?? container.image;
    const limits = objectAt(container, 'resources', 'limits') ?? {};
    limits.memory = memoryLimits?.[stringAt(container, 'name') ?? ''] ?? limits.memory;
  }
  return objects;
}

export function manifestText(objects: readonly KubeObject[]): string {
  return objects.map((object) => `---\n${dumpYaml(object)}`).join('');
}

export function imageOf(deployment: KubeObject | undefined): string | undefined {
  const containers = containersOf(deployment);
  return stringAt(
    containers.find(({ name }) => name === deployment?.metadata.name) ?? containers[0],
    'image',
  );
}

/** Those of the controller on the cluster, if there is one, but for `image` if that is given. */
export async function readChoices(client: KubeClient, image: string | undefined): Promise<Choices> {
  const installed = await client.get(DEPLOYMENTS, { namespace: SYSTEM_NAMESPACE, name: CONTROLLER_NAME });
  const limits = containersOf(installed).map((container): [string, string | undefined] => [
    stringAt(container, 'name') ?? '',
    stringAt(container, 'resources', 'limits', 'memory'),
  ]);
  return { image: image ?? imageOf(installed), memoryLimits: Object.fromEntries(limits) };
}

export function applyStep(target: Target, object: KubeObject): Step {
  const { client } = target;
  const isEstablished = async (): Promise<boolean> =>
    objectsAt(await client.get(CRDS, object.metadata), 'status', 'conditions').some(
      ({ type, status }) => type === 'Established' && status === 'True',
    );
  return {
    title: `Apply ${describeId(idOf(object))}`,
    run: async () => {
      await client.apply(await typeOf(client, object), object, INSTALLER);
      if (object.kind === CRDS.kind)
        await waitUntil(target, `${object.metadata.name} to be served`, isEstablished);
    },
  };
}

/** Those of `objects` that the cluster has, as it has them. */
export async function readExisting(
  client: KubeClient,
  objects: readonly KubeObject[],
): Promise<KubeObject[]> {
  const found = await Promise.all(
    objects.map(async (object) => client.get(await typeOf(client, object), object.metadata)),
  );
  return found.filter((object) => object !== undefined);
}
