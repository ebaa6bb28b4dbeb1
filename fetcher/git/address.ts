import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import { LONGEST_ADDRESS } from '../limits.js';

export interface HttpAddress {
  readonly kind: 'http';
  /** As it was written, but without a password. A user's `insteadOf` rules match against this. */
  readonly text: string;
  /** Without credentials or a trailing slash. */
  readonly url: URL;
  readonly login?: { readonly username: string; readonly password: string };
}

export interface SshAddress {
  readonly kind: 'ssh';
  readonly text: string;
  readonly user?: string;
  readonly host: string;
  readonly port: number;
  readonly path: string;
}

export interface DaemonAddress {
  readonly kind: 'git';
  readonly text: string;
  readonly host: string;
  readonly port: number;
  readonly path: string;
}

export type RemoteAddress = HttpAddress | SshAddress | DaemonAddress;

export type GitAddress = RemoteAddress | { readonly kind: 'local'; readonly path: string };

const SCP_STYLE = /^(?:([^@/]+)@)?(\[[^\]]+\]|[^:/]{2,}):(.+)$/;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const unbracketed = (host: string): string => host.replace(/^\[|\]$/g, '');

/** The parts of such an address become a program's arguments, or a line of a protocol. */
function checked<T extends SshAddress | DaemonAddress>(address: T): T {
  const user = address.kind === 'ssh' ? (address.user ?? '') : '';
  if (!/^[\w:][\w.:-]*$/.test(address.host)) throw new Error('The address has no valid host. Check it.');
  if ([user, address.path].some((part) => /^-|\p{Cc}/u.test(part)))
    throw new Error(
      'The user or the path begins with a dash, or has a control character. Check the address.',
    );
  return address;
}

const unsupported = (start: string): Error =>
  new Error(`${start} is not supported. Use an https:// or SSH address.`);

export function parseAddress(repo: string): GitAddress {
  if (repo.length > LONGEST_ADDRESS) throw new Error('The address is too long. Check it.');
  // To git, this names a program.
  const [helper] = /^[a-z0-9][a-z0-9+.-]*::/i.exec(repo) ?? [];
  if (helper) throw unsupported(helper);
  const scheme = /^([a-z][a-z0-9+.-]*):\/\//i.exec(repo)?.[1]?.toLowerCase();
  if (!scheme) {
    const [, user, host, repoPath] = SCP_STYLE.exec(repo) ?? [];
    if (!host || !repoPath) return { kind: 'local', path: path.resolve(repo) };
    return checked({ kind: 'ssh', text: repo, user, host: unbracketed(host), port: 22, path: repoPath });
  }
  if (!URL.canParse(repo)) throw new Error('The address is not a valid URL. Check its host and port.');
  const url = new URL(repo);
  const [username, password] = [decoded(url.username), decoded(url.password)];
  if (scheme === 'file') return { kind: 'local', path: path.resolve(fileURLToPath(url)) };
  const text = repo
    .trim()
    .replace(/[\t\n\r]/g, '')
    .replace(/^([^/]*\/\/[^:/]*):[^/]*@/, '$1@');
  const place = { text, host: unbracketed(url.hostname), path: decoded(url.pathname) };
  if (scheme === 'git') return checked({ kind: 'git', ...place, port: Number(url.port || 9418) });
  if (scheme === 'ssh' || scheme === 'git+ssh')
    return checked({ kind: 'ssh', ...place, user: username || undefined, port: Number(url.port || 22) });
  if (scheme !== 'http' && scheme !== 'https') throw unsupported(`${scheme}://`);
  const bare = new URL(url.origin + url.pathname.replace(/\/+$/, ''));
  return { kind: 'http', text, url: bare, ...((username || password) && { login: { username, password } }) };
}

export function tryParseAddress(repo: string): GitAddress | undefined {
  try {
    return parseAddress(repo);
  } catch {
    return undefined;
  }
}

/** The address as users wrote it, but without credentials, and absolute if it is a path. */
export function displayAddress(repo: string): string {
  const address = tryParseAddress(repo);
  return address?.kind === 'local' ? address.path : withoutCredentials(repo);
}

const trimmed = (repoPath: string): string =>
  `/${repoPath.split('/').filter(Boolean).join('/')}`.replace(/\/?\.git$/, '');

/** The same for all spellings of one repository's address. */
export function repositoryKey(repo: string): string {
  const address = tryParseAddress(repo);
  if (!address) return withoutCredentials(repo);
  if (address.kind === 'local') return trimmed(address.path);
  if (address.kind === 'http') return address.url.host + trimmed(decoded(address.url.pathname));
  return (
    address.host.toLowerCase() +
    ([22, 9418].includes(address.port) ? '' : `:${address.port}`) +
    trimmed(address.path)
  );
}

/** Whether two addresses differ at most in protocol, credentials, a trailing slash or `.git`. */
export function sameRepository(a: string, b: string): boolean {
  return repositoryKey(a) === repositoryKey(b);
}

/** A submodule's address, which may be relative to that of the repository that holds it. */
export function submoduleAddress(parent: GitAddress, url: string): GitAddress {
  if (!/^\.\.?\//.test(url) || url.length > LONGEST_ADDRESS) return parseAddress(url);
  if (parent.kind === 'local') return { kind: 'local', path: path.join(parent.path, url) };
  const [, start = '', rest = ''] = /^([^/]*\/\/[^/]*|(?:[^/]*\]|[^:]*):)(.*)$/s.exec(parent.text) ?? [];
  const joined = path.posix.join(start.includes('//') ? `/${rest}` : rest, url).replace(/\/+$/, '');
  const address = parseAddress(start + joined);
  return address.kind === 'http' && parent.kind === 'http' ? { ...address, login: parent.login } : address;
}
