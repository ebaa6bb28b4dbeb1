import { HttpClient, basicAuthorization, expectSuccess, isSameSite } from '../../http/client.js';
import type { ConnectionOptions, HttpHeaders, HttpRequest, HttpResponse } from '../../http/client.js';
import type { HttpAddress } from './address.js';
import type { Exchange, Transport } from './transport.js';

export interface HttpCredentials {
  /** The headers for one request: none for a host that the credentials are not meant for. */
  headersFor(url: URL, signal?: AbortSignal): HttpHeaders | Promise<HttpHeaders>;
  /** Told of an HTTP 401. True if `headersFor` now has something new to try. */
  refused?(url: URL, signal?: AbortSignal): boolean | Promise<boolean>;
}

const DISCOVERY = '/info/refs';

/** Git's smart HTTP protocol. */
export class HttpTransport implements Transport {
  private readonly client: HttpClient;
  /** Where the last advertisement came from. As in Git, its redirects hold for the request after it. */
  private base: string;

  constructor(
    private readonly address: HttpAddress,
    connection: ConnectionOptions = {},
    private readonly credentials?: HttpCredentials,
  ) {
    this.client = new HttpClient(connection);
    this.base = address.url.href;
  }

  async advertise(exchange: Exchange): Promise<Buffer> {
    const url = new URL(`${this.address.url.href.replace(/\/$/, '')}${DISCOVERY}?service=git-upload-pack`);
    const response = await this.send({ url }, exchange);
    if (!response.url.pathname.endsWith(DISCOVERY)) {
      throw new Error(`${url.host} redirects to a web page, perhaps to sign in. Check the credentials.`);
    }
    this.base = response.url.origin + response.url.pathname.slice(0, -DISCOVERY.length);
    return response.body;
  }

  async request(body: Buffer, exchange: Exchange): Promise<Buffer> {
    const headers = {
      'content-type': 'application/x-git-upload-pack-request',
      accept: 'application/x-git-upload-pack-result',
    };
    const url = new URL(`${this.base}/git-upload-pack`);
    return (await this.send({ url, method: 'POST', headers, body }, exchange)).body;
  }

  close(): void {
    this.client.close();
  }

  private async send(request: HttpRequest, { version, maxBytes, signal }: Exchange): Promise<HttpResponse> {
    const attempt = (): Promise<HttpResponse> =>
      this.client.send({
        ...request,
        headers: {
          // Some hosts speak the smart protocol only to clients that call themselves git.
          'user-agent': 'git/syncline',
          ...(version === 2 && { 'git-protocol': 'version=2' }),
          ...request.headers,
        },
        credentials: (url) => this.headersFor(url, signal),
        maxBytes,
        signal,
      });
    const response = await attempt();
    const mayRetry = response.status === 401 && (await this.credentials?.refused?.(response.url, signal));
    return expectSuccess(mayRetry ? await attempt() : response);
  }

  private async headersFor(url: URL, signal: AbortSignal): Promise<HttpHeaders> {
    const { login, url: home } = this.address;
    return {
      ...(login && isSameSite(home, url) && basicAuthorization(login.username, login.password)),
      ...(await this.credentials?.headersFor(url, signal)),
    };
  }
}
