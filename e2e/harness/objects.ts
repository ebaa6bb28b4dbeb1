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
