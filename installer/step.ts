import { idOf, splitApiVersion, type KubeObject } from '../pkg/api/object.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import { objectAt, stringAt, type JsonObject } from '../pkg/json/json.js';
import { hasStatus } from '../pkg/kube/api-error.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { PODS, type ResourceType } from '../pkg/kube/resource-type.js';
import { formatDuration } from '../pkg/time/duration.js';
import { sleep } from '../pkg/time/wait.js';

/** One change to a cluster. It can be shown without being made, and made again with no harm. */
export interface Step {
  readonly title: string;
  readonly run: () => Promise<unknown>;
}

export interface Target {
  readonly client: KubeClient;
  /** The limit of each wait. */
  readonly timeoutMs: number;
}

export const INSTALLER = { fieldManager: 'syncline-install' } as const;

export async function typeOf(client: KubeClient, object: KubeObject): Promise<ResourceType> {
  const type = await client.discovery.find(idOf(object), splitApiVersion(object.apiVersion).version);
  if (!type) throw new KnvError(2002, `The cluster does not serve ${object.kind} in ${object.apiVersion}.`);
  return type;
}

/** Replaces lists in an object's metadata, without losing what another writer has just put there. */
export async function editMetadata(
  client: KubeClient,
  object: KubeObject,
  edit: (live: KubeObject) => JsonObject,
): Promise<void> {
  const type = await typeOf(client, object);
  for (let attempt = 1; ; attempt++) {
    const live = await client.find(type, object.metadata);
    if (!live) return;
    try {
      const metadata = { ...edit(live), resourceVersion: live.metadata.resourceVersion };
      await client.patch(type, live.metadata, { metadata }, INSTALLER);
      return;
    } catch (error) {
      if (!hasStatus(error, 404, 409) || attempt === 10) throw error;
    }
  }
}

export async function waitUntil(
  { timeoutMs }: Target,
  what: string,
  isSo: () => Promise<boolean>,
): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (!(await isSo())) {
    if (performance.now() > deadline) {
      throw new KnvError(
        2016,
        `Gave up after ${formatDuration(timeoutMs)} of waiting for ${what}. Find out why, then run this command again: it goes on where it stopped.`,
      );
    }
    await sleep(250);
  }
}

/** A Deployment's status no longer counts a pod that is terminating, though that can still write. */
export function waitForPodsToGo(target: Target, deployment: KubeObject): Promise<void> {
  const { namespace, name } = deployment.metadata;
  const labels = Object.entries(objectAt(deployment, 'spec', 'selector', 'matchLabels') ?? {});
  const labelSelector = labels.map((pair) => pair.map(String).join('=')).join(',');
  return waitUntil(target, `the pods of ${name} to go`, async () => {
    const pods = await target.client.list(PODS, { namespace, labelSelector });
    return pods.every((pod) => /^(Succeeded|Failed)$/.test(stringAt(pod, 'status', 'phase') ?? ''));
  });
}
