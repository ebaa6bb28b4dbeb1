import { joinApiVersion } from '../api/object.js';
import { mapConcurrently } from '../async/concurrently.js';
import { KnvError } from '../errors/knv-error.js';
import { objectsAt, stringAt, valueAt, type Json } from '../json/json.js';
import { ApiError, hasStatus } from './api-error.js';
import type { KubeClient } from './client.js';
import type { Discovery } from './discovery.js';

export interface ServedResource {
  /** Its plural, or `plural/subresource`. */
  readonly name: string;
  readonly kind: string;
  readonly namespaced: boolean;
}

/** What a cluster is and serves: all that a chart's `.Capabilities` is made from. */
export interface Capabilities {
  /** Such as `v1.37.0-gke.1`. */
  readonly version: string;
  /** By `group/version`. Null if the cluster lists it, but its backend has never said what it holds. */
  readonly apis: Readonly<Record<string, readonly ServedResource[] | null>>;
}

type Api = readonly [groupVersion: string, resources: readonly ServedResource[] | null];

const AGGREGATED = 'application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList, application/json';
const CONCURRENT_READS = 8;

/** Shared by the clients of one connection, since every account is told the same. */
const lastAnswers = new WeakMap<Discovery, Capabilities>();

/** An API whose backend does not answer keeps the kinds that it had last time. */
export async function readCapabilities(client: KubeClient): Promise<Capabilities> {
  const last = lastAnswers.get(client.discovery);
  if (!(await isReady(client))) {
    if (last) return last;
    throw new KnvError(
      2002,
      'The API server is not ready, so it may not list all its APIs yet. Check kubectl get --raw /readyz.',
    );
  }
  const [version, core, groups] = await Promise.all([
    client.request('/version'),
    apisUnder('/api', client),
    apisUnder('/apis', client),
  ]);
  const apis = [...core, ...groups].map(([name, resources]): Api => [
    name,
    resources ?? last?.apis[name] ?? null,
  ]);
  const capabilities = { version: stringAt(version, 'gitVersion') ?? '', apis: Object.fromEntries(apis) };
  lastAnswers.set(client.discovery, capabilities);
  return capabilities;
}

/** A server that is starting answers before it has read the CRDs. */
async function isReady(client: KubeClient): Promise<boolean> {
  try {
    await client.requestText('/readyz');
    return true;
  } catch (error) {
    // A gateway in front of the server need not pass this path on.
    if (error instanceof ApiError) return error.status < 500;
    throw error;
  }
}

async function apisUnder(root: '/api' | '/apis', client: KubeClient): Promise<Api[]> {
  const body = await client.request(root, { accept: AGGREGATED });
  if (stringAt(body, 'kind') === 'APIGroupDiscoveryList')
    return objectsAt(body, 'items').flatMap(apisOfGroup);

  // Before Kubernetes 1.30 each version of each group has to be asked.
  const versions = objectsAt(body, 'groups').flatMap((group) => objectsAt(group, 'versions'));
  const names = root === '/api' ? ['v1'] : versions.flatMap((entry) => stringAt(entry, 'groupVersion') ?? []);
  const apis = new Map<string, Api[1]>(names.map((name) => [name, null]));
  await mapConcurrently(names, CONCURRENT_READS, async (name) => {
    try {
      const resources = objectsAt(await client.request(`${root}/${name}`), 'resources');
      apis.set(name, sorted(resources.map(listedResource)));
    } catch (error) {
      if (!hasStatus(error, 404, 500, 502, 503, 504)) throw error;
    }
  });
  return [...apis];
}

function listedResource(entry: Json): ServedResource {
  const [name = '', kind = ''] = [stringAt(entry, 'name'), stringAt(entry, 'kind')];
  return { name, kind, namespaced: valueAt(entry, 'namespaced') === true };
}

function apisOfGroup(group: Json): Api[] {
  return objectsAt(group, 'versions').map((entry) => [
    joinApiVersion(stringAt(group, 'metadata', 'name') ?? '', stringAt(entry, 'version') ?? ''),
    entry.freshness === 'Stale' ? null : sorted(objectsAt(entry, 'resources').flatMap(withSubresources)),
  ]);
}

function withSubresources(entry: Json): ServedResource[] {
  const plural = stringAt(entry, 'resource') ?? '';
  const namespaced = stringAt(entry, 'scope') === 'Namespaced';
  return [entry, ...objectsAt(entry, 'subresources')].flatMap((part) => {
    const [kind, subresource] = [stringAt(part, 'responseKind', 'kind'), stringAt(part, 'subresource')];
    return kind ? { name: subresource ? `${plural}/${subresource}` : plural, kind, namespaced } : [];
  });
}

/** Two replicas of an API server may list the same resources in different orders. */
function sorted(resources: ServedResource[]): ServedResource[] {
  return resources.sort((a, b) => (a.name < b.name ? -1 : 1));
}
