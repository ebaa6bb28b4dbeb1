import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import { LONGEST_ADDRESS } from '../limits.js';

export interface HttpAddress {
  readonly kind: 'http';
  /** Without credentials or a trailing slash. */
  readonly url: URL;
  readonly login?: { readonly username: string; readonly password: string };
}

export interface SshAddress {
  readonly kind: 'ssh';
  readonly user?: string;
  readonly host: string;
  readonly port: number;
  readonly path: string;
}

export type GitAddress = HttpAddress | SshAddress | { readonly kind: 'local'; readonly path: string };

const SCP_STYLE = /^(?:([^@/]+)@)?(\[[^\]]+\]|[^:/]{2,}):(.+)$/;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const unbracketed = (host: string): string => host.replace(/^\[|\]$/g, '');

export function parseAddress(repo: string): GitAddress {
  if (repo.length > LONGEST_ADDRESS) throw new Error('The address is too long. Check it.');
  const scheme = /^([a-z][a-z0-9+.-]*):\/\//i.exec(repo)?.[1]?.toLowerCase();
  if (!scheme) {
    const [, user, host, repoPath] = SCP_STYLE.exec(repo) ?? [];
    if (host && repoPath) return { kind: 'ssh', user, host: unbracketed(host), port: 22, path: repoPath };
    return { kind: 'local', path: path.resolve(repo) };
  }
  if (!URL.canParse(repo)) throw new Error('The address is not a valid URL. Check its host and port.');
  const url = new URL(repo);
  const [username, password] = [decoded(url.username), decoded(url.password)];
  if (scheme === 'file') return { kind: 'local', path: path.resolve(fileURLToPath(url)) };
  if (scheme === 'ssh' || scheme === 'git+ssh') {
    const [host, port] = [unbracketed(url.hostname), Number(url.port || 22)];
    return { kind: 'ssh', user: username || undefined, host, port, path: decoded(url.pathname) };
  }
  if (scheme !== 'http' && scheme !== 'https') {
    throw new Error(`${scheme}:// is not supported. Use an https:// or SSH address.`);
  }
  const bare = new URL(url.origin + url.pathname.replace(/\/+$/, ''));
  return { kind: 'http', url: bare, ...((username || password) && { login: { username, password } }) };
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
  return address.host.toLowerCase() + (address.port === 22 ? '' : `:${address.port}`) + trimmed(address.path);
}

/** Whether two addresses differ at most in protocol, credentials, a trailing slash or `.git`. */
export function sameRepository(a: string, b: string): boolean {
  return repositoryKey(a) === repositoryKey(b);
}

/** A submodule's address, which may be relative to that of the repository that holds it. */
export function submoduleAddress(parent: GitAddress, url: string): GitAddress {
  if (!/^\.\.?\//.test(url) || url.length > LONGEST_ADDRESS) return parseAddress(url);
  if (parent.kind !== 'http') return { ...parent, path: path.posix.join(parent.path, url) };
  const joined = path.posix.join(parent.url.pathname, url).replace(/\/+$/, '');
  return { ...parent, url: new URL(parent.url.origin + joined) };
}
