// What a sync asks of its source beyond its spec.
import type { StringMap } from '../pkg/api/object.js';
import { invalid } from '../pkg/api/sync-spec-fields.js';
import type { SyncSpec } from '../pkg/api/sync-spec.js';
import type { Permissions } from './kustomize/remotes.js';
import type { Trust } from './trusted.js';

export const SourceAnnotation = {
  /** A Secret of SSH and PGP public keys. Commits that none of them signed are refused. */
  trustedKeys: 'syncline/trusted-keys',
  /** A Secret of age keys, for SOPS files. */
  sopsKeys: 'syncline/sops-keys',
  /** `true`, on a RootSync: Kustomize may run the programs that the source names. */
  kustomizePlugins: 'syncline/kustomize-plugins',
} as const;

/** The decoded data of Secrets in the sync's namespace, by name. One that does not exist is left out. */
export type Secrets = ReadonlyMap<string, StringMap>;

/** The Secrets to read and to watch for a sync. */
export function sourceSecretNames({ source }: SyncSpec, annotations: StringMap = {}): string[] {
  const { trustedKeys, sopsKeys } = SourceAnnotation;
  const names = [source.secretName, source.caSecretName, annotations[trustedKeys], annotations[sopsKeys]];
  return [...new Set(names.flatMap((name) => name || []))];
}

/** Throws an InvalidSyncError rather than go on with less protection than was asked for. */
export function readTrust({ source }: SyncSpec, annotations: StringMap, secrets: Secrets): Trust {
  const keysIn = (annotation: string): string | undefined => {
    const name = annotations[annotation];
    if (name === undefined) return undefined;
    const data = secrets.get(name);
    if (!data)
      invalid(
        `The Secret "${name}", named in ${annotation}, is not in the sync's namespace. Create it there.`,
      );
    return Object.values(data).join('\n');
  };
  if (source.type !== 'git' && annotations[SourceAnnotation.trustedKeys] !== undefined) {
    invalid(
      `${SourceAnnotation.trustedKeys} verifies Git commits only. Remove it from this ${source.type} source.`,
    );
  }
  return { trustedKeys: keysIn(SourceAnnotation.trustedKeys), ageKeys: keysIn(SourceAnnotation.sopsKeys) };
}

/** What the sync's kustomizations may do. Throws an InvalidSyncError. */
export function readRenderPermissions(spec: SyncSpec, annotations: StringMap = {}): Permissions {
  const { kustomizePlugins } = SourceAnnotation;
  const value = annotations[kustomizePlugins] ?? 'false';
  if (!/^(true|false)$/.test(value))
    invalid(`The annotation ${kustomizePlugins} is "${value}". It must be true or false.`);
  if (value === 'true' && spec.sync.kind !== 'RootSync') {
    invalid(`Only a RootSync may run Kustomize plugins. Remove the annotation ${kustomizePlugins}.`);
  }
  return { allowRemoteBases: spec.enableShellInRendering, allowPlugins: value === 'true' };
}
