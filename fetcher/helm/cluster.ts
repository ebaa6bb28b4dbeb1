import { splitApiVersion } from '../../pkg/api/object.js';
import { objectsAt, stringAt, type Json } from '../../pkg/json/json.js';
import { digestJson } from '../../pkg/json/text.js';
import type { Capabilities, ServedResource } from '../../pkg/kube/capabilities.js';
import type { Release } from '../../pkg/snapshot/snapshot.js';
import type { LookupAnswer } from '../renderer/renderer.js';

/** What a chart may learn of the cluster that it is rendered for. */
export interface ChartCluster {
  capabilities(): Promise<Capabilities>;
  /** A GET of one object or list, as the sync's own account. Throws AnswerTooLong past `maxLength`. */
  read(path: string, maxLength?: number): Promise<LookupAnswer>;
  /** What became of the release before. `commit` is the chart's version, or the Git commit that holds it. */
  pastOf(
    release: Pick<Release, 'name' | 'namespace' | 'revision'>,
    commit: string,
  ): Promise<Pick<Release, 'isUpgrade' | 'isInherited'>>;
}

/** With no cluster to ask: the built-in APIs of the newest Kubernetes that we know, under any version's name. */
export async function assumedCapabilities(version?: string): Promise<Capabilities> {
  const { KINDS, KUBERNETES_VERSION } = await import('../../pkg/schema/kubernetes.generated.js');
  const apis: Record<string, ServedResource[]> = {};
  for (const entry of Object.keys(KINDS)) {
    const [apiVersion = '', kind = ''] = entry.split(' ');
    // Nothing is ever found under the name, so it need not be the true plural.
    (apis[apiVersion] ??= []).push({ name: kind.toLowerCase(), kind, namespaced: true });
  }
  const full = (version ?? KUBERNETES_VERSION).replace(/^v/, '').replace(/^\d+\.\d+(?![.\d])/, '$&.0');
  return { version: `v${full}`, apis };
}

/** Each `group/version` and `group/version/Kind`. */
export function apiVersionsOf({ apis }: Capabilities): string[] {
  const names = Object.entries(apis).flatMap(([name, resources]) => [
    name,
    ...(resources ?? []).map(({ kind }) => `${name}/${kind}`),
  ]);
  return [...new Set(names)];
}

/** The API groups of which the cluster cannot say what kinds they hold. */
export function silentGroupsOf({ apis }: Capabilities): string[] {
  const silent = Object.keys(apis).filter((name) => apis[name] === null);
  return [...new Set(silent.map((name) => splitApiVersion(name).group))];
}

/** The same object if the CRDs add nothing. */
export function withKindsOf(crds: readonly Json[], capabilities: Capabilities): Capabilities {
  let { apis } = capabilities;
  for (const crd of crds) {
    const [group, name, kind] = [['group'], ['names', 'plural'], ['names', 'kind']].map((path) =>
      stringAt(crd, 'spec', ...path),
    );
    if (!group || !name || !kind) continue;
    const resource = { name, kind, namespaced: stringAt(crd, 'spec', 'scope') !== 'Cluster' };
    for (const version of objectsAt(crd, 'spec', 'versions').filter(({ served }) => served === true)) {
      const api = `${group}/${stringAt(version, 'name') ?? ''}`;
      const served = apis[api] ?? [];
      if (!served.some((other) => other.kind === kind)) apis = { ...apis, [api]: [...served, resource] };
    }
  }
  return apis === capabilities.apis ? capabilities : { ...capabilities, apis };
}

export function silenceWarning(groups: readonly string[]): string {
  return (
    `The cluster cannot say which kinds ${groups.join(', ')} holds, so a chart may have left objects out. ` +
    'Nothing is pruned until it can. Check kubectl get apiservices.'
  );
}

/** Equal for two clusters that a chart cannot tell apart. */
export function digestOf(capabilities: Capabilities): string {
  return digestJson([capabilities.version, apiVersionsOf(capabilities).sort(), silentGroupsOf(capabilities)]);
}
