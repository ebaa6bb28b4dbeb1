import { Annotation, SYSTEM_NAMESPACE } from '../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject } from '../pkg/api/object.js';
import { describeSync } from '../pkg/api/sync-ref.js';
import { syncRefOf } from '../pkg/api/sync-spec.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import { objectsAt } from '../pkg/json/json.js';
import type { KubeClient } from '../pkg/kube/client.js';
import {
  CLUSTER_ROLE_BINDINGS,
  CRDS,
  DEPLOYMENTS,
  LEASES,
  ROLE_BINDINGS,
  SERVICE_ACCOUNTS,
} from '../pkg/kube/resource-type.js';
import { listSyncs } from '../pkg/kube/syncs.js';
import { OWN_SELECTOR } from '../reconciler/controller/own-objects.js';
import { Finalizer } from '../reconciler/controller/sync-object.js';
import { CONFIGURATION, SECRET } from '../reconciler/webhook/objects.js';
import { installation, readExisting } from './install.js';
import { isManaged } from './preflight.js';
import { INSTALLER, editMetadata, typeOf, waitForPodsToGo, type Step, type Target } from './step.js';
import { replicasOf, upstreamDeployments } from './upstream.js';

const FINALIZERS: readonly string[] = Object.values(Finalizer);

/**
 * Removes the controller and the rights that it gave out. The syncs, their inventories, the CRDs and the
 * namespace stay: they may be managed objects themselves, and with them a later installation carries on.
 */
export async function uninstallSteps(target: Target): Promise<Step[]> {
  const { client } = target;
  const objects = installation().filter(({ kind }) => kind !== 'Namespace' && kind !== CRDS.kind);
  const [installed, upstream] = await Promise.all([
    readExisting(client, objects),
    upstreamDeployments(client),
  ]);
  const isOursAlone = ({ metadata }: KubeObject): boolean => metadata.name.startsWith('syncline-');
  // The accounts and roles of the syncs are Config Sync's too, and it needs them if it is started again.
  const removed =
    upstream.length > 0
      ? installed.filter(isOursAlone)
      : [...(await supportingObjects(client)), ...installed];
  const declared = removed.find(isManaged);
  if (declared) {
    throw new KnvError(
      1060,
      `${describeId(idOf(declared))} is declared in a synced source, which would put it back. Annotate Syncline's own objects there with ${Annotation.managed}: disabled and let that sync, or if no sync runs, remove that annotation with kubectl. Nothing was changed.`,
    );
  }
  const deleteStep = (object: KubeObject): Step => removalStep(client, object);
  const isDeployment = ({ kind }: KubeObject): boolean => kind === DEPLOYMENTS.kind;
  const upstreamRuns = upstream.some((deployment) => replicasOf(deployment) > 0);
  return [
    ...removed.filter(isDeployment).map(deleteStep),
    {
      title: "Wait for the controller's pods to go",
      run: () => Promise.all(objects.filter(isDeployment).map((each) => waitForPodsToGo(target, each))),
    },
    ...(upstreamRuns ? [] : await webhookOf(client)).map(deleteStep),
    // Last to first, so that a controller outside a pod loses its rights before the rest goes.
    ...removed
      .filter((object) => !isDeployment(object))
      .toReversed()
      .map(deleteStep),
    ...(await client.list(LEASES, { labelSelector: OWN_SELECTOR, namespace: SYSTEM_NAMESPACE })).map(
      deleteStep,
    ),
    ...(upstreamRuns ? [] : await finalizerSteps(client)),
  ];
}

function removalStep(client: KubeClient, object: KubeObject): Step {
  const { metadata } = object;
  // People can add subjects of their own to the bindings that the syncs share.
  const subjects = objectsAt(object, 'subjects').filter(({ namespace }) => namespace !== SYSTEM_NAMESPACE);
  return subjects.length > 0
    ? {
        title: `Take the syncs' accounts out of ${describeId(idOf(object))}`,
        run: async () => client.patch(await typeOf(client, object), metadata, { subjects }, INSTALLER),
      }
    : {
        title: `Delete ${describeId(idOf(object))}`,
        run: async () => client.delete(await typeOf(client, object), metadata),
      };
}

async function webhookOf(client: KubeClient): Promise<KubeObject[]> {
  const found = await Promise.all([CONFIGURATION, SECRET].map((slot) => client.get(slot.type, slot)));
  return found.filter((object) => object !== undefined);
}

async function supportingObjects(client: KubeClient): Promise<KubeObject[]> {
  const lists = await Promise.all([
    client.list(SERVICE_ACCOUNTS, { labelSelector: OWN_SELECTOR, namespace: SYSTEM_NAMESPACE }),
    client.list(ROLE_BINDINGS, { labelSelector: OWN_SELECTOR }),
    client.list(CLUSTER_ROLE_BINDINGS, { labelSelector: OWN_SELECTOR }),
  ]);
  return lists.flat().filter((object) => !isManaged(object));
}

async function finalizerSteps(client: KubeClient): Promise<Step[]> {
  const others = ({ metadata }: KubeObject): string[] =>
    metadata.finalizers?.filter((name) => !FINALIZERS.includes(name)) ?? [];
  return (await listSyncs(client)).map((sync) => ({
    title: `Remove the controller's finalizers from ${describeSync(syncRefOf(sync))}`,
    run: () => editMetadata(client, sync, (live) => ({ finalizers: others(live) })),
  }));
}
