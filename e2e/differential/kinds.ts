// Random valid declarations. Two of one kind differ in ways that merge badly: other shapes, nulls and empty values.
import type { KubeObject } from '../../pkg/api/object.js';
import type { Json, JsonObject } from '../../pkg/json/json.js';
import { object, typedWidgetCrd } from '../harness/objects.js';
import type { Random } from '../harness/random.js';

export const GROUP = 'differential.example.com';

const TEXT = { type: 'string' };
const WIDGET_FIELDS = {
  size: { type: 'integer' },
  tags: { type: 'array', items: TEXT },
  set: { type: 'array', items: TEXT, 'x-kubernetes-list-type': 'set' },
  options: { type: 'object', additionalProperties: TEXT },
  free: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
  routes: {
    type: 'array',
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': ['host', 'scheme'],
    items: {
      type: 'object',
      required: ['host'],
      properties: { host: TEXT, scheme: { ...TEXT, default: 'https' }, to: TEXT },
    },
  },
};
export const CRD = typedWidgetCrd(GROUP, {
  v1: WIDGET_FIELDS,
  v2: { ...WIDGET_FIELDS, mode: { ...TEXT, default: 'auto' } },
});

export interface Kind {
  readonly kind: string;
  /** The content at each API version. */
  readonly versions: Readonly<Record<string, (random: Random) => JsonObject>>;
  /** A field that no declaration has, for a controller to write. Every kind has annotations for that too. */
  readonly controllerField?: readonly string[];
}

/** One of the values, or none. */
const maybe = (random: Random, ...values: Json[]): Json | undefined =>
  random.pick([{}, ...values.map((value) => ({ value }))] as { value?: Json }[]).value;
const some = <T>(random: Random, items: readonly T[]): T[] =>
  random.shuffled(items).filter(() => random.below(5) < 3);
const word = (random: Random): string => random.pick(['x', 'y', 'z']);
const words = (random: Random): JsonObject =>
  Object.fromEntries(some(random, ['a', 'b', 'c']).map((key) => [key, word(random)]));
const SELECTOR = { matchLabels: { app: 'web' } };

function container(random: Random, name: string): JsonObject {
  const variable = (key: string): JsonObject => ({
    name: key,
    ...random.pick<JsonObject>([
      { value: word(random) },
      { value: '' },
      { valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
    ]),
  });
  return {
    name,
    image: `example.com/${name}:${word(random)}`,
    args: maybe(random, null, [], [word(random)]),
    env: maybe(
      random,
      null,
      some(random, ['A', 'B', 'C']).map(variable),
      some(random, ['A', 'B']).map(variable),
    ),
    ports: maybe(
      random,
      some(random, [80, 81]).map((containerPort) => ({ containerPort, protocol: maybe(random, 'UDP') })),
    ),
    resources: maybe(random, {}, { limits: { cpu: 0.5 } }, { requests: { cpu: '2', memory: '1024Mi' } }),
    livenessProbe: maybe(
      random,
      null,
      { tcpSocket: { port: 80 } },
      { httpGet: { port: 80 }, periodSeconds: 5 },
    ),
    securityContext: maybe(random, {}, { runAsUser: 1 }),
  };
}

function template(random: Random, restartPolicy?: string): JsonObject {
  const source = (): JsonObject =>
    random.pick<JsonObject>([{ emptyDir: {} }, { configMap: { name: word(random) } }]);
  return {
    metadata: {
      labels: { app: 'web', ...words(random) },
      annotations: maybe(random, null, {}, words(random)),
    },
    spec: {
      restartPolicy,
      containers: ['web', ...some(random, ['side'])].map((name) => container(random, name)),
      volumes: maybe(
        random,
        [],
        some(random, ['v', 'w']).map((name) => ({ name, ...source() })),
      ),
      nodeSelector: maybe(random, null, {}, words(random)),
      tolerations: maybe(random, null, [], [{ key: word(random), operator: 'Exists' }]),
    },
  };
}

function workload(kind: string, strategy: string, type: string): Kind {
  const spec = (random: Random): JsonObject => ({
    selector: SELECTOR,
    template: template(random),
    [strategy]: maybe(random, {}, { type }, { type: 'RollingUpdate' }),
    ...(kind !== 'DaemonSet' && { replicas: maybe(random, 0, 2) }),
  });
  return {
    kind,
    versions: { 'apps/v1': (random) => ({ spec: spec(random) }) },
    controllerField: ['spec', 'template', 'spec', 'hostname'],
  };
}

function widget(random: Random): JsonObject {
  const route = (host: string): JsonObject => ({
    host,
    scheme: maybe(random, 'http'),
    to: maybe(random, word(random)),
  });
  return {
    spec: {
      size: random.below(3),
      tags: maybe(random, [], some(random, ['a', 'b'])),
      set: maybe(random, some(random, ['a', 'b', 'c'])),
      options: maybe(random, {}, words(random)),
      free: maybe(random, {}, { deep: words(random), list: some(random, [1, 2]) }),
      routes: maybe(random, some(random, ['a', 'b', 'c']).map(route)),
    },
  };
}

const scaling = (random: Random): JsonObject => ({
  scaleTargetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'elsewhere' },
  maxReplicas: 5 + random.below(3),
  minReplicas: maybe(random, 2),
});

export const KINDS: readonly Kind[] = [
  {
    kind: 'ConfigMap',
    versions: { v1: (random) => ({ data: maybe(random, null, words(random), words(random)) }) },
    controllerField: ['data', 'filled'],
  },
  {
    kind: 'Secret',
    versions: {
      v1: (random) =>
        random.pick<JsonObject>([{ stringData: words(random) }, { data: { a: btoa(word(random)) } }, {}]),
    },
    controllerField: ['data', 'filled'],
  },
  {
    kind: 'Service',
    versions: {
      v1: (random) => ({
        spec: {
          type: maybe(random, 'NodePort'),
          selector: maybe(random, null, words(random)),
          sessionAffinity: maybe(random, 'ClientIP', 'None'),
          ports: ['http', ...some(random, ['admin'])].map((name, index) => ({
            name,
            port: 80 + 10 * index + random.below(2),
            targetPort: maybe(random, 8080, 'web'),
          })),
        },
      }),
    },
  },
  {
    kind: 'ServiceAccount',
    versions: {
      v1: (random) => ({
        automountServiceAccountToken: maybe(random, null, false, true),
        imagePullSecrets: maybe(random, [], [{ name: word(random) }]),
      }),
    },
  },
  {
    kind: 'ResourceQuota',
    versions: {
      v1: (random) => ({
        spec: { hard: { pods: maybe(random, 5, '1000'), 'requests.cpu': maybe(random, 0.5) } },
      }),
    },
  },
  workload('Deployment', 'strategy', 'Recreate'),
  workload('StatefulSet', 'updateStrategy', 'OnDelete'),
  workload('DaemonSet', 'updateStrategy', 'OnDelete'),
  {
    kind: 'CronJob',
    versions: {
      'batch/v1': (random) => ({
        spec: {
          schedule: random.pick(['@daily', '@hourly']),
          suspend: maybe(random, true, false),
          jobTemplate: { spec: { template: template(random, 'Never') } },
        },
      }),
    },
    controllerField: ['spec', 'jobTemplate', 'spec', 'template', 'spec', 'hostname'],
  },
  {
    kind: 'NetworkPolicy',
    versions: {
      'networking.k8s.io/v1': (random) => ({
        spec: {
          podSelector: random.pick<Json>([{}, SELECTOR]),
          policyTypes: ['Ingress'],
          ingress: maybe(random, null, [], [{}], [{ ports: [{ port: 80 }] }]),
        },
      }),
    },
  },
  {
    kind: 'Ingress',
    versions: {
      'networking.k8s.io/v1': (random) => ({
        spec: {
          rules: [{ host: `${word(random)}.example.com` }],
          tls: maybe(random, null, [], [{ secretName: word(random) }]),
        },
      }),
    },
    controllerField: ['spec', 'ingressClassName'],
  },
  {
    kind: 'Role',
    versions: {
      'rbac.authorization.k8s.io/v1': (random) => ({
        rules: maybe(
          random,
          null,
          [],
          [{ apiGroups: [''], resources: ['pods'], verbs: ['get', ...some(random, ['list'])] }],
        ),
      }),
    },
  },
  {
    kind: 'PodDisruptionBudget',
    versions: {
      'policy/v1': (random) => ({
        spec: {
          selector: maybe(random, {}, SELECTOR),
          [random.pick(['minAvailable', 'maxUnavailable'])]: random.pick<Json>([1, '50%']),
        },
      }),
    },
  },
  {
    kind: 'HorizontalPodAutoscaler',
    versions: {
      'autoscaling/v1': (random) => ({
        spec: { ...scaling(random), targetCPUUtilizationPercentage: maybe(random, 40, 60) },
      }),
      'autoscaling/v2': (random) => {
        const resource = {
          name: 'cpu',
          target: { type: 'Utilization', averageUtilization: random.pick([50, 70]) },
        };
        return { spec: { ...scaling(random), metrics: maybe(random, [{ type: 'Resource', resource }]) } };
      },
    },
  },
  {
    kind: 'Widget',
    versions: { [`${GROUP}/v1`]: widget, [`${GROUP}/v2`]: widget },
    controllerField: ['spec', 'free', 'deep', 'filled'],
  },
];

/** At any of the kind's versions. */
export function randomObject({ kind, versions }: Kind, namespace: string, random: Random): KubeObject {
  const [apiVersion, content] = random.pick(Object.entries(versions));
  const made = object(apiVersion, kind, `${namespace}/subject`, content(random));
  return JSON.parse(
    JSON.stringify({ ...made, metadata: { ...made.metadata, labels: words(random) } }),
  ) as KubeObject;
}
