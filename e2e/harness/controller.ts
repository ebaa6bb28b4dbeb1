import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { syncRef } from '../../pkg/api/sync-ref.js';
import { reconcilerName } from '../../pkg/api/sync-spec.js';
import { findCondition, readSyncStatus, type SyncStatus } from '../../pkg/api/sync-status.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { ControlPlane } from './control-plane/control-plane.js';
import { eventually } from './eventually.js';
import { startNomos, type Nomos, type NomosOptions } from './nomos.js';
import { object } from './objects.js';

/**
 * Starts `nomos controller` and waits until it is ready. `kubeconfig` comes from `installSyncline`.
 * End it with `stop()`: after a SIGKILL, the next one has to wait for its Lease to run out.
 */
export async function startController(
  kubeconfig: string,
  flags: readonly string[] = [],
  options?: NomosOptions,
): Promise<Nomos & { url: string }> {
  const nomos = startNomos(
    ['controller', `--kubeconfig=${kubeconfig}`, '--http-address=127.0.0.1:0', ...flags],
    options,
  );
  const { port } = await nomos.waitForLog({ msg: 'listening' });
  await nomos.waitForLog({ msg: 'ready' });
  return Object.assign(nomos, { url: `http://127.0.0.1:${Number(port)}` });
}

/** A RootSync for `name`, or a RepoSync for `namespace/name`, of any source. */
export function syncObject(path: string, spec: JsonObject): KubeObject {
  const [kind, where] = path.includes('/') ? ['RepoSync', path] : ['RootSync', `${SYSTEM_NAMESPACE}/${path}`];
  return object('configsync.gke.io/v1beta1', kind, where, {
    spec: { sourceFormat: 'unstructured', ...spec },
  });
}

/** One that follows the branch `main` closely. */
export function gitSync(path: string, repo: string, git: JsonObject = {}, spec: JsonObject = {}): KubeObject {
  return syncObject(path, { git: { repo, branch: 'main', auth: 'none', period: '300ms', ...git }, ...spec });
}

/** The RoleBinding that gives a RepoSync's account a ClusterRole in its namespace. */
export function grant({ metadata: { namespace = '', name } }: KubeObject, role = 'admin'): KubeObject {
  const account = reconcilerName(syncRef(name, namespace));
  return object('rbac.authorization.k8s.io/v1', 'RoleBinding', `${namespace}/${name}-${role}`, {
    roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: role },
    subjects: [{ kind: 'ServiceAccount', namespace: SYSTEM_NAMESPACE, name: account }],
  });
}

/** Waits until the status is about the sync's present spec and passes `check`. */
export function statusWhen(
  cluster: ControlPlane,
  { apiVersion, kind, metadata }: KubeObject,
  check: (status: SyncStatus, sync: KubeObject) => void,
): Promise<SyncStatus> {
  return eventually(async () => {
    const sync = await cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace);
    const status = sync && readSyncStatus(sync);
    if (!sync || !status || status.observedGeneration !== sync.metadata.generation)
      throw new Error(`the spec of ${kind} ${metadata.name} has not been observed`);
    check(status, sync);
    return status;
  });
}

/** Waits until the sync is `Ready`, at `commit` if one is given. */
export function whenReady(cluster: ControlPlane, sync: KubeObject, commit?: string): Promise<SyncStatus> {
  return statusWhen(cluster, sync, (status) => {
    const ready = findCondition(status, 'Ready');
    if (ready?.status !== 'True' || ready.commit !== (commit ?? ready.commit))
      throw new Error(
        `${sync.metadata.name} is not ready at ${commit ?? 'any commit'}: ${JSON.stringify(status, null, 2)}`,
      );
  });
}
