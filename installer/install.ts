import { CONTROLLER_NAME } from '../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject } from '../pkg/api/object.js';
import { objectsAt, stringAt } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { CRDS, DEPLOYMENTS } from '../pkg/kube/resource-type.js';
import { installationObjects } from '../pkg/release/manifests.js';
import { INSTALLER, typeOf, waitUntil, type Step, type Target } from './step.js';

/** The objects of manifests/, with every container running `image` if one is given. */
export function installation(image?: string): KubeObject[] {
  const objects = installationObjects();
  const containers = objects.flatMap((object) => objectsAt(object, 'spec', 'template', 'spec', 'containers'));
  if (image) for (const container of containers) container.image = image;
  return objects;
}

export function imageOf(deployment: KubeObject | undefined): string | undefined {
  const containers = objectsAt(deployment, 'spec', 'template', 'spec', 'containers');
  return stringAt(
    containers.find(({ name }) => name === deployment?.metadata.name) ?? containers[0],
    'image',
  );
}

/** Installing again keeps this, since the image in manifests/ is in no registry. */
export async function installedImage(client: KubeClient): Promise<string | undefined> {
  return imageOf(await client.get(DEPLOYMENTS, { namespace: SYSTEM_NAMESPACE, name: CONTROLLER_NAME }));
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
