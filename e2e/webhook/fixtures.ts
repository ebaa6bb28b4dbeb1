import { expect } from '@jest/globals';
import type { KubeObject } from '../../pkg/api/object.js';
import { stringifyJson } from '../../pkg/json/text.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { eventually } from '../harness/eventually.js';
import { object } from '../harness/objects.js';

export const CONFIGURATION = object(
  'admissionregistration.k8s.io/v1',
  'ValidatingWebhookConfiguration',
  'admission-webhook.configsync.gke.io',
);

export function setPreventDrift(cluster: ControlPlane, preventDrift: boolean): Promise<KubeObject> {
  const content = { spec: { preventDrift } };
  return cluster.apply(
    object('configmanagement.gke.io/v1', 'ConfigManagement', 'config-management', content),
  );
}

/** A file for each object, such as `configmap-settings.json`. */
export function filesOf(...objects: KubeObject[]): Record<string, string> {
  return Object.fromEntries(
    objects.map((each) => [`${each.kind.toLowerCase()}-${each.metadata.name}.json`, stringifyJson(each)]),
  );
}

/**
 * Waits until the webhook refuses a kubectl command, and gives the message. These are dry runs, since a
 * webhook that is slow on a busy machine is skipped.
 */
export function refusal(cluster: ControlPlane, args: string[], input?: string): Promise<string> {
  return eventually(async () => {
    const outcome = await cluster.kubectl([...args, '--dry-run=server'], { input }).catch(String);
    expect(outcome).toContain('denied the request');
    return outcome.slice(outcome.indexOf('denied the request'));
  });
}
