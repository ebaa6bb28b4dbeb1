import { Annotation } from '../../pkg/api/metadata.js';
import {
  describeId,
  idOf,
  isKind,
  isKubeObject,
  keyOf,
  SECRET_KIND,
  type KubeObject,
} from '../../pkg/api/object.js';
import { cloneJson, type Json } from '../../pkg/json/json.js';
import { digestJson, stringifyJson } from '../../pkg/json/text.js';
import type { DesiredObject } from './desired-object.js';
import { select, type Match } from './json-path.js';

/** A declaration after `apply-time-mutation`. */
export interface Resolved {
  readonly object: KubeObject;
  /** Covers the copied values too, so that a change in a source is written. */
  readonly digest: string;
  /** The values that came from Secrets, which no message may show. */
  readonly secrets: readonly string[];
}

/** `sources` has the live source of each substitution. Returns the reason instead, if a substitution cannot be made. */
export function substitute(
  desired: DesiredObject,
  reading: Pick<Resolved, 'object' | 'digest'>,
  sources: readonly KubeObject[],
): Resolved | string {
  if (desired.substitutions.length === 0) return { ...reading, secrets: [] };
  const object = cloneJson(reading.object);
  const values: Json[] = [];
  const secrets: string[] = [];
  for (const [index, { source, sourcePath, targetPath, token }] of desired.substitutions.entries()) {
    const from = selectOne(sources[index] ?? null, sourcePath, `sourcePath (in ${describeId(source)})`);
    if (typeof from === 'string') return from;
    const to = selectOne(object, targetPath, 'targetPath');
    if (typeof to === 'string') return to;

    const text = typeof from.value === 'string' ? from.value : stringifyJson(from.value);
    if (token === undefined) to.replace(cloneJson(from.value));
    else if (typeof to.value === 'string') to.replace(to.value.split(token).join(text));
    else return `${Annotation.applyTimeMutation} has a token for ${targetPath}, which is no string`;
    values.push(from.value);
    if (isKind(source, SECRET_KIND)) secrets.push(text);
  }
  if (!hasIdentity(object, desired))
    return `${Annotation.applyTimeMutation} may not change which object this is`;
  return { object, digest: digestJson([reading.digest, values]), secrets };
}

function selectOne(root: Json, path: string, role: string): Match | string {
  const matches = select(root, path);
  const subject = `the ${role} ${path} of ${Annotation.applyTimeMutation}`;
  if (!matches) return `${subject} is not understood; use steps like .key, ['key'], [0] and [?(@.name=='x')]`;
  const [match, another] = matches;
  return match && !another ? match : `${subject} matches ${matches.length} values, and must match one`;
}

function hasIdentity(object: KubeObject, desired: DesiredObject): boolean {
  return (
    object.apiVersion === desired.declared.object.apiVersion &&
    isKubeObject(object) &&
    keyOf(idOf(object)) === desired.key
  );
}
