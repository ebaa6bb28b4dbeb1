export type Files = Record<string, string>;

const MIB = 2 ** 20;

function deployment(index: number): string {
  return `apiVersion: apps/v1
kind: Deployment
metadata:
  name: service-${index}
  namespace: team-${index % 100}
  labels:
    app: service-${index}
    tier: backend
spec:
  replicas: 2
  selector:
    matchLabels:
      app: service-${index}
  template:
    metadata:
      labels:
        app: service-${index}
    spec:
      containers:
        - name: server
          image: registry.example.com/team/service-${index}:1.4.2
          ports:
            - name: http
              containerPort: 8080
          env:
            - name: LOG_LEVEL
              value: info
          resources:
            requests:
              cpu: 100m
              memory: 128Mi
          readinessProbe:
            httpGet:
              path: /ready
              port: http
`;
}

function numbered(count: number, file: (index: number) => [string, string]): Files {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => file(index)));
}

export function deploymentFiles(count: number): Files {
  return numbered(count, (index) => [`team-${index % 100}/service-${index}.yaml`, deployment(index)]);
}

const widget = (name: string, spec: string): string =>
  `apiVersion: example.com/v1\nkind: Widget\nmetadata: { name: ${name} }\nspec: ${spec}\n`;

/** Nine to the power of `levels` values, in a few lines. */
function aliases(levels: number): string {
  const level = (index: number): string =>
    `\n  a${index}: &a${index} [${Array(9)
      .fill(index ? `*a${index - 1}` : 'x')
      .join(',')}]`;
  return Array.from({ length: levels }, (_, index) => level(index)).join('');
}

function selectedEverywhere(namespaces: number, objects: number): Files {
  const selects = 'annotations: { configmanagement.gke.io/namespace-selector: all }';
  const documents = (count: number, document: (index: number) => string): string =>
    Array.from({ length: count }, (_, index) => document(index)).join('\n---\n');
  return {
    'selector.yaml': `{ apiVersion: configmanagement.gke.io/v1, kind: NamespaceSelector, metadata: { name: all },
      spec: { selector: { matchExpressions: [{ key: none, operator: DoesNotExist }] } } }`,
    'namespaces.yaml': documents(
      namespaces,
      (index) => `{ apiVersion: v1, kind: Namespace, metadata: { name: n${index} } }`,
    ),
    'maps.yaml': documents(
      objects,
      (index) => `{ apiVersion: v1, kind: ConfigMap, metadata: { name: c${index}, ${selects} } }`,
    ),
  };
}

/** A source past each limit. */
export const OVER_LIMITS: Readonly<Record<string, () => Files>> = {
  'file size': () => ({ 'a.yaml': widget('a', 'x'.repeat(65 * MIB)) }),
  'total size': () => numbered(20, (index) => [`${index}.yaml`, widget(`w${index}`, 'x'.repeat(13 * MIB))]),
  'document size': () => ({ 'a.yaml': widget('a', 'x'.repeat(17 * MIB)) }),
  'values in YAML': () => ({ 'a.yaml': widget('a', `[${'{},'.repeat(5_000_000)}]`) }),
  'values in JSON': () => ({ 'a.json': `{"kind":"Widget","spec":[${'{},'.repeat(5_000_000)}{}]}` }),
  nesting: () => ({ 'a.yaml': widget('a', '['.repeat(100_000) + ']'.repeat(100_000)) }),
  'aliases in a document': () => ({ 'a.yaml': widget('a', aliases(12)) }),
  'aliases in many files': () =>
    numbered(1000, (index) => [`${index}.yaml`, widget(`w${index}`, aliases(6))]),
  'alias bombs in many files': () =>
    numbered(1000, (index) => [`${index}.yaml`, widget(`w${index}`, aliases(12))]),
  'selected copies': () => selectedEverywhere(2000, 2000),
};
