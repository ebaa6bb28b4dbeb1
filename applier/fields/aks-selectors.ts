import { isExtendedByAks } from '../../pkg/api/aks.js';
import { idOf, type KubeObject } from '../../pkg/api/object.js';
import { fieldOf, itemsOf, rootOf, type Path } from './place.js';

export function isWebhookConfiguration(object: KubeObject): boolean {
  const { group, kind } = idOf(object);
  return group === 'admissionregistration.k8s.io' && kind.endsWith('WebhookConfiguration');
}

/**
 * The namespaceSelectors that differ from the declaration only by what AKS has added. A selector is one value to the
 * server, so an apply would undo that, and AKS would do it again. What is in our own entry we wrote ourselves.
 */
export function aksSelectorsOf(
  manifest: KubeObject,
  live: KubeObject,
  options?: Parameters<typeof isExtendedByAks>[2],
): Path[] {
  if (!isWebhookConfiguration(manifest)) return [];
  const webhooks = itemsOf(fieldOf(rootOf(manifest, live), 'webhooks'))?.declared ?? [];
  return webhooks.flatMap((webhook, index) => {
    const selector = fieldOf(webhook, 'namespaceSelector');
    const isAks = !selector.ours && isExtendedByAks(selector.declared, selector.live, options);
    return isAks ? [['webhooks', String(index), 'namespaceSelector']] : [];
  });
}
