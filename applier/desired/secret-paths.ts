import { readDependencies } from '../../pkg/api/dependencies.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { idOf, isKind, SECRET_KIND, type KubeObject } from '../../pkg/api/object.js';
import { DECRYPTED_ANNOTATION } from '../../pkg/secrets/plaintext.js';
import { select } from './json-path.js';

const IDENTITY = new Set(['apiVersion', 'kind', 'metadata']);

/** Where in an object there are values that must never be shown. */
export function secretPathsOf(object: KubeObject): (readonly string[])[] {
  const { annotations, namespace = '' } = object.metadata;
  const copied = readDependencies(annotations, namespace)
    .substitutions.filter(({ source }) => isKind(source, SECRET_KIND))
    .flatMap(({ targetPath }) => (select(object, targetPath) ?? []).map(({ path }) => path));
  const own = annotations?.[DECRYPTED_ANNOTATION]
    ? Object.keys(object).filter((field) => !IDENTITY.has(field))
    : isKind(idOf(object), SECRET_KIND)
      ? ['data', 'stringData']
      : [];
  const paths = [...copied, ...own.map((field) => [field])];
  // kubectl keeps a copy of the whole object there.
  return paths.length > 0 ? [...paths, ['metadata', 'annotations', Annotation.lastApplied]] : paths;
}
