import { codeOf } from '../../pkg/errors/knv-error.js';
import { HttpClient, expectJson, isSameSite } from '../../pkg/http/client.js';
import type { ConnectionOptions, HttpHeaders, HttpRequest, HttpResponse } from '../../pkg/http/client.js';
import { isLoopback } from '../../pkg/http/hosts.js';
import { stringAt } from '../../pkg/json/json.js';
import { loginHeaders, type Login } from '../login.js';
import type { ImageReference } from './reference.js';

export interface RegistryAccess {
  readonly connection?: ConnectionOptions;
  readonly login?: Login;
}

export type RegistryRequest = Omit<HttpRequest, 'url' | 'credentials'>;

function challengeField(challenge: string, name: string): string | undefined {
  const [, quoted, bare] = new RegExp(`[\\s,]${name}=(?:"([^"]*)"|([^\\s,]+))`, 'i').exec(challenge) ?? [];
  return quoted ?? bare;
}

/** Requests about one repository of a registry, authenticated as it asks. */
export class RegistrySession {
  private readonly client: HttpClient;
  private readonly base: URL;
  private authorization: HttpHeaders = {};

  constructor(
    private readonly image: ImageReference,
    private readonly access: RegistryAccess,
  ) {
    this.client = new HttpClient(access.connection);
    this.base = new URL(`https://${image.host}/v2/${image.repository}/`);
  }

  /** `path` starts from the repository, as `tags/list` does. */
  async send(path: string, request: RegistryRequest): Promise<HttpResponse> {
    const response = await this.attempt(path, request);
    if (response.status !== 401 || !isSameSite(this.base, response.url)) return response;
    this.authorization = await this.answer(response.headers['www-authenticate'] ?? '', request.signal);
    const retried = await this.attempt(path, request);
    if (retried.status === 401) this.access.login?.forget?.();
    return retried;
  }

  close(): void {
    this.client.close();
  }

  private async attempt(path: string, request: RegistryRequest): Promise<HttpResponse> {
    const credentials = (url: URL): HttpHeaders => (isSameSite(this.base, url) ? this.authorization : {});
    try {
      return await this.client.send({ ...request, url: new URL(path, this.base), credentials });
    } catch (error) {
      const speaksNoTls = codeOf((error as Error).cause) === 'EPROTO' && this.base.protocol === 'https:';
      if (!speaksNoTls || !isLoopback(this.base.hostname)) throw error;
      this.base.protocol = 'http:';
      return this.attempt(path, request);
    }
  }

  private async answer(challenge: string, signal?: AbortSignal): Promise<HttpHeaders> {
    const { login } = this.access;
    if (!/^bearer\s/i.test(challenge)) return loginHeaders(login, this.base, signal);
    const url = new URL(challengeField(challenge, 'realm') ?? '', this.base);
    if (url.protocol !== 'https:' && url.protocol !== this.base.protocol) {
      throw new Error(`The registry wants a login at ${url.origin}, which is not secure. Have it use HTTPS.`);
    }
    const service = challengeField(challenge, 'service');
    if (service) url.searchParams.set('service', service);
    url.searchParams.set('scope', `repository:${this.image.repository}:pull`);
    // The token ends up at the registry, so the login must be fit for both hosts.
    await login?.passwordFor(this.base, signal);
    const headers = await loginHeaders(login, url, signal);
    const response = await this.client.send({
      url,
      credentials: (to) => (isSameSite(url, to) ? headers : {}),
      signal,
    });
    if (response.status === 401) login?.forget?.();
    const answer = expectJson(response);
    return { authorization: `Bearer ${stringAt(answer, 'token') ?? stringAt(answer, 'access_token') ?? ''}` };
  }
}
