/** Which resource an object stands for. Once that is in `status.externalRef`, it never changes. */
import type { KubeObject } from '../../pkg/api/object.js';
import { CnrmAnnotation } from '../../pkg/cnrm/names.js';
import { stringAt, type JsonObject } from '../../pkg/json/json.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { NAMESPACES } from '../../pkg/kube/resource-type.js';
import { Fault } from '../faults.js';
import type { Resource } from '../kinds/adapter.js';
import { externalRefOf } from './managed-object.js';
import type { Pass } from './pass.js';

/** Google's rules vary by kind and are left to it. These only keep a name from meaning something else in a URL or in SQL. */
const PROJECT = /^[a-z0-9][a-z0-9.:-]*$/;
const ID = /^\w[\w.~+%-]*$/;

export function idIn(object: KubeObject): string {
  return stringAt(object, 'spec', 'resourceID') || object.metadata.name;
}

export function projectIn(name: string): string {
  return name.split('/')[1] ?? '';
}

/** The project where no reference gives one. */
export async function annotatedProject(client: KubeClient, object: KubeObject): Promise<string> {
  const { namespace = '', annotations } = object.metadata;
  const own = annotations?.[CnrmAnnotation.project] || projectIn(externalRefOf(object) ?? '');
  if (own) return own;
  const holder = await client.get(NAMESPACES, { name: namespace }, { metadataOnly: true });
  return holder?.metadata.annotations?.[CnrmAnnotation.project] || namespace;
}

/** `spec` has its references resolved. */
export function nameOf({ adapter, managed }: Pass, spec: JsonObject, project: string): string {
  const parent = (adapter.parentRef && stringAt(spec, adapter.parentRef)) ?? `projects/${project}`;
  const id = idIn(managed.object);
  if (!PROJECT.test(adapter.parentRef ? projectIn(parent) : project))
    throw new Fault(
      'invalidName',
      `"${parent}" does not name a project. Correct the reference or ${CnrmAnnotation.project}.`,
    );
  if (!ID.test(id))
    throw new Fault(
      'invalidName',
      `"${id}" cannot be a resource's ID. Give spec.resourceID the last part of its name alone.`,
    );
  const name = `${parent}/${adapter.collection}/${id}`;
  if (name === (managed.externalRef ?? name)) return name;
  const message = `This object stands for ${managed.externalRef ?? ''}, and now names ${name}. Its project, parent and resourceID cannot change: restore them, or declare a new object.`;
  throw new Fault('changedIdentity', message);
}

export function resourceNamed(
  { adapter, google, settings }: Pass,
  name: string,
  formerAccount?: string,
): Resource {
  const project = projectIn(name);
  const segments = name.split('/');
  const escaped = segments.map((segment) => encodeURIComponent(segment).replaceAll('%3A', ':'));
  return {
    api: google.api(adapter.service, settings.caller(project, formerAccount)),
    name: escaped.join('/'),
    parent: escaped.slice(0, -2).join('/'),
    project,
    id: segments.at(-1) ?? '',
  };
}
