/** What becomes of a resource when its object is deleted. Nothing else in the connector deletes. */
import { describeId, idOf, type KubeObject } from '../../../pkg/api/object.js';
import { referencesIn, type Reference } from '../../../pkg/cnrm/references.js';
import { stringAt } from '../../../pkg/json/json.js';
import { CRDS } from '../../../pkg/kube/resource-type.js';
import { crdName } from '../crds.js';
import { Fault } from '../faults.js';
import { typeOf } from '../kinds/adapter.js';
import { ADAPTERS } from '../kinds/kinds.js';
import { Settings } from '../settings.js';
import { deletionDirectives } from './annotations.js';
import { annotatedProject, idIn, projectIn, resourceNamed } from './identity.js';
import { externalRefOf, fingerprintOf } from './managed-object.js';
import type { Pass } from './pass.js';
import { findTarget, resolveReference } from './resolve.js';

export async function finalize(pass: Pass): Promise<void> {
  const { managed } = pass;
  if (!managed.isHeld) return;
  // Without this, the object never created or acquired anything.
  if (managed.externalRef) await settleResource(pass, managed.externalRef);
  await managed.release();
}

async function settleResource(pass: Pass, name: string): Promise<void> {
  const { adapter, managed, log } = pass;
  const { abandons, forcesDestroy } = deletionDirectives(managed.object);
  const reason = abandons ? 'its deletion policy says so' : await reasonToKeep(pass, name);
  if (reason) {
    log.info({ resource: name, reason }, 'abandoned');
    return;
  }
  await awaitContents(pass, name);
  // A namespace that is being deleted may lose its context first, and cannot be given another.
  const resource = resourceNamed(pass, name, stringAt(managed.object, 'status', 'googleServiceAccount'));
  await managed.report('Deleting', 'Deleting the resource.');
  if (forcesDestroy && adapter.contents) {
    for await (const deletePage of adapter.contents(resource)) {
      await checkStillMeant(pass, name);
      await deletePage();
    }
    await checkStillMeant(pass, name);
  }
  await adapter.delete(resource);
  log.info({ resource: name }, 'deleted');
}

/** Emptying a resource can take hours, which is time enough to think better of it. The next pass acts on the news. */
async function checkStillMeant(pass: Pass, name: string): Promise<void> {
  const { client, managed } = pass;
  const latest = await client.get(managed.type, managed.object.metadata);
  const isSame = latest && fingerprintOf(latest) === fingerprintOf(managed.object);
  const { isPaused } = await Settings.read(client, idOf(managed.object).namespace);
  if (!isSame || isPaused || (await reasonToKeep(pass, name)))
    throw new Fault('stillWanted', `Deleting ${name} has stopped, as something has changed since it began.`);
}

async function reasonToKeep(pass: Pass, name: string): Promise<string | undefined> {
  const { client, managed } = pass;
  // Deleting a CRD deletes its objects, and nobody who uninstalls means their data by that.
  const crd = await client.get(CRDS, { name: crdName(managed.type) }, { metadataOnly: true });
  if (!crd || crd.metadata.deletionTimestamp) return 'its CRD is being deleted';

  const parent = parentOf(managed.object, pass);
  if (parent?.name && !(await findTarget(parent, managed.object, pass)))
    return 'the object of its parent is gone';

  const heir = await findHeir(pass, name);
  return heir && `${describeId(idOf(heir))} stands for it too`;
}

function parentOf(object: KubeObject, { adapter }: Pass): Reference | undefined {
  return referencesIn(object).find(({ field }) => field[1] === adapter.parentRef);
}

/** An object that is renamed, or moved to another namespace, hands its resource on. */
async function findHeir(pass: Pass, name: string): Promise<KubeObject | undefined> {
  const { adapter, client, managed, follow } = pass;
  const identityOf = (full: string | undefined): string | undefined =>
    adapter.hasGlobalIds ? full?.split('/').at(-1) : full;
  const living = (await client.list(managed.type)).filter(({ metadata }) => !metadata.deletionTimestamp);
  const heir = living.find((other) => identityOf(externalRefOf(other)) === identityOf(name));
  if (heir) return heir;
  for (const other of living) {
    if (
      externalRefOf(other) ||
      !name.endsWith(`/${idIn(other)}`) ||
      !(await mayShareParent(pass, other, name))
    )
      continue;
    follow(idOf(other));
    const message = `${describeId(idOf(other))} may be about to acquire ${name}. This goes on when that object is ready or deleted.`;
    throw new Fault('stillWanted', message);
  }
  return undefined;
}

/** False only if the object is known to name a resource of another project or instance. */
async function mayShareParent(pass: Pass, other: KubeObject, name: string): Promise<boolean> {
  const { adapter, client, managed } = pass;
  if (adapter.hasGlobalIds || other.metadata.namespace === managed.object.metadata.namespace) return true;
  const [project, parent] = [await annotatedProject(client, other), parentOf(other, pass)];
  if (!parent) return project === projectIn(name);
  try {
    return name.startsWith(`${await resolveReference(parent, other, project, pass)}/`);
  } catch (error) {
    if (error instanceof Fault) return true;
    throw error;
  }
}

/** Google deletes an instance with all its databases, whatever their objects say. */
async function awaitContents({ adapter, client, follow }: Pass, name: string): Promise<void> {
  for (const other of ADAPTERS.filter(({ service, parentRef }) => service === adapter.service && parentRef)) {
    const inside = (await client.list(typeOf(other))).find((object) =>
      externalRefOf(object)?.startsWith(`${name}/`),
    );
    if (!inside) continue;
    follow(idOf(inside));
    throw new Fault(
      'stillWanted',
      `Deleting ${name} would also delete ${describeId(idOf(inside))}. Delete that object first.`,
    );
  }
}
