import type { KubeObject } from '../../pkg/api/object.js';
import { SYNC_GROUP } from '../../pkg/api/sync-ref.js';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { checkSchema } from '../../pkg/schema/check.js';
import {
  BOOLEAN,
  fields,
  INTEGER,
  listOf,
  mapOf,
  NUMBER,
  STRING,
  type Schema,
} from '../../pkg/schema/schema.js';
import type { Entry } from '../entry.js';
import { MANAGEMENT_GROUP } from '../kinds.js';
import type { Run } from '../run.js';

const all = (schema: Schema, ...names: string[]): Record<string, Schema> =>
  Object.fromEntries(names.map((name) => [name, schema]));

const NESTED: Schema = { $ref: 'schema' };
const MAP: Schema = { type: 'object' };

const OPEN_API = {
  ...all(STRING, 'type', 'format', 'title', 'description', 'pattern', '$ref'),
  ...all(STRING, 'x-kubernetes-list-type', 'x-kubernetes-map-type'),
  ...all(NUMBER, 'minimum', 'maximum', 'multipleOf'),
  ...all(INTEGER, 'minLength', 'maxLength', 'minItems', 'maxItems', 'minProperties', 'maxProperties'),
  ...all(BOOLEAN, 'nullable', 'uniqueItems', 'exclusiveMinimum', 'exclusiveMaximum'),
  ...all(
    BOOLEAN,
    'x-kubernetes-preserve-unknown-fields',
    'x-kubernetes-embedded-resource',
    'x-kubernetes-int-or-string',
  ),
  ...all(listOf(STRING), 'required', 'x-kubernetes-list-map-keys'),
  ...all(listOf(NESTED), 'allOf', 'anyOf', 'oneOf'),
  ...all({ $ref: 'schemaOrOther' }, 'items', 'additionalProperties'),
  properties: mapOf(NESTED),
  not: NESTED,
  enum: listOf({}),
  'x-kubernetes-validations': listOf(MAP),
};
const DEFINITIONS = { schema: fields(OPEN_API), schemaOrOther: { properties: OPEN_API } };

const VERSION = {
  subresources: fields(all(MAP, 'status', 'scale')),
  additionalPrinterColumns: listOf(
    fields({ ...all(STRING, 'name', 'type', 'format', 'description', 'jsonPath'), priority: INTEGER }),
  ),
};

const CRD = fields({
  spec: fields({
    ...all(STRING, 'group', 'scope'),
    names: fields({
      ...all(STRING, 'plural', 'singular', 'kind', 'listKind'),
      ...all(listOf(STRING), 'shortNames', 'categories'),
    }),
    versions: listOf(
      fields({
        ...all(STRING, 'name', 'deprecationWarning'),
        ...all(BOOLEAN, 'served', 'storage', 'deprecated'),
        ...VERSION,
        schema: fields({ openAPIV3Schema: NESTED }),
        selectableFields: listOf(MAP),
      }),
    ),
    conversion: fields({ strategy: STRING, webhook: MAP }),
    preserveUnknownFields: BOOLEAN,
    // Where v1beta1 has them.
    ...VERSION,
    version: STRING,
    validation: fields({ openAPIV3Schema: NESTED }),
  }),
});

/** CRDs are large, and most commits leave them alone. */
const wellFormed = new WeakSet<KubeObject>();

export function checkCrd(entry: Entry, run: Run): void {
  const { object } = entry;
  if (!wellFormed.has(object)) {
    const violations = checkSchema(object, CRD, { definitions: DEFINITIONS, upTo: 'types' });
    for (const { field, message } of violations)
      run.reject(1065, `The CRD is malformed: ${message}`, entry, field);
    if (violations.length > 0) return;
    wellFormed.add(object);
  }
  const group = stringAt(object, 'spec', 'group') ?? '';
  if (group === MANAGEMENT_GROUP || group === SYNC_GROUP) {
    const message = `The CRDs of the group ${group} belong to the installation, so no source may declare one. Remove it.`;
    run.reject(1043, message, entry, ['spec', 'group']);
  }
  const name = `${stringAt(object, 'spec', 'names', 'plural') ?? ''}.${group}`;
  if (entry.id.name !== name) {
    const message = `A CRD is named after its spec.names.plural and spec.group, which give "${name}". Make them agree.`;
    run.reject(1048, message, entry, ['metadata', 'name']);
  }
}

export function servedVersions(crd: KubeObject): JsonObject[] {
  const versions = objectsAt(crd, 'spec', 'versions');
  const only = crd.apiVersion.endsWith('/v1beta1') ? stringAt(crd, 'spec', 'version') : undefined;
  return versions.length === 0 && only ? [{ name: only }] : versions.filter(({ served }) => served === true);
}

export function definedKind(crd: KubeObject): string {
  return `${stringAt(crd, 'spec', 'names', 'kind') ?? ''}.${stringAt(crd, 'spec', 'group') ?? ''}`;
}
