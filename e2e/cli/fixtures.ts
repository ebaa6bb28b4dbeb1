import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { deployment } from '../harness/objects.js';

export const SYNC_API = 'configsync.gke.io/v1beta1';

/** A RootSync, or with another namespace a RepoSync, that follows `main` of a repository. */
export function syncObject(
  name: string,
  repo: string,
  namespace = SYSTEM_NAMESPACE,
  spec: JsonObject = {},
): KubeObject {
  return {
    apiVersion: SYNC_API,
    kind: syncRef(name, namespace).kind,
    metadata: { name, namespace },
    spec: { sourceFormat: 'unstructured', git: { repo, branch: 'main', auth: 'none' }, ...spec },
  };
}

/** A Deployment whose pods no other one selects. */
export function namedDeployment(name: string, namespace: string, container: JsonObject = {}): KubeObject {
  const labels = { app: name };
  const containers = [{ name, image: `registry.example/${name}:v1.25.0`, ...container }];
  const template = { metadata: { labels }, spec: { containers } };
  return deployment(`${namespace}/${name}`, {}, { replicas: 1, selector: { matchLabels: labels }, template });
}
