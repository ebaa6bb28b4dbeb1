/** Where Google's tokens come from, and where they may go. */
export interface GoogleEndpoints {
  /** None if the machine is known not to be Google's. */
  readonly metadata?: string;
  readonly sts: string;
  readonly iamCredentials: string;
  /** Set by hand. It beats the fleet's, which beats the one that GKE's metadata server gives. */
  readonly workloadIdentity?: WorkloadIdentity;
  readonly fleetIdentity?: () => Promise<WorkloadIdentity | undefined>;
  readonly mayReceiveToken: (url: URL) => boolean;
}

export interface WorkloadIdentity {
  /** Such as `my-project.svc.id.goog`. */
  readonly pool: string;
  /** The URL of the cluster or of its fleet membership. */
  readonly provider: string;
}

/** Google's Git hosts and registries. Domains on which its customers run their own code are not among them. */
const SOURCE_HOST =
  /^source\.developers\.google\.com$|(^|\.)(googlesource\.com|sourcemanager\.dev|pkg\.dev|gcr\.io)$/;

/** `GCE_METADATA_HOST` and `METADATA_SERVER_DETECTION` mean what they mean to Google's own libraries. */
export function googleEndpoints(env: NodeJS.ProcessEnv): GoogleEndpoints {
  const { WORKLOAD_IDENTITY_POOL: pool, WORKLOAD_IDENTITY_PROVIDER: provider } = env;
  const usualHost = env.METADATA_SERVER_DETECTION === 'none' ? undefined : 'metadata.google.internal';
  const metadataHost = env.GCE_METADATA_HOST || usualHost;
  return {
    metadata: metadataHost && `http://${metadataHost}`,
    sts: 'https://sts.googleapis.com',
    iamCredentials: 'https://iamcredentials.googleapis.com',
    workloadIdentity: pool && provider ? { pool, provider } : undefined,
    mayReceiveToken: (url) => url.protocol === 'https:' && SOURCE_HOST.test(url.hostname),
  };
}
