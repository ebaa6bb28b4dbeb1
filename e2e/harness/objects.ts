/** Small valid objects for tests. */
import type { KubeObject, StringMap } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';

export function object(apiVersion: string, kind: string, path: string, content: JsonObject = {}): KubeObject {
  const [name = '', namespace] = path.split('/').reverse();
  return { apiVersion, kind, metadata: { name, ...(namespace && { namespace }) }, ...content };
}

export function namespace(name: string): KubeObject {
  return object('v1', 'Namespace', name);
}

/** `path` is `namespace/name`, here and below. */
export function configMap(path: string, data: JsonObject = { key: 'value' }): KubeObject {
  return object('v1', 'ConfigMap', path, { data });
}

export function clusterRole(name: string, content: JsonObject = {}): KubeObject {
  const rules = [{ apiGroups: [''], resources: ['pods'], verbs: ['get'] }];
  return object('rbac.authorization.k8s.io/v1', 'ClusterRole', name, { rules, ...content });
}

export function deployment(path: string, container: JsonObject = {}, spec: JsonObject = {}): KubeObject {
  const labels = { app: 'web' };
  const containers = [{ name: 'web', image: 'example.com/web:1', ...container }];
  const template = { metadata: { labels }, spec: { containers } };
  return object('apps/v1', 'Deployment', path, {
    spec: { selector: { matchLabels: labels }, template, ...spec },
  });
}

/** Defines the namespaced kind Widget, with free-form content. */
export function widgetCrd(group: string, versions: readonly string[] = ['v1']): KubeObject {
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  return object('apiextensions.k8s.io/v1', 'CustomResourceDefinition', `widgets.${group}`, {
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind: 'Widget', plural: 'widgets' },
      versions: versions.map((name, index) => ({
        name,
        served: true,
        storage: index === 0,
        schema,
        subresources: { status: {} },
      })),
    },
  });
}

export function widget(group: string, path: string, spec: JsonObject = { size: 1 }): KubeObject {
  return object(`${group}/v1`, 'Widget', path, { spec });
}

export function annotated(original: KubeObject, annotations: StringMap): KubeObject {
  const { metadata } = original;
  return { ...original, metadata: { ...metadata, annotations: { ...metadata.annotations, ...annotations } } };
}

export function secret(path: string, content: JsonObject = {}): KubeObject {
  return object('v1', 'Secret', path, content);
}

export function volumeClaim(path: string, spec: JsonObject = {}): KubeObject {
  return object('v1', 'PersistentVolumeClaim', path, {
    spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } }, ...spec },
  });
}

/** A Deployment with more in its pod's spec. */
export function deploymentWithPod(path: string, pod: JsonObject): KubeObject {
  const labels = { app: 'web' };
  const spec = { containers: [{ name: 'web', image: 'example.com/web:1' }], ...pod };
  return deployment(path, {}, { template: { metadata: { labels }, spec } });
}

/** Scales the Deployment of the same name. */
export function autoscaler(path: string, version = 'v2', spec: JsonObject = {}): KubeObject {
  const scaleTargetRef = { apiVersion: 'apps/v1', kind: 'Deployment', name: path.split('/').at(-1) };
  return object(`autoscaling/${version}`, 'HorizontalPodAutoscaler', path, {
    spec: { scaleTargetRef, maxReplicas: 9, ...spec },
  });
}

/** Like `widgetCrd`, with the properties of `spec` for each version. The first is the stored one. */
export function typedWidgetCrd(group: string, versions: Record<string, JsonObject>): KubeObject {
  const schemaOf = (properties: JsonObject): JsonObject => ({
    openAPIV3Schema: { type: 'object', properties: { spec: { type: 'object', properties } } },
  });
  return object('apiextensions.k8s.io/v1', 'CustomResourceDefinition', `widgets.${group}`, {
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind: 'Widget', plural: 'widgets' },
      versions: Object.entries(versions).map(([name, properties], index) => ({
        name,
        served: true,
        storage: index === 0,
        schema: schemaOf(properties),
      })),
    },
  });
}
