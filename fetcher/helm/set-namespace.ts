import { Annotation } from '../../pkg/api/metadata.js';
import { objectAt, objectsAt, stringAt, type Json, type JsonObject } from '../../pkg/json/json.js';

/** The maps in an object whose `namespace` says where something else is. */
function referencesIn(object: Json): (JsonObject | undefined)[] {
  switch (stringAt(object, 'kind')) {
    case 'RoleBinding':
    case 'ClusterRoleBinding':
      return objectsAt(object, 'subjects');
    case 'CustomResourceDefinition':
      return [objectAt(object, 'spec', 'conversion', 'webhook', 'clientConfig', 'service')];
    case 'APIService':
      return [objectAt(object, 'spec', 'service')];
    case 'MutatingWebhookConfiguration':
    case 'ValidatingWebhookConfiguration':
      return objectsAt(object, 'webhooks').map((webhook) => objectAt(webhook, 'clientConfig', 'service'));
    default:
      return [];
  }
}

const withItems = (object: Json): Json[] =>
  stringAt(object, 'kind')?.endsWith('List')
    ? [object, ...objectsAt(object, 'items').flatMap(withItems)]
    : [object];

/**
 * Moves objects into `namespace`, and with them the references to where they were. One that names no
 * namespace is left to the parser, which knows whether its kind has one.
 */
export function setNamespace(documents: readonly Json[], releaseNamespace: string, namespace: string): void {
  const objects = documents.flatMap(withItems);
  const vacated = new Set(
    objects.map((object) => stringAt(object, 'metadata', 'namespace') || releaseNamespace),
  );
  vacated.add(releaseNamespace);
  for (const object of objects) {
    const metadata = objectAt(object, 'metadata') ?? {};
    if (stringAt(object, 'kind') === 'Namespace' && stringAt(object, 'apiVersion') === 'v1')
      metadata.name = namespace;
    for (const place of [metadata, ...referencesIn(object)]) {
      if (place && vacated.has(stringAt(place, 'namespace') ?? '')) place.namespace = namespace;
    }
    const annotations = objectAt(metadata, 'annotations');
    const dependsOn = stringAt(annotations, Annotation.dependsOn);
    if (!annotations || !dependsOn) continue;
    annotations[Annotation.dependsOn] = dependsOn.replace(/(?<=\/namespaces\/)[^/]+/g, (old) =>
      vacated.has(old) ? namespace : old,
    );
  }
}
