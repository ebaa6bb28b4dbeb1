// Three plain requests. For them google-auth-library would add 90 ms and 12 MiB.
import { messageOf } from '../errors/knv-error.js';
import {
  HttpClient,
  expectJson,
  expectSuccess,
  type HttpRequest,
  type HttpResponse,
} from '../http/client.js';
import type { Token } from '../http/token-cache.js';
import { numberAt, stringAt, type Json } from '../json/json.js';
import type { GoogleEndpoints, WorkloadIdentity } from './endpoints.js';

export type GoogleIdentity =
  /** The account of the machine that this runs on. */
  | { readonly kind: 'node' }
  /** A Kubernetes ServiceAccount, or the Google account that it may act as. */
  | {
      readonly kind: 'workload';
      readonly serviceAccountToken: (audience: string) => Promise<string>;
      readonly actAs?: string;
    };

const SCOPE = 'https://www.googleapis.com/auth/cloud-platform';

function tokenOf(value: string | undefined, expiresAt: number): Token {
  if (!value) throw new Error('The answer holds no token.');
  return { value, expiresAt };
}

function oauthToken(answer: Json): Token {
  return tokenOf(stringAt(answer, 'access_token'), Date.now() + (numberAt(answer, 'expires_in') ?? 0) * 1000);
}

class TokenRequests {
  readonly client = new HttpClient({ allowLinkLocal: true, silenceMs: 20_000 });

  constructor(
    private readonly endpoints: GoogleEndpoints,
    private readonly signal?: AbortSignal,
  ) {}

  async forNode(): Promise<Token> {
    return oauthToken(expectJson(await this.metadata('instance/service-accounts/default/token')));
  }

  async forServiceAccount(serviceAccountToken: (audience: string) => Promise<string>): Promise<Token> {
    const { workloadIdentity, fleetIdentity } = this.endpoints;
    const { pool, provider } =
      workloadIdentity ?? (await fleetIdentity?.()) ?? (await this.identityOfCluster());
    const form = new URLSearchParams({
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      audience: `identitynamespace:${pool}:${provider}`,
      scope: SCOPE,
      requested_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      subject_token: await serviceAccountToken(pool),
    });
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    return oauthToken(await this.post(`${this.endpoints.sts}/v1/token`, { headers, body: form.toString() }));
  }

  async actingAs(email: string, { value }: Token): Promise<Token> {
    const account = `projects/-/serviceAccounts/${encodeURIComponent(email)}`;
    const answer = await this.post(`${this.endpoints.iamCredentials}/v1/${account}:generateAccessToken`, {
      headers: { 'content-type': 'application/json', authorization: `Bearer ${value}` },
      body: JSON.stringify({ scope: [SCOPE] }),
    });
    return tokenOf(stringAt(answer, 'accessToken'), Date.parse(stringAt(answer, 'expireTime') ?? ''));
  }

  private async identityOfCluster(): Promise<WorkloadIdentity> {
    const text = async (path: string): Promise<string> =>
      expectSuccess(await this.metadata(path)).body.toString();
    const project = await text('project/project-id');
    const location = await text('instance/attributes/cluster-location');
    const cluster = await text('instance/attributes/cluster-name');
    return {
      pool: `${project}.svc.id.goog`,
      provider: `https://container.googleapis.com/v1/projects/${project}/locations/${location}/clusters/${cluster}`,
    };
  }

  private async metadata(path: string): Promise<HttpResponse> {
    if (!this.endpoints.metadata) throw new Error('There is no metadata server here.');
    const url = new URL(`${this.endpoints.metadata}/computeMetadata/v1/${path}`);
    return this.client.send({ url, headers: { 'metadata-flavor': 'Google' }, signal: this.signal });
  }

  private async post(url: string, request: Pick<HttpRequest, 'headers' | 'body'>): Promise<Json> {
    return expectJson(
      await this.client.send({ ...request, url: new URL(url), method: 'POST', signal: this.signal }),
    );
  }
}

function remedyFor(identity: GoogleIdentity): string {
  if (identity.kind === 'node') return 'gcenode needs a node on Google Cloud with a service account.';
  const binding = identity.actAs
    ? `, and that the sync's ServiceAccount is a workloadIdentityUser of ${identity.actAs}`
    : '';
  return `Check that Workload Identity is on${binding}.`;
}

export async function obtainGoogleToken(
  identity: GoogleIdentity,
  endpoints: GoogleEndpoints,
  signal?: AbortSignal,
): Promise<Token> {
  const requests = new TokenRequests(endpoints, signal);
  try {
    if (identity.kind === 'node') return await requests.forNode();
    const token = await requests.forServiceAccount(identity.serviceAccountToken);
    return identity.actAs ? await requests.actingAs(identity.actAs, token) : token;
  } catch (cause) {
    throw new Error(`Google gave no token: ${messageOf(cause)} ${remedyFor(identity)}`, { cause });
  } finally {
    requests.client.close();
  }
}
