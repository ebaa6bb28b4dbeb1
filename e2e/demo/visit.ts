import { applyStep, installation, readExisting } from '../../installer/install.js';
import { typeOf, waitUntil } from '../../installer/step.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import { describeId, idOf, keyOf, type KubeObject } from '../../pkg/api/object.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { EVENTS, LEASES, RESOURCE_GROUPS, ROOT_SYNCS } from '../../pkg/kube/resource-type.js';
import { exampleRepo, objectsIn } from './example.js';
import { heading, say, type Stage } from './stage.js';

/** `nomos sync` and kpt leave these on a cluster. They are used as they are, and kept. */
const MAY_EXIST = [SYSTEM_NAMESPACE, 'resourcegroups.kpt.dev'];
const TIMEOUT_MS = 300_000;

const keyOfObject = (object: KubeObject): string => keyOf(idOf(object));

/** What the controller writes for our RootSync, in a namespace that may not be ours to delete. */
async function byProducts(client: KubeClient): Promise<KubeObject[]> {
  const namespace = SYSTEM_NAMESPACE;
  const lists = await Promise.all([
    client.listIfServed(ROOT_SYNCS, { namespace }),
    client.listIfServed(RESOURCE_GROUPS, { namespace, fieldSelector: 'metadata.name=root-sync' }),
    client.list(LEASES, { namespace }),
    client.list(EVENTS, { namespace, fieldSelector: 'involvedObject.name=root-sync' }),
  ]);
  return lists.flat();
}

/** The demo's stay on a cluster: it overwrites nothing, and deletes only what it has brought. */
export class Visit {
  private constructor(
    private readonly stage: Stage,
    private readonly toInstall: readonly KubeObject[],
    private readonly toSync: readonly KubeObject[],
  ) {}

  static async begin(stage: Stage): Promise<Visit> {
    // The controller runs on this machine, where the Git server is, so its Deployment is left out.
    const api = installation().filter(
      ({ kind }) => !['Deployment', 'Service', 'PriorityClass', 'PodDisruptionBudget'].includes(kind),
    );
    const example = objectsIn(...Object.values(exampleRepo('platform'))).filter(
      ({ metadata }) => !metadata.namespace,
    );
    const existing = [
      ...(await readExisting(stage.client, [...api, ...example])),
      ...(await byProducts(stage.client)),
    ];
    const obstacle = existing.find(({ metadata }) => !MAY_EXIST.includes(metadata.name));
    if (obstacle) {
      throw new Error(
        `The cluster already has ${describeId(idOf(obstacle))}, and the demo will not disturb it. Choose another context, or leave out --context.`,
      );
    }
    const existingKeys = new Set(existing.map(keyOfObject));
    return new Visit(
      stage,
      api.filter((object) => !existingKeys.has(keyOfObject(object))),
      example,
    );
  }

  async install(): Promise<void> {
    for (const object of this.toInstall)
      await applyStep({ client: this.stage.client, timeoutMs: TIMEOUT_MS }, object).run();
    say(`Applied ${this.toInstall.length} objects from manifests/.`);
  }

  /** For after the controller has stopped. */
  async removeTraces(): Promise<void> {
    const { client } = this.stage;
    heading('Clean up');
    await this.stage.nomos('uninstall');
    for (const objects of [await byProducts(client), this.toSync, this.toInstall]) {
      for (const object of objects) await client.delete(await typeOf(client, object), object.metadata);
    }
    const brought = [...this.toSync, ...this.toInstall];
    await waitUntil(
      { client, timeoutMs: TIMEOUT_MS },
      "the demo's objects to go",
      async () => (await readExisting(client, brought)).length === 0,
    );
    say('Everything that the demo made is gone.');
  }
}
