/** The parts that the catalogue's examples are built from. */
import type { Sample } from './explanation.js';

const API_VERSIONS = {
  ConfigMap: 'v1',
  Namespace: 'v1',
  Role: 'rbac.authorization.k8s.io/v1',
  ClusterRole: 'rbac.authorization.k8s.io/v1',
  CustomResourceDefinition: 'apiextensions.k8s.io/v1',
  Repo: 'configmanagement.gke.io/v1',
  Sync: 'configmanagement.gke.io/v1',
  HierarchyConfig: 'configmanagement.gke.io/v1',
  ClusterSelector: 'configmanagement.gke.io/v1',
  NamespaceSelector: 'configmanagement.gke.io/v1',
  RootSync: 'configsync.gke.io/v1beta1',
  Kptfile: 'kpt.dev/v1alpha1',
  Widget: 'example.com/v1',
};

/** The further lines follow the name, so those that are indented are metadata. */
export function object(kind: keyof typeof API_VERSIONS, name: string, ...lines: string[]): string {
  return [
    `apiVersion: ${API_VERSIONS[kind]}`,
    `kind: ${kind}`,
    'metadata:',
    `  name: ${name}`,
    ...lines,
    '',
  ].join('\n');
}

export function annotations(...entries: string[]): string {
  return ['  annotations:', ...entries].join('\n    ');
}

export const REPO = object('Repo', 'repo', 'spec: { version: 1.0.0 }');
export const SHOP = { 'namespaces/shop/namespace.yaml': object('Namespace', 'shop') };

export function hierarchy(files: Sample['files']): Sample {
  return { files: { 'system/repo.yaml': REPO, ...files } };
}

export function unstructured(files: Sample['files'], ...flags: string[]): Sample {
  return { flags: ['--source-format=unstructured', ...flags], files };
}

export function hierarchyConfig(resource: string): Sample['files'] {
  return {
    'system/config.yaml': object(
      'HierarchyConfig',
      'config',
      'spec:',
      '  resources:',
      `    - { ${resource} }`,
    ),
  };
}
