import { DEFAULT_SILENCE_MS, type ConnectionOptions } from '../../pkg/http/client.js';
import { isLinkLocal, linkLocalFault } from '../../pkg/http/hosts.js';
import type { HttpCredentials, Password } from '../login.js';
import { tryParseAddress, type RemoteAddress } from './address.js';
import { LibraryRemote } from './builtin/library-remote.js';
import { relayRoute } from './http/relay-route.js';
import { HttpTransport } from './http/transport.js';
import { daemonRoute } from './program/daemon-route.js';
import { GitRemote, REMOTE, type Route } from './program/git-remote.js';
import { runGit, type InstalledGit } from './program/git.js';
import type { Remote } from './remote.js';
import { SshTunnelRoute } from './ssh/tunnel-route.js';
import type { SshOptions } from './ssh/workspace.js';
import { DirectRoute } from './user/direct-route.js';
import { hasHttpSettings } from './user/http-settings.js';
import type { UserSettings } from './user/ssh.js';

export interface RemoteAccess {
  readonly connection?: ConnectionOptions;
  readonly credentials?: HttpCredentials;
  readonly ssh?: SshOptions;
  /** Set if the Git and SSH settings of whoever runs this process apply. Never for a tenant. */
  readonly user?: UserSettings;
}

const hostOf = (address: RemoteAddress): string =>
  address.kind === 'http' ? address.url.hostname : address.host;

/** With nothing of this machine's: git reaches the network only through this process. */
function guardedRoute(address: RemoteAddress, { connection, credentials, ssh }: RemoteAccess): Route {
  const silenceMs = connection?.silenceMs ?? DEFAULT_SILENCE_MS;
  if (address.kind === 'http') return relayRoute(new HttpTransport(address, connection, credentials));
  if (address.kind === 'git') return daemonRoute(address, silenceMs);
  if (!ssh) throw new Error('An SSH address needs a key. Set auth to ssh, or use an https:// address.');
  return new SshTunnelRoute(address, ssh, silenceMs);
}

/** The login that the relay would send to `url` unasked. */
async function givenLogin(url: URL, { credentials }: RemoteAccess): Promise<Password | undefined> {
  const { authorization = '' } = (await credentials?.headersFor(url)) ?? {};
  const [, username, password = ''] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(authorization.slice('Basic '.length), 'base64').toString()) ?? [];
  return username === undefined ? undefined : { username, password };
}

async function userRoute(written: RemoteAddress, access: RemoteAccess, user: UserSettings): Promise<Route> {
  const config = [[`remote.${REMOTE}.url`, written.text]] as const;
  const url = (await runGit({ args: ['ls-remote', '--get-url', REMOTE], config, user: user.env }))
    .toString()
    .trim();
  // The user's `insteadOf` may lead to anything that their git can fetch.
  const address = url === written.text ? written : tryParseAddress(url);
  const direct = { url: written.text, user, connection: access.connection };
  if (!address || address.kind === 'local') return new DirectRoute({ ...direct, peer: 'The repository' });
  const host = hostOf(address);
  if (isLinkLocal(host)) throw linkLocalFault(host);
  if (address.kind !== 'http')
    return new DirectRoute({
      ...direct,
      peer: host,
      ssh: address.kind === 'ssh' ? (access.ssh ?? {}) : undefined,
    });

  const isSameOrigin = written.kind === 'http' && written.url.origin === address.url.origin;
  const inUrl = address.login?.password || !isSameOrigin ? address.login : (written.login ?? address.login);
  if (!(await hasHttpSettings(address, user.env))) return guardedRoute({ ...address, login: inUrl }, access);
  const login = (await givenLogin(address.url, access)) ?? (inUrl?.password ? inUrl : undefined);
  return new DirectRoute({
    ...direct,
    peer: address.url.host,
    login: login && { ...login, origin: address.url.origin },
  });
}

export async function openRemote(
  address: RemoteAddress,
  access: RemoteAccess,
  git: InstalledGit | undefined,
): Promise<Remote> {
  if (git) {
    const { user } = access;
    return new GitRemote(
      user ? await userRoute(address, access, user) : guardedRoute(address, access),
      hostOf(address),
      git,
    );
  }
  if (address.kind === 'http')
    return new LibraryRemote(new HttpTransport(address, access.connection, access.credentials));
  const needs =
    address.kind === 'ssh' ? 'SSH needs the programs git and ssh' : 'git:// needs the program git';
  throw new Error(`${needs}. Install Git, or use an https:// address.`);
}
