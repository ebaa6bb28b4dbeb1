import { dump } from 'js-yaml';
import type { KubeObject } from '../../../pkg/api/object.js';
import { configMap, deployment, namespace, object, widget } from '../../harness/objects.js';

const OBJECTS_PER_NAMESPACE = 100;
const RBAC = 'rbac.authorization.k8s.io';

export const WIDGET_GROUP = 'bench.example.com';

type Application = readonly ((path: string, name: string) => KubeObject)[];

/** What one application is made of. With the Namespace, that is nine kinds. */
const APPLICATION: Application = [
  (path, name) =>
    configMap(path, { LOG_LEVEL: 'info', 'app.ini': `[server]\nname = ${name}\nport = 8080\n` }),
  (path, name) => object('v1', 'Secret', path, { type: 'Opaque', data: { token: btoa(name) } }),
  (path) => object('v1', 'ServiceAccount', path, { automountServiceAccountToken: false }),
  (path) =>
    object(`${RBAC}/v1`, 'Role', path, {
      rules: [{ apiGroups: [''], resources: ['configmaps'], verbs: ['get', 'list'] }],
    }),
  (path, name) =>
    object(`${RBAC}/v1`, 'RoleBinding', path, {
      roleRef: { apiGroup: RBAC, kind: 'Role', name },
      subjects: [{ kind: 'ServiceAccount', name }],
    }),
  (path, name) =>
    object('v1', 'Service', path, {
      spec: { selector: { app: name }, ports: [{ name: 'http', port: 80, targetPort: 8080 }] },
    }),
  (path, name) =>
    deployment(
      path,
      {
        ports: [{ containerPort: 8080 }],
        envFrom: [{ configMapRef: { name } }],
        resources: { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '256Mi' } },
        readinessProbe: { httpGet: { path: '/healthz', port: 8080 } },
      },
      { replicas: 2 },
    ),
  (path, name) =>
    object('networking.k8s.io/v1', 'NetworkPolicy', path, {
      spec: { podSelector: { matchLabels: { app: name } }, ingress: [{ from: [{ podSelector: {} }] }] },
    }),
];

/** With these in place of the Service and the Deployment, the API server never waits, and so hides none of our work. */
const LIGHT_APPLICATION: Application = APPLICATION.with(5, (path, name) =>
  object('v1', 'Service', path, {
    spec: { clusterIP: 'None', selector: { app: name }, ports: [{ name: 'http', port: 80 }] },
  }),
).with(6, (path) => {
  const pod = { restartPolicy: 'Never', containers: [{ name: 'report', image: 'example.com/report:1' }] };
  return object('batch/v1', 'CronJob', path, {
    spec: { schedule: '0 3 * * *', jobTemplate: { spec: { template: { spec: pod } } } },
  });
});

function objectsOf(application: Application, count: number): KubeObject[] {
  return Array.from({ length: count }, (_, index) => {
    const team = `team-${Math.floor(index / OBJECTS_PER_NAMESPACE)}`;
    const position = (index % OBJECTS_PER_NAMESPACE) - 1;
    const name = `app-${Math.floor(position / application.length)}`;
    return application[position % application.length]?.(`${team}/${name}`, name) ?? namespace(team);
  });
}

export const mixedObjects = (count: number): KubeObject[] => objectsOf(APPLICATION, count);
export const lightObjects = (count: number): KubeObject[] => objectsOf(LIGHT_APPLICATION, count);

/** The less flattering one comes first. */
export const WORKLOADS = { light: lightObjects, mixed: mixedObjects };

/** Ten objects of three kinds, for a RepoSync. */
export function tenantObjects(tenant: string): KubeObject[] {
  const kinds = new Set(['ConfigMap', 'Service', 'Deployment']);
  return mixedObjects(OBJECTS_PER_NAMESPACE)
    .filter(({ kind }) => kinds.has(kind))
    .slice(0, 10)
    .map((declared) => ({ ...declared, metadata: { ...declared.metadata, namespace: tenant } }));
}

/** About 36 KB each, as many small fields: the dear way for whoever tracks their owners. */
export function largeWidgets(count: number): KubeObject[] {
  return Array.from({ length: count }, (_, index) => {
    const settings = Array.from({ length: 400 }, (_, field): [string, string] => [
      `setting-${field}`,
      `${index}-${field}-`.padEnd(73, 'x'),
    ]);
    return widget(WIDGET_GROUP, `default/widget-${index}`, Object.fromEntries(settings));
  });
}

/** One YAML file for each object, in a directory for each namespace. */
export function filesOf(objects: readonly KubeObject[]): Record<string, string> {
  return Object.fromEntries(
    objects.map((declared) => {
      const { namespace: directory = '0-cluster', name } = declared.metadata;
      return [`${directory}/${declared.kind.toLowerCase()}-${name}.yaml`, dump(declared)];
    }),
  );
}
