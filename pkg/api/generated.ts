import { stringAt, stringsAt } from '../json/json.js';
import { formatPointer, parsePointer } from '../json/pointer.js';
import { tryParseJson } from '../json/text.js';
import { Annotation } from './metadata.js';
import type { KubeObject } from './object.js';

/** The fields of an object that its chart fills differently at each rendering. */
export interface Generated {
  /** A digest of the chart and its values. While it stays the same, so do the live values of those fields. */
  readonly revision: string;
  readonly paths: readonly (readonly string[])[];
}

export function generatedAnnotation({ revision, paths }: Generated): string {
  return JSON.stringify({ revision, fields: paths.map(formatPointer).sort() });
}

export function readGenerated({ metadata }: KubeObject): Generated | undefined {
  const note = tryParseJson(metadata.annotations?.[Annotation.generated]);
  if (note === undefined) return undefined;
  const paths = stringsAt(note, 'fields').map((pointer) => parsePointer(pointer) ?? []);
  return { revision: stringAt(note, 'revision') ?? '', paths: paths.filter(({ length }) => length > 0) };
}
