// What the applier needs to know of objects that run pods.
import { idOf, isKind, keyOf, kindKey, type KubeObject } from '../../pkg/api/object.js';
import { objectAt, objectsAt, stringAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import type { Path } from '../fields/place.js';

const POD_SPECS: readonly Path[] = [
  ['spec', 'template', 'spec'],
  ['spec', 'jobTemplate', 'spec', 'template', 'spec'],
  ['template', 'spec'],
];

/** Where an object has its pod template's spec. Custom workloads keep to the same paths. */
export function podSpecPathOf(object: KubeObject): Path | undefined {
  return POD_SPECS.find((path) => Array.isArray(objectAt(object, ...path)?.containers));
}

/** The ConfigMaps and Secrets that an object's pods need, as `Kind/name`. */
export function configUsedBy(object: KubeObject): string[] {
  const path = isKind(idOf(object), { group: '', kind: 'Pod' }) ? ['spec'] : podSpecPathOf(object);
  const pod = path && objectAt(object, ...path);
  if (!pod) return [];
  const containers = [...objectsAt(pod, 'initContainers'), ...objectsAt(pod, 'containers')];
  const volumes = objectsAt(pod, 'volumes');
  const sources: Json[] = [
    ...volumes,
    ...volumes.flatMap((volume) => objectsAt(volume, 'projected', 'sources')),
    ...volumes.map((volume) => volume.csi ?? null),
    ...containers.flatMap((container) => objectsAt(container, 'envFrom')),
    ...containers.flatMap((container) =>
      objectsAt(container, 'env')
        .filter(({ valueFrom }) => valueFrom)
        .map(({ valueFrom = null }) => valueFrom),
    ),
    ...objectsAt(pod, 'imagePullSecrets').map((secretRef): JsonObject => ({ secretRef })),
  ];
  const named = (kind: string, fields: string[]): string[] =>
    sources
      .flatMap((source) =>
        fields.flatMap(
          (field) => stringAt(source, field, 'name') ?? stringAt(source, field, 'secretName') ?? [],
        ),
      )
      .map((name) => `${kind}/${name}`);
  return [
    ...new Set([
      ...named('ConfigMap', ['configMap', 'configMapRef', 'configMapKeyRef']),
      ...named('Secret', ['secret', 'secretRef', 'secretKeyRef', 'nodePublishSecretRef']),
    ]),
  ];
}

/** The key of what `configUsedBy` names. */
export function configKey(config: string, namespace: string): string {
  const [kind = '', name = ''] = config.split('/');
  return keyOf({ group: '', kind, namespace, name });
}

/** The `Kind/name` of the workload that an autoscaler scales, in its own namespace. */
export function scaleTargetOf(object: KubeObject): string | undefined {
  const kind = kindKey(idOf(object));
  if (kind !== 'HorizontalPodAutoscaler.autoscaling' && kind !== 'ScaledObject.keda.sh') return undefined;
  const target = (field: string): string | undefined => stringAt(object, 'spec', 'scaleTargetRef', field);
  return `${target('kind') ?? 'Deployment'}/${target('name') ?? ''}`;
}
