import { sign } from 'node:crypto';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { HttpClient, expectJson, type ConnectionOptions } from '../../../pkg/http/client.js';
import { TokenCache, type Token } from '../../../pkg/http/token-cache.js';
import { stringAt } from '../../../pkg/json/json.js';
import { tokenLogin, type Login } from '../../login.js';

export interface GitHubApp {
  readonly privateKey: string;
  /** The app's id or its client id. */
  readonly issuer: string;
  readonly installationId: string;
  /** Of the API; another on GitHub Enterprise Server. */
  readonly baseUrl?: string;
}

function appJwt({ privateKey, issuer }: GitHubApp): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
  // GitHub allows ten minutes at most, and its clock may differ from ours.
  const now = Math.floor(Date.now() / 1000);
  const content = `${encode({ alg: 'RS256', typ: 'JWT' })}.${encode({ iat: now - 60, exp: now + 480, iss: issuer })}`;
  try {
    return `${content}.${sign('sha256', Buffer.from(content), privateKey).toString('base64url')}`;
  } catch {
    throw new Error('github-app-private-key is not a private key in PEM form.');
  }
}

async function installationToken(app: GitHubApp, client: HttpClient, signal?: AbortSignal): Promise<Token> {
  const base = (app.baseUrl || 'https://api.github.com').replace(/\/+$/, '');
  const url = new URL(`${base}/app/installations/${encodeURIComponent(app.installationId)}/access_tokens`);
  const headers = { accept: 'application/vnd.github+json', authorization: `Bearer ${appJwt(app)}` };
  const answer = expectJson(await client.send({ url, method: 'POST', headers, body: '', signal }));
  const value = stringAt(answer, 'token');
  if (!value) throw new Error('The answer holds no token.');
  return { value, expiresAt: Date.parse(stringAt(answer, 'expires_at') ?? '') };
}

export function gitHubAppLogin(app: GitHubApp, connection: ConnectionOptions): Login {
  const obtain = async (signal?: AbortSignal): Promise<Token> => {
    const client = new HttpClient(connection);
    try {
      return await installationToken(app, client, signal);
    } catch (cause) {
      const remedy = "Check the app's id, key and installation id in the Secret.";
      throw new Error(`GitHub gave the app no token: ${messageOf(cause)} ${remedy}`, { cause });
    } finally {
      client.close();
    }
  };
  return tokenLogin('x-access-token', new TokenCache(obtain));
}
