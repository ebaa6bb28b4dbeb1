// A registry's `WWW-Authenticate`, answered as the distribution project's token protocol gives it.
import { FORM_HEADERS, basicAuthorization, expectJson, isSameSite } from '../../pkg/http/client.js';
import type { HttpClient, HttpHeaders, HttpRequest } from '../../pkg/http/client.js';
import { numberAt, stringAt } from '../../pkg/json/json.js';
import { loginHeaders, type Login, type Password } from '../login.js';

/** What goes with each request to a registry. */
export interface Grant {
  /** What it answers. */
  readonly challenge: string;
  readonly headers: HttpHeaders;
  /** In milliseconds since the epoch. */
  readonly renewAt: number;
}

export interface Puller {
  readonly client: HttpClient;
  readonly registry: URL;
  readonly repository: string;
  readonly login?: Login;
  readonly signal?: AbortSignal;
}

/** By the protocol, for a token that names no lifetime. */
const DEFAULT_LIFETIME_S = 60;
const USED_PART_OF_LIFETIME = 0.9;

function challengeField(challenge: string, name: string): string | undefined {
  const [, quoted, bare] = new RegExp(`[\\s,]${name}=(?:"([^"]*)"|([^\\s,]+))`, 'i').exec(challenge) ?? [];
  return quoted ?? bare;
}

function tokenRequest(realm: URL, wanted: Record<string, string>, found: Password | undefined): HttpRequest {
  if (found?.identityToken) {
    const grant = { grant_type: 'refresh_token', refresh_token: found.identityToken, client_id: 'syncline' };
    const body = new URLSearchParams({ ...wanted, ...grant }).toString();
    return { url: realm, method: 'POST', headers: FORM_HEADERS, body };
  }
  const url = new URL(realm);
  for (const [name, value] of Object.entries(wanted)) url.searchParams.set(name, value);
  const headers = found ? basicAuthorization(found.username, found.password) : {};
  return { url, credentials: (to) => (isSameSite(url, to) ? headers : {}) };
}

export async function answerChallenge(challenge: string, puller: Puller): Promise<Grant> {
  const { client, registry, repository, login, signal } = puller;
  if (!/^bearer\s/i.test(challenge))
    return { challenge, headers: await loginHeaders(login, registry, signal), renewAt: Infinity };
  const bearing = (token: string, renewAt: number): Grant => ({
    challenge,
    headers: { authorization: `Bearer ${token}` },
    renewAt,
  });

  // The token ends up at the registry, so the login must be fit for both hosts.
  const { registryToken } = (await login?.passwordFor(registry, signal)) ?? {};
  if (registryToken) return bearing(registryToken, Infinity);
  const realm = new URL(challengeField(challenge, 'realm') ?? '', registry);
  if (realm.protocol !== 'https:' && realm.protocol !== registry.protocol) {
    throw new Error(`The registry wants a login at ${realm.origin}, which is not secure. Have it use HTTPS.`);
  }
  const service = challengeField(challenge, 'service');
  const wanted = { ...(service && { service }), scope: `repository:${repository}:pull` };
  const request = tokenRequest(realm, wanted, await login?.passwordFor(realm, signal));
  // Its age is counted on our own clock: `issued_at` is on another.
  const askedAt = Date.now();
  const response = await client.send({ ...request, signal });
  if ([400, 401, 403].includes(response.status)) login?.forget?.();
  const answer = expectJson(response);
  const token = stringAt(answer, 'token') || stringAt(answer, 'access_token') || '';
  const lifetimeMs = (numberAt(answer, 'expires_in') || DEFAULT_LIFETIME_S) * 1000;
  return bearing(token, askedAt + lifetimeMs * USED_PART_OF_LIFETIME);
}
