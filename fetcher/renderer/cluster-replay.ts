import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { splitApiVersion } from '../../pkg/api/object.js';
import { addTo } from '../../pkg/collections/multimap.js';
import type { Json } from '../../pkg/json/json.js';
import type { Capabilities } from '../../pkg/kube/capabilities.js';
import { isLookupPath } from './lookup-path.js';
import type { HelmJob, LookupAnswer } from './renderer.js';

export interface ClusterReplay {
  readonly kubeconfig: string;
  /** The paths that Helm has asked for, and that the job has no answer to. */
  readonly unanswered: ReadonlySet<string>;
  close(): void;
}

const success = (body: Json): LookupAnswer => ({ status: 200, body: JSON.stringify(body) });
const NOT_FOUND: LookupAnswer = { status: 404, body: 'the cluster does not serve it' };

function discoveryPages({ version, apis }: Capabilities): Map<string, LookupAnswer> {
  const [major = '', minor = ''] = version.match(/\d+/g) ?? [];
  const pages = new Map([
    ['/version', success({ major, minor, gitVersion: version })],
    ['/api', success({ kind: 'APIVersions', versions: ['v1'] })],
  ]);
  const groups = new Map<string, Json[]>();
  for (const [groupVersion, served] of Object.entries(apis)) {
    const { group, version: name } = splitApiVersion(groupVersion);
    if (group) addTo(groups, group, { groupVersion, version: name });
    const resources = served?.map((resource) => ({ ...resource, verbs: ['get', 'list'] }));
    pages.set(
      `${group ? '/apis' : '/api'}/${groupVersion}`,
      resources
        ? success({ kind: 'APIResourceList', groupVersion, resources })
        : { status: 503, body: `the backend of ${groupVersion} does not answer` },
    );
  }
  const list = Array.from(groups, ([name, versions]) => ({ name, versions, preferredVersion: versions[0] }));
  return pages.set('/apis', success({ kind: 'APIGroupList', groups: list }));
}

function statusBody({ status: code, body: message }: LookupAnswer): string {
  const reason = code === 404 ? 'NotFound' : undefined;
  return JSON.stringify({ apiVersion: 'v1', kind: 'Status', status: 'Failure', code, reason, message });
}

/**
 * Tells Helm what the job knows of the cluster, in the one way that Helm can be told: as an API server.
 * It has no credential and forwards nothing.
 */
export async function replayCluster(
  capabilities: Capabilities,
  lookups: HelmJob['lookups'],
): Promise<ClusterReplay> {
  const pages = discoveryPages(capabilities);
  const unanswered = new Set<string>();
  // The answers may hold Secrets, and anyone on the machine can connect.
  const prefix = `/${randomUUID()}`;
  const answerTo = (path: string): LookupAnswer => {
    const known = pages.get(path) ?? lookups?.get(path);
    if (!known && lookups && isLookupPath(path, capabilities)) unanswered.add(path);
    return known ?? NOT_FOUND;
  };
  const server = createServer(({ method, url = '' }, response) => {
    const isOurs = method === 'GET' && url.startsWith(prefix);
    const answer = isOurs ? answerTo(url.slice(prefix.length).replace(/\?.*/, '')) : NOT_FOUND;
    response.writeHead(answer.status, { 'content-type': 'application/json' });
    response.end(answer.status === 200 ? answer.body : statusBody(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const kubeconfig = JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'cluster', cluster: { server: `http://127.0.0.1:${port}${prefix}` } }],
    contexts: [{ name: 'cluster', context: { cluster: 'cluster' } }],
    'current-context': 'cluster',
  });
  return { kubeconfig, unanswered, close: () => server.close().closeAllConnections() };
}
