// Which proxy a request goes through.
import { BlockList, isIP } from 'node:net';
import { unescape } from 'node:querystring';
import { bareHost, isLinkLocal, isLoopback, portOf } from './hosts.js';

/** The tool whose reading of the environment is followed. They differ in the corners. */
export type Convention = 'git' | 'kubectl';

const SCHEMES = /^(https?|socks|socks4a?|socks5h?):$/;

/** Errors never quote the address, which may hold a password. */
export function parseProxy(address: string): URL {
  const text = address.includes('://') ? address : `http://${address}`;
  const proxy = URL.canParse(text) ? new URL(text) : undefined;
  if (proxy?.hostname && SCHEMES.test(proxy.protocol)) return proxy;
  throw new Error('The proxy is not a URL. Write it as http://host:port, or with https:// or socks5://.');
}

/** A proxy that a sync names is no more trusted than its source's address. */
export function parseSourceProxy(address: string): URL {
  const proxy = parseProxy(address);
  // Only in an HTTP URL are the other spellings of an IP address made the usual one.
  const asHttp = `http://${proxy.hostname}`;
  if (URL.canParse(asHttp) && !isLinkLocal(new URL(asHttp).hostname)) return proxy;
  throw new Error(`The proxy ${proxy.host} is a link-local address, or no address at all. Use another.`);
}

export function proxyLogin({ username, password }: URL): { username: string; password: string } | undefined {
  return username || password ? { username: unescape(username), password: unescape(password) } : undefined;
}

export function proxyHeaders(proxy: URL): Record<string, string> {
  const login = proxyLogin(proxy);
  if (!login) return {};
  return {
    'proxy-authorization': `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`,
  };
}

function isInRange(address: string, network: string, bits?: string): boolean {
  const familyOf = (ip: string): 'ipv4' | 'ipv6' => (isIP(ip) === 4 ? 'ipv4' : 'ipv6');
  const width = isIP(network) === 4 ? 32 : 128;
  const prefix = Number(bits ?? width);
  if (!isIP(address) || prefix > width) return false;
  const range = new BlockList();
  range.addSubnet(network, prefix, familyOf(network));
  return range.check(address, familyOf(address));
}

/** `entry` is `*`, a domain or an IP address with or without a port, or a CIDR range. */
function exempts(entry: string, url: URL, convention: Convention): boolean {
  if (entry === '*') return true;
  const [, target = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && Number(port) !== portOf(url)) return false;
  const host = bareHost(url.hostname).replace(/\.$/, '');
  const [, network = target, bits] = /^(.*)\/(\d+)$/.exec(target) ?? [];
  if (isIP(bareHost(network))) return isInRange(host, bareHost(network), bits);
  const domain = target.replace(/^\*?\.|\.$/g, '');
  const isOnlyBelow = convention === 'kubectl' && /^\*?\./.test(target);
  return !isIP(host) && (host.endsWith(`.${domain}`) || (host === domain && !isOnlyBelow));
}

/** The proxy that `https_proxy`, `http_proxy`, `all_proxy` and `no_proxy` choose for a URL. */
export function proxyFromEnvironment(
  url: URL,
  env: NodeJS.ProcessEnv,
  convention: Convention = 'git',
): string | undefined {
  const variable = (name: string): string | undefined => {
    const [lower, upper] = [env[name], env[name.toUpperCase()]];
    return (convention === 'git' ? lower || upper : upper || lower) || undefined;
  };
  const proxy =
    variable(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy') ??
    (convention === 'git' ? variable('all_proxy') : undefined);
  if (!proxy || isLoopback(url.hostname) || isLinkLocal(url.hostname)) return undefined;
  const entries = (variable('no_proxy') ?? '').toLowerCase().split(/[\s,]+/);
  return entries.some((entry) => exempts(entry, url, convention)) ? undefined : proxy;
}
