/** What hydrate makes of declared objects: their content and their file names. */
import { Annotation, DEPTH_LABEL_SUFFIX, hasReservedPrefix } from '../../../pkg/api/metadata.js';
import {
  idOf,
  isKind,
  NAMESPACE_KIND,
  type KubeObject,
  type ObjectId,
  type StringMap,
} from '../../../pkg/api/object.js';
import { canonicalJson, parseJson, stringifyJson } from '../../../pkg/json/text.js';
import { dumpYaml } from '../../../pkg/yaml/dump.js';

export type OutputFormat = 'yaml' | 'json';

/** The object without what a sync adds or reads, so that the output is itself a valid source. */
export function stripped(object: KubeObject): KubeObject {
  const { labels = {}, annotations = {}, ...metadata } = object.metadata;
  const isNamespace = isKind(idOf(object), NAMESPACE_KIND);
  const keptLabels = keep(
    labels,
    (key) => !hasReservedPrefix(key) && !(isNamespace && key.endsWith(DEPTH_LABEL_SUFFIX)),
  );
  const keptAnnotations = keep(
    annotations,
    (key) =>
      key === Annotation.managed ||
      !(hasReservedPrefix(key) || (isNamespace && key === Annotation.hncManagedBy)),
  );
  const declaredManager = annotations[Annotation.originalHncManagedBy];
  if (declaredManager !== undefined) keptAnnotations[Annotation.hncManagedBy] = declaredManager;
  return {
    ...object,
    metadata: {
      ...metadata,
      ...(Object.keys(keptLabels).length > 0 && { labels: keptLabels }),
      ...(Object.keys(keptAnnotations).length > 0 && { annotations: keptAnnotations }),
    },
  };
}

function keep(map: StringMap, isKept: (key: string) => boolean): StringMap {
  return Object.fromEntries(Object.entries(map).filter(([key]) => isKept(key)));
}

export function withoutServerFields(declared: KubeObject): KubeObject {
  const { status, ...object } = declared;
  const { creationTimestamp, ...metadata } = object.metadata;
  return { ...object, metadata };
}

export function serialize(objects: readonly KubeObject[], format: OutputFormat): string {
  if (format === 'yaml') return objects.map((object) => `---\n${dumpYaml(object)}`).join('');
  return stringifyJson(
    parseJson(canonicalJson({ apiVersion: 'v1', kind: 'List', items: [...objects] })),
    '\t',
  );
}

/** One part of a path. Kinds and cluster names may hold anything, and must not lead out of the output. */
export function pathPart(name: string): string {
  return name.toLowerCase().replace(/[/\\\0]|^\.(?=\.?$)/g, '_');
}

/** Room is left for a number and an extension within the 255 bytes of a file name. */
const LONGEST_STEM = 245;

/** The path of each object within its cluster's directory. No two are alike. */
export function fileNames(objects: readonly KubeObject[], format: OutputFormat): Map<string, KubeObject> {
  const stemOf = ({ namespace, name }: ObjectId, kind: string): string =>
    `${namespace && `${namespace}/`}${pathPart(`${kind}_${name}`).slice(0, LONGEST_STEM)}`;
  const counts = new Map<string, number>();
  for (const id of objects.map(idOf))
    counts.set(stemOf(id, id.kind), (counts.get(stemOf(id, id.kind)) ?? 0) + 1);

  const files = new Map<string, KubeObject>();
  for (const object of objects) {
    const id = idOf(object);
    const stem = stemOf(id, counts.get(stemOf(id, id.kind)) === 1 ? id.kind : `${id.kind}.${id.group}`);
    // The names of Roles can differ in case alone.
    let file = `${stem}.${format}`;
    for (let count = 2; files.has(file); count++) file = `${stem}_${count}.${format}`;
    files.set(file, object);
  }
  return files;
}
