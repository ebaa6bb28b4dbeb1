// Writes pkg/schema/kubernetes.generated.ts from a real API server: node --import tsx e2e/repo/generate-schema.ts
import { writeFileSync } from 'node:fs';
import { joinApiVersion } from '../../pkg/api/object.js';
import { objectAt, objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { shippedFile } from '../../pkg/release/release.js';
import { startControlPlane } from '../harness/control-plane/control-plane.js';

const KEPT_AS_IS = ['type', 'required', 'enum'];
/** OpenAPI describes these two as a choice of types. */
const SPECIAL: Readonly<Record<string, JsonObject>> = {
  'resource.Quantity': { type: 'quantity' },
  'intstr.IntOrString': { type: 'int-or-string' },
};

/** `io.k8s.api.apps.v1.Deployment` as `apps.v1.Deployment`. */
function shortName(name: string): string {
  const parts = name.replace('#/components/schemas/', '').split('.');
  return parts.slice(/^v\d/.test(parts.at(-2) ?? '') ? -3 : -2).join('.');
}

/** Keeps what is checked, and notes the definitions that it refers to. */
function reduce(schema: JsonObject, used: Set<string>): JsonObject {
  const reference = stringAt(schema, '$ref') ?? stringAt(objectsAt(schema, 'allOf')[0], '$ref');
  if (reference) {
    used.add(shortName(reference));
    return { $ref: shortName(reference) };
  }
  const reduced: JsonObject = Object.fromEntries(KEPT_AS_IS.map((key) => [key, schema[key]]));
  if (schema.format === 'byte') reduced.format = 'byte';
  for (const key of ['items', 'additionalProperties']) {
    const inner = objectAt(schema, key);
    if (inner) reduced[key] = reduce(inner, used);
  }
  const properties = objectAt(schema, 'properties');
  if (properties) {
    const names = Object.keys(properties);
    reduced.properties = Object.fromEntries(
      names.map((name) => [name, reduce(objectAt(properties, name) ?? {}, used)]),
    );
  }
  return reduced;
}

async function readServer(): Promise<{ version: string; schemas: Map<string, JsonObject> }> {
  const cluster = await startControlPlane();
  try {
    const schemas = new Map<string, JsonObject>();
    for (const path of Object.keys(objectAt(await cluster.get('/openapi/v3'), 'paths') ?? {})) {
      const found = objectAt(await cluster.get(`/openapi/v3/${path}`), 'components', 'schemas') ?? {};
      for (const name of Object.keys(found)) schemas.set(shortName(name), objectAt(found, name) ?? {});
    }
    const release = await cluster.get('/version');
    return { version: `${stringAt(release, 'major') ?? ''}.${stringAt(release, 'minor') ?? ''}`, schemas };
  } finally {
    await cluster.stop();
  }
}

const { version, schemas } = await readServer();
const kinds = new Map<string, string>();
for (const [name, schema] of schemas) {
  if (!stringAt(objectsAt(schema, 'properties', 'metadata', 'allOf')[0], '$ref')?.endsWith('.ObjectMeta'))
    continue;
  for (const served of objectsAt(schema, 'x-kubernetes-group-version-kind')) {
    const part = (key: string): string => stringAt(served, key) ?? '';
    kinds.set(`${joinApiVersion(part('group'), part('version'))} ${part('kind')}`, name);
  }
  // A source may not set a status, so its schema would be dead weight.
  const properties = objectAt(schema, 'properties');
  if (properties?.status) properties.status = {};
}

const used = new Set(kinds.values());
const definitions = new Map<string, JsonObject>();
for (const name of used) definitions.set(name, SPECIAL[name] ?? reduce(schemas.get(name) ?? {}, used));

const lines = (entries: Map<string, unknown>): string =>
  [...entries]
    .map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)},\n`)
    .sort()
    .join('');

writeFileSync(
  shippedFile('pkg', 'schema', 'kubernetes.generated.ts'),
  `// Written by e2e/repo/generate-schema.ts from the OpenAPI of kube-apiserver ${version}. Do not edit.
import type { Definitions } from './schema.js';

export const KUBERNETES_VERSION = '${version}';

/** The definition of each "apiVersion kind". */
export const KINDS: Readonly<Record<string, string>> = {
${lines(kinds)}};

export const DEFINITIONS: Definitions = {
${lines(definitions)}};
`,
);
