import { HttpClient, isSameSite } from '../../pkg/http/client.js';
import type { ConnectionOptions, HttpHeaders, HttpRequest, HttpResponse } from '../../pkg/http/client.js';
import { speaksNoTls } from '../../pkg/http/faults.js';
import { isLoopback } from '../../pkg/http/hosts.js';
import type { Login } from '../login.js';
import { answerChallenge, type Grant } from './challenge.js';
import type { ImageReference } from './reference.js';

export interface RegistryAccess {
  readonly connection?: ConnectionOptions;
  readonly login?: Login;
}

export type RegistryRequest = Omit<HttpRequest, 'url' | 'credentials'>;

/** Registries do not agree on how to refuse an old token: ECR Public says 400, and others 403 or 404. */
const isRefusal = ({ status, pauseMs }: HttpResponse): boolean =>
  status >= 400 && status < 500 && status !== 429 && !pauseMs;

/** Requests about one repository of a registry, authenticated as it asks. */
export class RegistrySession {
  private readonly client: HttpClient;
  private readonly base: URL;
  private grant?: Grant;

  constructor(
    private readonly image: ImageReference,
    private readonly access: RegistryAccess,
  ) {
    this.client = new HttpClient(access.connection);
    this.base = new URL(`https://${image.host}/v2/${image.repository}/`);
  }

  /** `path` starts from the repository, as `tags/list` does. */
  async send(path: string, request: RegistryRequest): Promise<HttpResponse> {
    const { signal } = request;
    if (this.grant && Date.now() >= this.grant.renewAt) await this.logIn(this.grant.challenge, signal);
    const response = await this.attempt(path, request);
    if (!this.isOwnRefusal(response)) return response;
    const challenge = response.status === 401 ? response.headers['www-authenticate'] : undefined;
    if (response.status !== 401 && !this.grant) return response;
    await this.logIn(challenge ?? this.grant?.challenge ?? '', signal);
    const retried = await this.attempt(path, request);
    if (this.isOwnRefusal(retried) && retried.status !== 404) {
      // The next request starts from nothing, in case the registry now wants something else.
      this.grant = undefined;
      this.access.login?.forget?.();
    }
    return retried;
  }

  close(): void {
    this.client.close();
  }

  /** The storage that a registry redirects to has not seen the token. */
  private isOwnRefusal(response: HttpResponse): boolean {
    return isRefusal(response) && isSameSite(this.base, response.url);
  }

  private async logIn(challenge: string, signal?: AbortSignal): Promise<void> {
    this.grant = undefined;
    const { client, base, image, access } = this;
    this.grant = await answerChallenge(challenge, {
      client,
      registry: base,
      repository: image.repository,
      login: access.login,
      signal,
    });
  }

  private async attempt(path: string, request: RegistryRequest): Promise<HttpResponse> {
    const credentials = (url: URL): HttpHeaders => (isSameSite(this.base, url) && this.grant?.headers) || {};
    try {
      return await this.client.send({ ...request, url: new URL(path, this.base), credentials });
    } catch (error) {
      const isPlain = speaksNoTls((error as Error).cause) && this.base.protocol === 'https:';
      if (!isPlain || !isLoopback(this.base.hostname)) throw error;
      this.base.protocol = 'http:';
      return this.attempt(path, request);
    }
  }
}
