import { SYSTEM_NAMESPACE } from '../pkg/api/metadata.js';
import { joinApiVersion, type KubeObject } from '../pkg/api/object.js';
import { textAt } from '../pkg/api/sync-spec-fields.js';
import { readSyncSpec } from '../pkg/api/sync-spec.js';
import { KnvError, messageOf } from '../pkg/errors/knv-error.js';
import { numberAt, valueAt } from '../pkg/json/json.js';
import { ROOT_SYNCS } from '../pkg/kube/resource-type.js';

/** The RootSync that syncs what a ConfigManagement's own `spec.git` does. Undefined if that is not in use. */
export function rootSyncFor(configManagement: KubeObject | undefined): KubeObject | undefined {
  const isOn = (setting: string): boolean => valueAt(configManagement, 'spec', setting) === true;
  const field = (name: string): string | undefined => textAt(configManagement, `spec.git.${name}`);
  if (!field('syncRepo') || (isOn('enableMultiRepo') && !isOn('enableLegacyFields'))) return undefined;

  const auth = field('secretType');
  const rootSync = {
    apiVersion: joinApiVersion(ROOT_SYNCS.group, ROOT_SYNCS.version),
    kind: ROOT_SYNCS.kind,
    metadata: { name: 'root-sync', namespace: SYSTEM_NAMESPACE },
    spec: {
      sourceType: 'git',
      sourceFormat: textAt(configManagement, 'spec.sourceFormat') ?? 'hierarchy',
      git: {
        repo: field('syncRepo'),
        branch: field('syncBranch') ?? 'master',
        revision: field('syncRev') ?? 'HEAD',
        dir: field('policyDir') ?? '.',
        period: `${numberAt(configManagement, 'spec', 'git', 'syncWait') || 15}s`,
        auth,
        secretRef: /^(ssh|cookiefile|token)$/.test(auth ?? '') ? { name: 'git-creds' } : undefined,
        gcpServiceAccountEmail: field('gcpServiceAccountEmail'),
        proxy: ['proxy.httpsProxy', 'httpsProxy', 'proxy.httpProxy', 'httpProxy'].map(field).find(Boolean),
      },
    },
  };
  try {
    readSyncSpec(rootSync);
  } catch (error) {
    throw new KnvError(
      1061,
      `spec.git of the ConfigManagement does not make a valid RootSync, so correct it first. In the RootSync: ${messageOf(error)}`,
    );
  }
  return rootSync;
}
