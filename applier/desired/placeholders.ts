// Declared values that stand for "nothing", and that the server would take for something.
import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { idOf, kindKey, type KubeObject } from '../../pkg/api/object.js';
import { isJsonObject, objectsAt, stringAt, valueAt, type Json } from '../../pkg/json/json.js';
import { isEmpty, QUANTITY_MAPS } from '../fields/defaults.js';
import type { Path } from '../fields/place.js';

const NONE: readonly Path[] = [];

/** The fields that are declared empty for a controller to fill in. They are never enforced. */
export function placeholdersOf(object: KubeObject): readonly Path[] {
  const declares = (isPlaceholder: (value: Json) => boolean, ...paths: Path[]): Path[] =>
    paths.filter((path) => {
      const value = valueAt(object, ...path);
      return value !== undefined && isPlaceholder(value);
    });
  const isNull = (value: Json): boolean => value === null;
  switch (kindKey(idOf(object))) {
    case 'PersistentVolumeClaim':
      // An empty class is no placeholder: it asks for a volume that has none.
      return [
        ...declares(isEmpty, ['spec', 'volumeName']),
        ...declares(isNull, ['spec', 'storageClassName']),
      ];
    case 'PersistentVolume':
      return declares(
        isEmpty,
        ['spec', 'claimRef'],
        ['spec', 'claimRef', 'uid'],
        ['spec', 'claimRef', 'resourceVersion'],
      );
    case 'Secret':
      if (object.type !== 'kubernetes.io/tls') return NONE;
      return declares(isBlankBase64, ['data', 'tls.crt'], ['data', 'tls.key'], ['data', 'ca.crt']);
    default: {
      const paths = [...blankCaBundlesOf(object), ...declares(isNull, ['spec', 'replicas'])];
      return paths.length > 0 ? paths : NONE;
    }
  }
}

/** These are left out even of a create: the server refuses a CRD whose bundle holds no certificate. */
export function blankCaBundlesOf(object: KubeObject): Path[] {
  const blankAt = (root: Json, ...path: string[]): Path[] =>
    isBlankBase64(valueAt(root, ...path, 'caBundle')) ? [[...path, 'caBundle']] : [];
  switch (kindKey(idOf(object))) {
    case 'CustomResourceDefinition.apiextensions.k8s.io':
      return blankAt(object, 'spec', 'conversion', 'webhook', 'clientConfig');
    case 'APIService.apiregistration.k8s.io':
      return blankAt(object, 'spec');
    case 'MutatingWebhookConfiguration.admissionregistration.k8s.io':
    case 'ValidatingWebhookConfiguration.admissionregistration.k8s.io':
      return objectsAt(object, 'webhooks').flatMap((webhook, index) =>
        blankAt(webhook, 'clientConfig').map((path) => ['webhooks', String(index), ...path]),
      );
    default:
      return [];
  }
}

/** Generators write `Cg==`, a newline, or `XG4=`, a backslash and an n. */
function isBlankBase64(value: Json | undefined): boolean {
  const text = value === null ? '' : stringAt(value);
  if (text === undefined || text.length > 8 || !/^[A-Za-z0-9+/=\s]*$/.test(text)) return false;
  return /^(\s|\\n)*$/.test(Buffer.from(text, 'base64').toString());
}

/** Such as `limits: {cpu: null}`, which means that there is no such limit. */
export function nullQuantitiesOf(object: KubeObject): readonly Path[] {
  if (!isBuiltInGroup(idOf(object).group)) return NONE;
  const { spec, template, overhead } = object;
  return nullsIn({ spec, template, overhead }).filter((path) => QUANTITY_MAPS.has(path.at(-2) ?? ''));
}

/** The paths of the fields that are null. */
export function nullsIn(root: Json): Path[] {
  const found: Path[] = [];
  const path: string[] = [];
  const visit = (value: Json | undefined): void => {
    if (!isJsonObject(value) && !Array.isArray(value)) return;
    for (const [key, inner] of Object.entries(value)) {
      path.push(key);
      if (inner === null && !Array.isArray(value)) found.push([...path]);
      else visit(inner);
      path.pop();
    }
  };
  visit(root);
  return found;
}
