import type { Declared } from '../../pkg/api/declared.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { describeId, idOf, type KubeObject, type StringMap } from '../../pkg/api/object.js';
import { KnvError, resourceOf } from '../../pkg/errors/knv-error.js';
import { isJsonObject, valueAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { canonicalJson } from '../../pkg/json/text.js';
import { TimeSlice } from '../../pkg/time/wait.js';
import type { FieldSet } from '../fields/field-sets.js';
import { readIgnoredPaths, withLiveValues } from './ignored-fields.js';
import { isOwnershipKey, normalized } from './manifest.js';

/** The server allows 256 KiB of annotations, and those that name the sync and the commit are still to come. */
const ANNOTATION_BUDGET = (256 - 8) * 1024;

/** The groups of Pods, their templates and Services. A list in any other group is recorded whole. */
const GROUPS_WITH_KEYS = new Set(['', 'apps', 'batch']);
const LIST_KEYS = new Map([
  ['containers', ['name']],
  ['initContainers', ['name']],
  ['env', ['name']],
  ['volumes', ['name']],
  ['volumeMounts', ['mountPath']],
  ['ports', ['containerPort', 'port']],
]);

/** Undefined for an object that has no room for the annotation. */
const recorded = new WeakMap<KubeObject, KubeObject | undefined>();
/** The applier knows an unchanged declaration by its identity. */
const results = new WeakMap<Declared, Declared>();

/** Adds `declared-fields` to the objects whose content is enforced. One with no room for it gets a warning. */
export async function recordDeclaredFields(
  declarations: readonly Declared[],
): Promise<{ objects: Declared[]; warnings: KnvError[] }> {
  const objects: Declared[] = [];
  const warnings: KnvError[] = [];
  const slice = new TimeSlice();
  for (const declared of declarations) {
    const known = results.get(declared);
    if (known) {
      objects.push(known);
      continue;
    }
    if (slice.isOver()) await slice.next();
    if (!recorded.has(declared.object))
      recorded.set(declared.object, isEnforced(declared) ? annotated(declared.object) : declared.object);
    const object = recorded.get(declared.object);
    const result = object ? { ...declared, object } : declared;
    objects.push(result);
    if (object) results.set(declared, result);
    else warnings.push(noRoom(declared));
  }
  return { objects, warnings };
}

function isEnforced({ object, implicit }: Declared): boolean {
  const { [Annotation.managed]: managed, [Annotation.mutation]: mutation } =
    object.metadata.annotations ?? {};
  return !implicit && managed !== 'disabled' && mutation !== 'ignore';
}

function annotated(object: KubeObject): KubeObject | undefined {
  const annotations = {
    ...object.metadata.annotations,
    [Annotation.declaredFields]: canonicalJson(declaredFields(object)),
  };
  const size = Buffer.byteLength(Object.entries(annotations).flat().join(''));
  return size > ANNOTATION_BUDGET ? undefined : { ...object, metadata: { ...object.metadata, annotations } };
}

function declaredFields(object: KubeObject): FieldSet {
  const { paths } = readIgnoredPaths(object.metadata.annotations?.[Annotation.ignoreFields]);
  const enforced = withLiveValues(normalized(object), paths, undefined);
  const { apiVersion, kind, ...content } = enforced;
  const { name, namespace, labels, annotations, ...rest } = enforced.metadata;
  const own = (entries: StringMap = {}): StringMap =>
    Object.fromEntries(Object.entries(entries).filter(([key]) => !isOwnershipKey(key)));
  const metadata = { ...rest, labels: own(labels), annotations: own(annotations) };
  return fieldsOf({ ...content, metadata }, GROUPS_WITH_KEYS.has(idOf(object).group));
}

function fieldsOf(map: JsonObject, hasKeys: boolean): FieldSet {
  const fields: FieldSet = {};
  for (const [name, value] of Object.entries(map)) {
    if (value === undefined) continue;
    if (isJsonObject(value)) fields[`f:${name}`] = fieldsOf(value, hasKeys);
    else fields[`f:${name}`] = hasKeys && Array.isArray(value) ? itemsOf(name, value) : {};
  }
  return fields;
}

function itemsOf(list: string, items: Json[]): FieldSet {
  const fields: FieldSet = {};
  for (const item of items) {
    const keyField = LIST_KEYS.get(list)?.find((field) => valueAt(item, field) !== undefined);
    if (!keyField || !isJsonObject(item)) return {};
    const protocol = list === 'ports' ? { protocol: item.protocol ?? 'TCP' } : {};
    const key = canonicalJson({ [keyField]: item[keyField], ...protocol });
    fields[`k:${key}`] = { '.': {}, ...fieldsOf({ ...item, ...protocol }, true) };
  }
  return fields;
}

function noRoom(declared: Declared): KnvError {
  return new KnvError(
    1067,
    `${Annotation.declaredFields} would take the annotations of ${describeId(idOf(declared.object))} over 256 KiB, so it is left out. ` +
      'The object is applied and protected all the same.',
    { resources: [resourceOf(declared)] },
  );
}
