import { load } from 'js-yaml';
import { isJsonObject, stringAt, type Json } from '../json/json.js';
import { Annotation } from './metadata.js';
import { keyOf, splitApiVersion, type ObjectId, type StringMap } from './object.js';

/** One entry of `apply-time-mutation`: copy a value from a live object into the declared one. */
export interface Substitution {
  /** An omitted namespace is the target's, whatever the scope of the source's kind. */
  readonly source: ObjectId;
  /** The API version that `sourcePath` is written for, if the reference names one. */
  readonly sourceVersion?: string;
  readonly sourcePath: string;
  readonly targetPath: string;
  readonly token?: string;
}

/** What an object's annotations say must come before it. */
export interface Dependencies {
  readonly dependsOn: readonly ObjectId[];
  readonly substitutions: readonly Substitution[];
  /** Why an annotation could not be understood. */
  readonly faults: readonly string[];
}

const NONE: Dependencies = { dependsOn: [], substitutions: [], faults: [] };

export function readDependencies(annotations: StringMap | undefined, namespace: string): Dependencies {
  const dependsOn = annotations?.[Annotation.dependsOn];
  const mutation = annotations?.[Annotation.applyTimeMutation];
  if (dependsOn === undefined && mutation === undefined) return NONE;
  const faults: string[] = [];
  return {
    dependsOn: dependsOn === undefined ? [] : readDependsOn(dependsOn, faults),
    substitutions: mutation === undefined ? [] : readSubstitutions(mutation, namespace, faults),
    faults,
  };
}

function readDependsOn(text: string, faults: string[]): ObjectId[] {
  const targets = new Map<string, ObjectId>();
  for (const entry of text.split(',').map((part) => part.trim())) {
    const [, group = '', namespace = '', kind, name] =
      /^([^/]*)\/(?:namespaces\/([^/]+)\/)?([^/]+)\/([^/]+)$/.exec(entry) ?? [];
    if (kind === undefined || name === undefined) {
      faults.push(
        `${Annotation.dependsOn} has the entry "${entry}"; ` +
          'write GROUP/KIND/NAME or GROUP/namespaces/NAMESPACE/KIND/NAME, leaving the core group empty',
      );
      continue;
    }
    const id = { group, kind, namespace, name };
    if (targets.has(keyOf(id))) faults.push(`${Annotation.dependsOn} lists "${entry}" twice`);
    targets.set(keyOf(id), id);
  }
  return [...targets.values()];
}

function readSubstitutions(text: string, namespace: string, faults: string[]): Substitution[] {
  let entries: unknown;
  try {
    entries = load(text);
  } catch {
    entries = undefined;
  }
  if (!Array.isArray(entries) || !entries.every(isJsonObject)) {
    faults.push(`${Annotation.applyTimeMutation} must be a YAML list of maps`);
    return [];
  }
  return entries.flatMap((entry, index) => {
    const substitution = readSubstitution(entry, namespace);
    if (substitution) return [substitution];
    faults.push(
      `entry ${index + 1} of ${Annotation.applyTimeMutation} needs ` +
        'sourceRef.kind, sourceRef.name, sourcePath and targetPath',
    );
    return [];
  });
}

function readSubstitution(entry: Json, targetNamespace: string): Substitution | undefined {
  const ref = (field: string): string | undefined => stringAt(entry, 'sourceRef', field);
  const [kind, name] = [ref('kind'), ref('name')];
  const [sourcePath, targetPath] = [stringAt(entry, 'sourcePath'), stringAt(entry, 'targetPath')];
  if (!kind || !name || !sourcePath || !targetPath) return undefined;
  const group = ref('group') || splitApiVersion(ref('apiVersion') ?? '').group;
  const source = { group, kind, namespace: ref('namespace') || targetNamespace, name };
  const sourceVersion = splitApiVersion(ref('apiVersion') ?? '').version || undefined;
  return { source, sourceVersion, sourcePath, targetPath, token: stringAt(entry, 'token') || undefined };
}

/** The identities that a substitution may mean: its source as named, or else the same name at cluster scope. */
export function sourceCandidates({ source }: Substitution): ObjectId[] {
  return [source, { ...source, namespace: '' }];
}
