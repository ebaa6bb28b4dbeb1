import { GoogleAuth, Impersonated, type AuthClient } from 'google-auth-library';
import { messageOf } from '../../pkg/errors/knv-error.js';
import type { HttpHeaders } from '../../pkg/http/client.js';
import { Fault } from '../faults.js';

const SCOPES = ['https://www.googleapis.com/auth/cloud-platform'];

/** Application Default Credentials, and the service accounts that they may act as. */
export class Credentials {
  private readonly clients = new Map<string | undefined, Promise<AuthClient>>();

  constructor(private readonly impersonationEndpoint: string) {}

  async headers(account: string | undefined): Promise<HttpHeaders> {
    try {
      return Object.fromEntries(await (await this.clientFor(account)).getRequestHeaders());
    } catch (error) {
      // The library would remember for good that it found no metadata server.
      this.clients.delete(account);
      this.clients.delete(undefined);
      const remedy = account
        ? `Make the connector's account a serviceAccountTokenCreator of ${account}.`
        : 'Set up Workload Identity, or GOOGLE_APPLICATION_CREDENTIALS.';
      throw new Fault('noCredentials', `Google gave no token (${messageOf(error)}). ${remedy}`);
    }
  }

  private clientFor(account: string | undefined): Promise<AuthClient> {
    const client = this.clients.get(account) ?? this.createClient(account);
    this.clients.set(account, client);
    return client;
  }

  private async createClient(account: string | undefined): Promise<AuthClient> {
    // Every object names its project. With none given here, the library would run gcloud to find one.
    if (!account) return new GoogleAuth({ scopes: SCOPES, projectId: 'unused' }).getClient();
    return new Impersonated({
      sourceClient: await this.clientFor(undefined),
      targetPrincipal: account,
      targetScopes: SCOPES,
      endpoint: this.impersonationEndpoint,
    });
  }
}
