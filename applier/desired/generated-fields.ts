import { readGenerated, type Generated } from '../../pkg/api/generated.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, isKind, SECRET_KIND, type KubeObject } from '../../pkg/api/object.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { withLiveValues } from './ignored-fields.js';

export interface GeneratedFields extends Generated {
  /** Each rendering gives the object another name. */
  readonly hasRandomName: boolean;
}

export function generatedFieldsOf(object: KubeObject): GeneratedFields | undefined {
  const generated = readGenerated(object);
  if (!generated) return undefined;
  const paths = generated.paths.filter((path) => path.join('.') !== 'metadata.name');
  // A Secret's `stringData` is stored as `data`.
  const stored = isKind(idOf(object), SECRET_KIND)
    ? paths.flatMap(([first, ...rest]) => (first === 'stringData' ? [['data', ...rest]] : []))
    : [];
  return { ...generated, paths: [...paths, ...stored], hasRandomName: paths.length < generated.paths.length };
}

/** The declaration with the values that were generated for `earlier`, if that is of the same chart and values. */
export function withGeneratedKept(
  declared: KubeObject,
  generated: Generated,
  earlier: KubeObject,
  commit: string,
): KubeObject {
  // What another tool or an earlier Syncline applied names no revision, and perhaps no commit either.
  const revision = readGenerated(earlier)?.revision;
  const appliedAt = earlier.metadata.annotations?.[Annotation.token] ?? commit;
  const isSame = revision ? revision === generated.revision : appliedAt === commit;
  if (!isSame) return declared;
  const present = generated.paths.filter(
    (path) =>
      !jsonEqual(withLiveValues(declared, [path], earlier), withLiveValues(declared, [path], undefined)),
  );
  return withLiveValues(declared, present, earlier);
}
