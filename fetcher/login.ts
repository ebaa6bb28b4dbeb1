import { obtainGoogleToken, type GoogleIdentity } from '../pkg/google/access-token.js';
import type { GoogleEndpoints } from '../pkg/google/endpoints.js';
import { basicAuthorization, isSameSite } from '../pkg/http/client.js';
import type { HttpClient, HttpHeaders, HttpRequest, HttpResponse } from '../pkg/http/client.js';
import { TokenCache } from '../pkg/http/token-cache.js';

export interface Password {
  readonly username: string;
  readonly password: string;
  /** For a registry: a refresh token, which its token service takes in place of the two above. */
  readonly identityToken?: string;
  /** For a registry: a bearer token, which it takes as it is. */
  readonly registryToken?: string;
}

/** A name and a password for a source, be it a fixed one or a token that is renewed. */
export interface Login {
  /** Throws if it must not be sent to `url`. */
  passwordFor(url: URL, signal?: AbortSignal): Password | Promise<Password | undefined>;
  /** After a refusal: the next password is obtained anew. */
  forget?(): void;
}

export function fixedLogin(username: string, password: string): Login {
  return { passwordFor: () => ({ username, password }) };
}

export function tokenLogin(username: string, tokens: TokenCache): Login {
  return {
    passwordFor: async (_, signal) => ({ username, password: await tokens.get(signal) }),
    forget: () => tokens.forget(),
  };
}

export function googleLogin(identity: GoogleIdentity, endpoints: GoogleEndpoints): Login {
  const tokens = new TokenCache((signal) => obtainGoogleToken(identity, endpoints, signal));
  const login = tokenLogin('oauth2accesstoken', tokens);
  return {
    ...login,
    passwordFor: (url, signal) => {
      if (endpoints.mayReceiveToken(url)) return login.passwordFor(url, signal);
      throw new Error(
        `Google's tokens go only to Google's hosts, and ${url.origin} is not one. Choose another auth.`,
      );
    },
  };
}

export async function loginHeaders(
  login: Login | undefined,
  url: URL,
  signal?: AbortSignal,
): Promise<HttpHeaders> {
  const found = await login?.passwordFor(url, signal);
  return found ? basicAuthorization(found.username, found.password) : {};
}

export interface HttpCredentials {
  /** The headers for one request: none for a host that the credentials are not meant for. */
  headersFor(url: URL, signal?: AbortSignal): HttpHeaders | Promise<HttpHeaders>;
  /** Headers that are sent only once a request without them has been turned away. */
  onDemand?(url: URL): HttpHeaders;
  /** Told of an HTTP 401. True if `headersFor` now has something new to try. */
  refused?(url: URL, signal?: AbortSignal): boolean | Promise<boolean>;
}

/** Basic authentication at `home`, and nowhere that it redirects or refers to. */
export function credentialsAt(home: URL, login: Login): HttpCredentials {
  return {
    headersFor: (url, signal) => (isSameSite(home, url) ? loginHeaders(login, url, signal) : {}),
    refused: () => {
      login.forget?.();
      return login.forget !== undefined;
    },
  };
}

/**
 * The login that an address holds. A name alone may be a token, or a mere hint that a public server would
 * refuse as a wrong login, so it waits until it is asked for.
 */
export function credentialsInUrl(home: URL, { username, password }: Password): HttpCredentials {
  if (password) return credentialsAt(home, fixedLogin(username, password));
  return {
    headersFor: () => ({}),
    onDemand: (url) => (isSameSite(home, url) ? basicAuthorization(username, '') : {}),
  };
}

/** Some hosts, such as GitHub's for raw files, hide what is private behind a 404. */
const TURNED_AWAY = new Set([401, 403, 404]);

/** Sends a request, and again while the credentials have an answer to a refusal. */
export async function sendWith(
  credentials: HttpCredentials | undefined,
  client: HttpClient,
  request: HttpRequest,
): Promise<HttpResponse> {
  const { signal } = request;
  const attempt = (demanded?: (url: URL) => HttpHeaders | undefined): Promise<HttpResponse> =>
    client.send({
      ...request,
      credentials: async (url) => ({ ...demanded?.(url), ...(await credentials?.headersFor(url, signal)) }),
    });
  let response = await attempt();
  if (TURNED_AWAY.has(response.status) && credentials?.onDemand?.(response.url).authorization)
    response = await attempt((url) => credentials.onDemand?.(url));
  return response.status === 401 && (await credentials?.refused?.(response.url, signal))
    ? attempt()
    : response;
}
