import type { KubeObject } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { deployment } from '../harness/objects.js';

export const SYNC_API = 'configsync.gke.io/v1beta1';

/** A Deployment whose pods no other one selects. */
export function namedDeployment(name: string, namespace: string, container: JsonObject = {}): KubeObject {
  const labels = { app: name };
  const containers = [{ name, image: `registry.example/${name}:v1.25.0`, ...container }];
  const template = { metadata: { labels }, spec: { containers } };
  return deployment(`${namespace}/${name}`, {}, { replicas: 1, selector: { matchLabels: labels }, template });
}
