import { createHash } from 'node:crypto';
import type { StringMap } from '../api/object.js';
import { inventoryId } from '../api/sync-ref.js';
import { invalid } from '../api/sync-spec-fields.js';
import { checkCaSecret, checkCredentialsSecret } from '../api/sync-spec-references.js';
import type { SyncSpec } from '../api/sync-spec.js';
import { stringifyJson } from '../json/text.js';
import { readTrust, type Secrets } from './annotations.js';
import { sourceFromSpec, type SourceEnvironment, type SourceRecipe } from './from-spec.js';
import { LONGEST_ADDRESS } from './limits.js';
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
function sharingKey({ sync }: SyncSpec, recipe: SourceRecipe, commit?: string): string {
  const irrelevant = { dir: undefined, periodMs: undefined, secretName: undefined, caSecretName: undefined };
  const account = recipe.spec.auth.endsWith('serviceaccount') ? inventoryId(sync) : undefined;
  const { spec, secret, caCert, valuesFiles } = recipe;
  const identity = stringifyJson({
    spec: { ...spec, ...irrelevant },
    secret,
    caCert,
    valuesFiles,
    account,
    commit,
  });
  return createHash('sha256').update(identity).digest('hex');
}

/** A sync that is pinned to an earlier commit gets a source of its own, and leaves the shared one at the newest. */
function withPinning(newest: Source, join: (commit: string) => Promise<Source>): Source {
  let pinned: { commit: string; source: Promise<Source> } | undefined;
  const pin = async (commit: string | undefined): Promise<Source> => {
    const earlier = pinned;
    if (commit !== earlier?.commit)
      pinned = commit === undefined ? undefined : { commit, source: join(commit) };
    const chosen = pinned?.source ?? newest;
    if (earlier && earlier !== pinned) await (await earlier.source).close();
    return chosen;
  };
  return {
    context: newest.context,
    warnings: newest.warnings,
    fetch: async (options) => (await pin(options?.commit)).fetch(options),
    close: async () => (await pin(undefined)).close(),
  };
}

/**
 * Opens the sources of RootSyncs and RepoSyncs. They have only the credentials in their requests: no local
 * path, ssh-agent or credential helper. Syncs that fetch the same with the same credentials share the work.
 */
export class SourceOpener {
  private readonly shared: SharedSources;

  constructor(private readonly environment: SourceEnvironment) {
    this.shared = new SharedSources(environment.cacheDir);
  }

  /** Contacts nothing. Throws an InvalidSyncError if a Secret or an annotation is wrong. */
  async open(request: SourceRequest): Promise<Source> {
    const { spec, annotations = {}, secrets = new Map<string, StringMap>() } = request;
    const recipe = recipeFor(request, secrets);
    const trust = readTrust(spec, annotations, secrets);
    const join = (commit?: string): Promise<Source> =>
      this.shared.join(sharingKey(spec, recipe, commit), (cacheDir) =>
        sourceFromSpec(recipe, { ...this.environment, cacheDir }),
      );
    return trustedSource(withPinning(await join(), join), trust);
  }
}
