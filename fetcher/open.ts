import { createHash } from 'node:crypto';
import path from 'node:path';
import type { StringMap } from '../pkg/api/object.js';
import { inventoryId } from '../pkg/api/sync-ref.js';
import { invalid } from '../pkg/api/sync-spec-fields.js';
import { checkCaSecret, checkCredentialsSecret } from '../pkg/api/sync-spec-references.js';
import type { SyncSpec } from '../pkg/api/sync-spec.js';
import { stringifyJson } from '../pkg/json/text.js';
import { readTrust, type Secrets } from './annotations.js';
import { sourceFromSpec, type SourceEnvironment, type SourceRecipe } from './from-spec.js';
import { LONGEST_ADDRESS } from './limits.js';
import { withPinning } from './pinning.js';
import { SharedSources } from './shared.js';
import type { Source } from './source.js';
import { trustedSource } from './trusted.js';

export interface SourceRequest {
  readonly spec: SyncSpec;
  /** Those of the sync. */
  readonly annotations?: StringMap;
  /** Those that `sourceSecretNames` lists. */
  readonly secrets?: Secrets;
  /** The text behind each of `spec.helm.valuesFileRefs`. */
  readonly valuesFiles?: readonly string[];
  /** A token of the sync's own ServiceAccount. Only the Google modes ask for one. */
  readonly serviceAccountToken: (audience: string) => Promise<string>;
}

function recipeFor(request: SourceRequest, secrets: Secrets): SourceRecipe {
  const { spec, valuesFiles = [], serviceAccountToken } = request;
  const [secret, caSecret] = [spec.source.secretName, spec.source.caSecretName].map((name) =>
    secrets.get(name ?? ''),
  );
  checkCredentialsSecret(spec.source, secret);
  checkCaSecret(spec.source, caSecret);
  if (
    Object.values(spec.source).some((value) => typeof value === 'string' && value.length > LONGEST_ADDRESS)
  ) {
    invalid(`A field of spec.${spec.source.type} has more than ${LONGEST_ADDRESS} characters. Shorten it.`);
  }
  if (spec.source.auth === 'gcenode' && spec.sync.kind !== 'RootSync') {
    invalid("A RepoSync cannot use gcenode, which is the controller's own identity. Use gcpserviceaccount.");
  }
  return {
    spec: spec.source,
    secret: secret ?? {},
    caCert: caSecret?.cert,
    valuesFiles,
    serviceAccountToken,
  };
}

/** Equal for two syncs only if they fetch the same thing with the same rights. */
function sharingKey({ sync }: SyncSpec, recipe: SourceRecipe): string {
  const irrelevant = { dir: undefined, periodMs: undefined, secretName: undefined, caSecretName: undefined };
  const account = recipe.spec.auth.endsWith('serviceaccount') ? inventoryId(sync) : undefined;
  const { spec, secret, caCert, valuesFiles } = recipe;
  const identity = stringifyJson({
    spec: { ...spec, ...irrelevant },
    secret,
    caCert,
    valuesFiles,
    account,
  });
  return createHash('sha256').update(identity).digest('hex');
}

/**
 * Opens the sources of RootSyncs and RepoSyncs. They have only the credentials in their requests: no local
 * path, ssh-agent or credential helper. Syncs that fetch the same with the same credentials share the work.
 */
export class SourceOpener {
  private readonly shared: SharedSources;

  constructor(private readonly environment: SourceEnvironment) {
    this.shared = new SharedSources(environment.cacheLingerMs);
  }

  /** Contacts nothing. Throws an InvalidSyncError if a Secret or an annotation is wrong. */
  async open(request: SourceRequest): Promise<Source> {
    const { spec, annotations = {}, secrets = new Map<string, StringMap>() } = request;
    const recipe = recipeFor(request, secrets);
    const trust = readTrust(spec, annotations, secrets);
    const cacheDir = path.join(this.environment.cacheDir, sharingKey(spec, recipe));
    const open = (): Promise<Source> => sourceFromSpec(recipe, { ...this.environment, cacheDir });
    return trustedSource(withPinning(await this.shared.join(cacheDir, open), open), trust);
  }
}
