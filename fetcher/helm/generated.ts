// Values that a chart makes up at each rendering: passwords, certificates, timestamps.
import { generatedAnnotation } from '../../pkg/api/generated.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { addTo } from '../../pkg/collections/multimap.js';
import { isJsonObject, objectAt, ownValue, type Json } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { Meter } from '../../pkg/memory/meter.js';
import { documentsIn, identityOf, plainYaml, tryLoad } from '../documents.js';

type Path = readonly string[];

/** Where objects differ from one rendering to the next, by `identityOf`. */
export type Variations = ReadonlyMap<string, readonly Path[]>;

const NAME: Path = ['metadata', 'name'];

function differences(ours: Json | undefined, other: Json | undefined, path: Path): Path[] {
  if (jsonEqual(ours, other)) return [];
  if (isJsonObject(ours) && isJsonObject(other))
    return Object.keys(ours).flatMap((key) =>
      differences(ownValue(ours, key), ownValue(other, key), [...path, key]),
    );
  // A list of texts, such as `args`, is kept or replaced whole.
  const isListOfMaps =
    Array.isArray(ours) && Array.isArray(other) && ours.length === other.length && ours.every(isJsonObject);
  return isListOfMaps
    ? ours.flatMap((item, index) => differences(item, other[index], [...path, String(index)]))
    : [path];
}

/** Each pair is the YAML of two renderings from the same input. */
export function findVariations(pairs: readonly (readonly [string, string])[], meter?: Meter): Variations {
  const variations = new Map<string, Path[]>();
  const objectsOnlyIn = (yaml: string, other: string): Map<string, Json | undefined> => {
    const common = new Set(documentsIn(other));
    const objects = documentsIn(yaml).flatMap((text) => (common.has(text) ? [] : [tryLoad(text, meter)]));
    return new Map(objects.map((object) => [identityOf(object), object]));
  };
  for (const [first, second] of pairs.filter(([a, b]) => a !== b)) {
    const others = objectsOnlyIn(second, first);
    for (const [identity, object] of objectsOnlyIn(first, second))
      for (const path of others.has(identity) ? differences(object, others.get(identity), []) : [NAME])
        if (!variations.get(identity)?.some((known) => known.join('\n') === path.join('\n')))
          addTo(variations, identity, path);
  }
  return variations;
}

/** The document, with a note for the applier if the object in it varies. */
export function withVariationsNoted(
  document: string,
  variations: Variations,
  revision: string,
  meter?: Meter,
): string {
  const object = variations.size > 0 ? tryLoad(document) : undefined;
  const [paths, metadata] = [variations.get(identityOf(object)), objectAt(object, 'metadata')];
  if (!object || !paths || !metadata) return document;
  const note = generatedAnnotation({ revision, paths });
  metadata.annotations = { ...objectAt(metadata, 'annotations'), [Annotation.generated]: note };
  const text = `\n${plainYaml(object)}`;
  meter?.spend(text.length);
  return text;
}
