// The two objects that the webhook keeps on the cluster.
import { WEBHOOK_CONFIGURATION_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import {
  SECRETS,
  VALIDATING_WEBHOOKS,
  type ObjectName,
  type ResourceType,
} from '../../pkg/kube/resource-type.js';
import { AS_MANAGER, hasAll, newObject } from '../controller/own-objects.js';

/** Config Sync's configuration has the same name, and is not ours to remove. */
const OUR_LABELS = { 'app.kubernetes.io/name': 'syncline' };

interface Slot extends ObjectName {
  readonly type: ResourceType;
}

export const CONFIGURATION: Slot = { type: VALIDATING_WEBHOOKS, name: WEBHOOK_CONFIGURATION_NAME };
export const SECRET: Slot = { type: SECRETS, namespace: SYSTEM_NAMESPACE, name: 'syncline-webhook-cert' };

export function isOurs(object: KubeObject | undefined): object is KubeObject {
  return hasAll(object?.metadata.labels, OUR_LABELS);
}

/** Writes `content` unless `live` has it. It fails with a 409 if another replica was quicker. */
export async function store(
  client: KubeClient,
  { type, namespace, name }: Slot,
  live: KubeObject | undefined,
  content: JsonObject,
): Promise<void> {
  if (isOurs(live) && Object.keys(content).every((key) => jsonEqual(live[key], content[key]))) return;
  const labels = { ...live?.metadata.labels, ...OUR_LABELS };
  const object = newObject(type, { ...live?.metadata, namespace, name, labels }, content);
  await (live
    ? client.replace(type, { ...live, ...object }, AS_MANAGER)
    : client.create(type, object, AS_MANAGER));
}

export async function removeObjects(client: KubeClient): Promise<void> {
  for (const slot of [CONFIGURATION, SECRET]) {
    const live = await client.get(slot.type, slot, { metadataOnly: true });
    if (isOurs(live)) await client.delete(slot.type, slot);
  }
}
