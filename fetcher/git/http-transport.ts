import { HttpClient, expectSuccess } from '../../pkg/http/client.js';
import type { ConnectionOptions, HttpRequest, HttpResponse } from '../../pkg/http/client.js';
import { credentialsAt, fixedLogin, sendWith, type HttpCredentials } from '../login.js';
import type { HttpAddress } from './address.js';
import type { Exchange, Transport } from './transport.js';

const DISCOVERY = '/info/refs';

/** Git's smart HTTP protocol. */
export class HttpTransport implements Transport {
  private readonly client: HttpClient;
  private readonly credentials: HttpCredentials;
  /** Where the last advertisement came from. As in Git, its redirects hold for the request after it. */
  private base: string;

  constructor(
    private readonly address: HttpAddress,
    connection: ConnectionOptions = {},
    credentials?: HttpCredentials,
  ) {
    const { url, login } = address;
    const inUrl = login && credentialsAt(url, fixedLogin(login.username, login.password));
    // What the URL holds may be a mere user name, so it yields to other credentials.
    this.credentials = {
      ...credentials,
      headersFor: async (...args) => ({
        ...(await inUrl?.headersFor(...args)),
        ...(await credentials?.headersFor(...args)),
      }),
    };
    this.client = new HttpClient(connection);
    this.base = url.href;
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
    const headers = {
      // Some hosts speak the smart protocol only to clients that call themselves git.
      'user-agent': 'git/syncline',
      ...(version === 2 && { 'git-protocol': 'version=2' }),
      ...request.headers,
    };
    return expectSuccess(
      await sendWith(this.credentials, this.client, { ...request, headers, maxBytes, signal }),
    );
  }
}
