/** What becomes of a resource when its object is deleted. Nothing else in the connector deletes. */
import { describeId, idOf } from '../../pkg/api/object.js';
import { stringAt } from '../../pkg/json/json.js';
import { CRDS } from '../../pkg/kube/resource-type.js';
import { crdName } from '../crds.js';
import { Fault } from '../faults.js';
import { Settings } from '../settings.js';
import { deletionDirectives } from './annotations.js';
import { awaitContents, findHeir, parentOf } from './claimants.js';
import { resourceNamed } from './identity.js';
import { fingerprintOf } from './managed-object.js';
import type { Pass } from './pass.js';
import { findTarget } from './resolve.js';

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

  const parent = parentOf(managed.object, pass.adapter);
  if (parent?.name && !(await findTarget(parent, managed.object, pass)))
    return 'the object of its parent is gone';

  const heir = await findHeir(pass, name);
  return heir && `${describeId(idOf(heir))} stands for it too`;
}
