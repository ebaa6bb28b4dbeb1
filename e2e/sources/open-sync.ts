import type { SourceEnvironment } from '../../fetcher/from-spec.js';
import { SourceOpener } from '../../fetcher/open.js';
import type { Source } from '../../fetcher/source.js';
import type { StringMap } from '../../pkg/api/object.js';
import { readSyncSpec } from '../../pkg/api/sync-spec.js';
import { googleEndpoints } from '../../pkg/google/endpoints.js';
import type { JsonObject } from '../../pkg/json/json.js';
import { scratchDirectory } from '../harness/process.js';
import { closedAfterTest } from './fixtures.js';

export interface SyncOptions {
  /** Makes it a RepoSync. */
  readonly namespace?: string;
  readonly annotations?: StringMap;
  readonly override?: JsonObject;
  /** The data of the Secret that `secretRef` names. */
  readonly secret?: StringMap;
  readonly caCert?: string;
  readonly moreSecrets?: Readonly<Record<string, StringMap>>;
  readonly valuesFiles?: readonly string[];
  readonly opener?: SourceOpener;
}

export function testOpener(environment: Partial<SourceEnvironment> = {}): SourceOpener {
  return new SourceOpener({
    cacheDir: scratchDirectory('cache'),
    google: googleEndpoints({ METADATA_SERVER_DETECTION: 'none' }),
    ...environment,
  });
}

/** Opens a source as the controller does, from the block `spec.<type>` of a sync. */
export async function openSync(type: string, block: JsonObject, options: SyncOptions = {}): Promise<Source> {
  const { namespace, annotations, override, secret, caCert, valuesFiles, opener = testOpener() } = options;
  const references = {
    ...(secret && { secretRef: { name: 'login' } }),
    ...(caCert && { caCertSecretRef: { name: 'ca' } }),
  };
  const spec = readSyncSpec({
    apiVersion: 'configsync.gke.io/v1beta1',
    kind: namespace ? 'RepoSync' : 'RootSync',
    metadata: { name: 'test', namespace: namespace ?? 'config-management-system' },
    spec: { sourceType: type, override, [type]: { auth: 'none', branch: 'main', ...references, ...block } },
  });
  const secrets = new Map(
    Object.entries({ login: secret ?? {}, ca: { cert: caCert ?? '' }, ...options.moreSecrets }),
  );
  const serviceAccountToken = (audience: string): Promise<string> =>
    Promise.resolve(`token of ${namespace ?? 'root'} for ${audience}`);
  return closedAfterTest(await opener.open({ spec, annotations, secrets, valuesFiles, serviceAccountToken }));
}
