// What people, tools and admission policies do to objects behind a sync's back.
import type { KubeObject } from '../../pkg/api/object.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { ControlPlane } from './control-plane/control-plane.js';
import { eventually } from './eventually.js';
import { deployment, namespace, object } from './objects.js';

/** A merge patch, or a JSON patch if it is a list, as that field manager. */
export async function patchAs(
  cluster: ControlPlane,
  manager: string,
  { apiVersion, kind, metadata }: KubeObject,
  patch: JsonObject | JsonObject[],
): Promise<KubeObject> {
  const path = await cluster.pathOf(apiVersion, kind, metadata.name, metadata.namespace);
  const type = `application/${Array.isArray(patch) ? 'json' : 'merge'}-patch+json`;
  const reply = await cluster.request('PATCH', `${path}?fieldManager=${manager}`, patch, type);
  if (reply.status >= 300) throw new Error(`patching ${path} gave ${reply.text}`);
  return reply.body as KubeObject;
}

/** Replaces an object with a copy of `backup`, all of which one field manager then owns. */
export async function restore(cluster: ControlPlane, backup: KubeObject, manager = 'velero'): Promise<void> {
  const { status, apiVersion, kind, ...content } = backup;
  const { name, namespace: within, labels, annotations } = backup.metadata;
  await cluster.deleteObject(apiVersion, kind, name, within);
  const copy = { apiVersion, kind, ...content, metadata: { name, labels, annotations } };
  const path = await cluster.pathOf(apiVersion, kind, undefined, within);
  const reply = await cluster.request('POST', `${path}?fieldManager=${manager}`, copy);
  if (reply.status >= 300) throw new Error(`restoring ${name} gave ${reply.text}`);
}

/** Makes admission rewrite the image of every Deployment in a namespace to `mirror/web`. The result lifts that. */
export async function rewriteImages(cluster: ControlPlane, name: string): Promise<() => Promise<void>> {
  const group = 'admissionregistration.k8s.io/v1';
  const expression =
    '[JSONPatch{op: "replace", path: "/spec/template/spec/containers/0/image", value: "mirror/web"}]';
  const rule = {
    apiGroups: ['apps'],
    apiVersions: ['v1'],
    resources: ['deployments'],
    operations: ['CREATE', 'UPDATE'],
  };
  const matchConstraints = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': name } },
    resourceRules: [rule],
  };
  const mutations = [{ patchType: 'JSONPatch', jsonPatch: { expression } }];
  await cluster.apply(
    object(group, 'MutatingAdmissionPolicy', name, {
      spec: { matchConstraints, reinvocationPolicy: 'Never', mutations },
    }),
  );
  await cluster.apply(object(group, 'MutatingAdmissionPolicyBinding', name, { spec: { policyName: name } }));
  await cluster.apply(namespace(name));
  const until = (isRewritten: boolean): Promise<void> =>
    eventually(async () => {
      const path = `/apis/apps/v1/namespaces/${name}/deployments?dryRun=All`;
      const { status, text } = await cluster.request('POST', path, deployment('probe'));
      if (status !== 201 || text.includes('mirror/web') !== isRewritten)
        throw new Error(`the probe gave ${text}`);
    });
  await until(true);
  return async () => {
    await cluster.deleteObject(group, 'MutatingAdmissionPolicyBinding', name);
    await until(false);
  };
}
