// The entries of the ValidatingWebhookConfiguration: one for each version of each declared API group.
import { isExtendedByAks } from '../../pkg/api/aks.js';
import { WEBHOOK_CONFIGURATION_NAME } from '../../pkg/api/installation.js';
import { Label } from '../../pkg/api/metadata.js';
import { objectAt, objectsAt, stringAt, stringsAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { REVIEW_VERSIONS } from './review.js';

/** An inventory names no versions, so each served one gets an entry, whose selector picks the objects declared at it. */
export async function entriesFor(
  apiGroups: ReadonlySet<string>,
  clientConfig: JsonObject,
  client: KubeClient,
): Promise<JsonObject[]> {
  const core = { name: '', versions: [{ version: 'v1' }] };
  const served = new Map(
    [core, ...objectsAt(await client.request('/apis'), 'groups')].map((group) => [
      stringAt(group, 'name'),
      objectsAt(group, 'versions').flatMap((entry) => stringAt(entry, 'version') ?? []),
    ]),
  );
  return [...apiGroups]
    .sort()
    .flatMap((group) => (served.get(group) ?? []).map((version) => entryFor(group, version, clientConfig)));
}

/** It spells out the server's defaults, so that it equals what is read back. */
function entryFor(group: string, version: string, clientConfig: JsonObject): JsonObject {
  const operations = ['CREATE', 'UPDATE', 'DELETE'];
  return {
    name: [group, version, WEBHOOK_CONFIGURATION_NAME].filter(Boolean).join('.'),
    clientConfig,
    rules: [{ apiGroups: [group], apiVersions: [version], resources: ['*'], operations, scope: '*' }],
    objectSelector: { matchLabels: { [Label.declaredVersion]: version } },
    namespaceSelector: {},
    matchPolicy: 'Equivalent',
    // The cluster must work without us. What gets through meanwhile is repaired.
    failurePolicy: 'Ignore',
    timeoutSeconds: 3,
    sideEffects: 'None',
    admissionReviewVersions: REVIEW_VERSIONS,
  };
}

/** Keeps what AKS has added to the live entries, since it would add that again at once. */
export function withAksSelectors(entries: readonly JsonObject[], live: readonly JsonObject[]): JsonObject[] {
  const selectors = new Map(live.map(({ name, namespaceSelector }) => [name, namespaceSelector]));
  return entries.map((entry) => withAksSelector(entry, selectors.get(entry.name)));
}

function withAksSelector(entry: JsonObject, namespaceSelector: Json | undefined): JsonObject {
  return isExtendedByAks(entry.namespaceSelector, namespaceSelector)
    ? { ...entry, namespaceSelector }
    : entry;
}

/**
 * Whether the controller can have written it, with any bundle. Without `target` it may also lead anywhere,
 * as it does after a restart with another URL.
 */
export function isGenuine(entry: JsonObject, target: JsonObject | undefined): boolean {
  const [rule] = objectsAt(entry, 'rules');
  const [[group = '*'], [version = '*']] = [stringsAt(rule, 'apiGroups'), stringsAt(rule, 'apiVersions')];
  const { caBundle, ...found } = objectAt(entry, 'clientConfig') ?? {};
  const written = entryFor(group, version, { ...(target ?? found), caBundle });
  return jsonEqual(entry, withAksSelector(written, entry.namespaceSelector));
}
