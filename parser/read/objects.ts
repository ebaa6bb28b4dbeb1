import { Annotation } from '../../pkg/api/metadata.js';
import { kindKey, splitApiVersion, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { describeField, type Field } from '../../pkg/json/field.js';
import {
  isJsonObject,
  objectAt,
  stringAt,
  valueAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { SOPS_OPERATOR_GROUP, unsupportedKeysFault } from '../../pkg/secrets/sops-format.js';
import { BUILT_IN_SCOPES } from '../scope/built-in.js';
import { judgeStatus } from './status.js';

/** Why a value is not a usable object. */
export interface Flaw {
  readonly code: number;
  readonly message: string;
  readonly field?: Field;
  /** As far as it is known. */
  readonly subject?: { readonly id: ObjectId; readonly version: string };
}

export type Found = { readonly within: Field } & (
  { readonly object: KubeObject; readonly warning?: Flaw } | { readonly flaw: Flaw }
);

const TOP: Field = [];

const STATUS_REFUSED: Flaw = {
  code: 1045,
  message: 'status is written by the cluster, not by a source. Remove it.',
  field: ['status'],
};
const STATUS_DROPPED: Flaw = {
  ...STATUS_REFUSED,
  message: 'status holds only empty values, so it is left out. If the file is yours, remove it.',
};

/** The objects in a document: itself, the items of a List, or none if it is local configuration. */
export function* objectsIn(value: Json, isChartOutput: boolean, within: Field = TOP): Generator<Found> {
  // A template's `toYaml` prints this for a value that is not set, and Helm skips it.
  if (isChartOutput && value === null && within === TOP) return;
  const unusable = envelopeFlaw(value, within !== TOP);
  if (unusable || !isJsonObject(value)) {
    if (unusable) yield { within, flaw: unusable };
    return;
  }
  const localConfig = stringAt(value, 'metadata', 'annotations', Annotation.localConfig);
  if (localConfig !== undefined && localConfig !== 'false') return;
  const items = itemsOf(value);
  if (items) {
    for (const [index, item] of items.entries())
      yield* objectsIn(item, isChartOutput, [...within, 'items', index]);
    return;
  }
  yield readObject(isChartOutput ? withNullsAsEmpty(value) : value, isChartOutput, within);
}

function readObject(value: JsonObject, isChartOutput: boolean, within: Field): Found {
  const subject = subjectOf(value);
  const verdict = judgeStatus(value.status ?? {}, subject.id, isChartOutput);
  const flaw =
    identityFlaw(value) ??
    (verdict === 'refuse' ? STATUS_REFUSED : undefined) ??
    mapFlaw(value, 'annotations') ??
    mapFlaw(value, 'labels');
  if (flaw) return { within, flaw: { ...flaw, subject } };
  if (verdict === 'keep') return { within, object: withoutNulls(value) };
  const rest = { ...value };
  delete rest.status;
  return { within, object: withoutNulls(rest), warning: { ...STATUS_DROPPED, subject } };
}

/** Helm sends a null label or annotation as "". It copies, since a YAML alias may share the map. */
function withNullsAsEmpty(value: JsonObject): JsonObject {
  let result = value;
  for (const name of ['labels', 'annotations']) {
    const pairs = Object.entries(objectAt(value, 'metadata', name) ?? {});
    if (!pairs.some(([, text]) => text === null)) continue;
    const map = Object.fromEntries(pairs.map(([key, text]) => [key, text ?? '']));
    result = { ...result, metadata: { ...objectAt(result, 'metadata'), [name]: map } };
  }
  return result;
}

function envelopeFlaw(value: Json, isItem: boolean): Flaw | undefined {
  if (!isJsonObject(value)) {
    if (isItem)
      return { code: 9999, message: 'An item of this List is not a map. Each item must be a whole object.' };
    const remedy = Array.isArray(value)
      ? 'To hold several objects, use a List or several documents.'
      : 'Remove it, or list the file in .synclineignore.';
    return { code: 2001, message: `The document is not a map, so it is no Kubernetes object. ${remedy}` };
  }
  if (valueAt(value, 'sops', 'mac') !== undefined && subjectOf(value).id.group !== SOPS_OPERATOR_GROUP) {
    const message =
      'The file is encrypted with SOPS and was not decrypted, so it cannot be applied. ' +
      (unsupportedKeysFault(value.sops) ??
        'Give the sync a key that decrypts it, or list the file in .synclineignore.');
    return { code: 2001, message, field: ['sops'] };
  }
  const code = isItem ? 2010 : 2001;
  if (!stringAt(value, 'kind')) {
    const message =
      'The document has no kind, so it is no Kubernetes object. Add one, or list the file in .synclineignore.';
    return { code, message, field: ['kind'] };
  }
  if (/\/.*\//s.test(stringAt(value, 'apiVersion') ?? '')) {
    return {
      code,
      message: 'apiVersion must be VERSION or GROUP/VERSION. Correct it.',
      field: ['apiVersion'],
    };
  }
  return undefined;
}

/** A custom resource may have `items` too, and even a kind like AllowList, but then it has a name, and they are no objects. */
function itemsOf(value: JsonObject): Json[] | undefined {
  const { items } = value;
  if (!Array.isArray(items)) return undefined;
  const kind = stringAt(value, 'kind') ?? '';
  if (kind === 'List' || !stringAt(value, 'metadata', 'name')) return items;
  if (!kind.endsWith('List')) return undefined;
  const isListed = (item: Json): boolean =>
    `${stringAt(item, 'kind') ?? ''}List` === kind ||
    (stringAt(item, 'kind') !== undefined && objectAt(item, 'metadata') !== undefined);
  const isOfBuiltInKind = BUILT_IN_SCOPES.has(
    kindKey({ group: subjectOf(value).id.group, kind: kind.slice(0, -'List'.length) }),
  );
  return isOfBuiltInKind || (items.length > 0 && items.every(isListed)) ? items : undefined;
}

function identityFlaw(value: JsonObject): Flaw | undefined {
  if (!splitApiVersion(stringAt(value, 'apiVersion') ?? '').version) {
    return {
      code: 2010,
      message: 'The object has no apiVersion. Add one, such as v1 or apps/v1.',
      field: ['apiVersion'],
    };
  }
  if (!isJsonObject(value.metadata ?? {})) {
    return { code: 2010, message: 'metadata must be a map. Check its indentation.', field: ['metadata'] };
  }
  const name = valueAt(value, 'metadata', 'name') ?? '';
  if (typeof name !== 'string') {
    return {
      code: 2010,
      message: 'metadata.name must be a string. Put it in quotes.',
      field: ['metadata', 'name'],
    };
  }
  if (name === '') {
    return {
      code: 1031,
      message: `The object has no metadata.name. ${nameRemedy(value)}`,
      field: ['metadata', 'name'],
    };
  }
  if (typeof (valueAt(value, 'metadata', 'namespace') ?? '') !== 'string') {
    const message = 'metadata.namespace must be a string. Put it in quotes.';
    return { code: 1055, message, field: ['metadata', 'namespace'] };
  }
  return undefined;
}

function nameRemedy(value: JsonObject): string {
  if (stringAt(value, 'apiVersion')?.startsWith('kustomize.config.k8s.io/')) {
    return 'It is a kustomization, which is built only when the sync directory itself has one.';
  }
  return valueAt(value, 'metadata', 'generateName') === undefined
    ? 'Add one.'
    : 'Add one: with generateName, each sync would create another object.';
}

function mapFlaw(value: JsonObject, name: 'labels' | 'annotations'): Flaw | undefined {
  const map = valueAt(value, 'metadata', name) ?? {};
  if (!isJsonObject(map)) {
    return { code: 2010, message: `metadata.${name} must be a map of strings.`, field: ['metadata', name] };
  }
  const wrong = Object.keys(map)
    .filter((key) => typeof map[key] !== 'string')
    .map((key) => ['metadata', name, key]);
  if (wrong.length === 0) return undefined;
  const message = `The values of ${name} must be strings. Put quotes around the value of ${wrong.map(describeField).join(', ')}.`;
  return { code: 1054, message, field: wrong[0] };
}

function subjectOf(value: JsonObject): NonNullable<Flaw['subject']> {
  const text = (...path: string[]): string => stringAt(value, ...path) ?? '';
  const { group, version } = splitApiVersion(text('apiVersion'));
  return {
    id: {
      group,
      kind: text('kind'),
      namespace: text('metadata', 'namespace'),
      name: text('metadata', 'name'),
    },
    version,
  };
}

/** Templates often leave these null, which means the same as leaving them out. */
function withoutNulls(value: JsonObject): KubeObject {
  const metadata = objectAt(value, 'metadata') ?? {};
  for (const key of ['namespace', 'labels', 'annotations']) if (metadata[key] === null) delete metadata[key];
  return value as KubeObject;
}
