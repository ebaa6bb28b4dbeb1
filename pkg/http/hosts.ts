import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';

const LINK_LOCAL = new BlockList();
LINK_LOCAL.addSubnet('169.254.0.0', 16);
LINK_LOCAL.addSubnet('fe80::', 10, 'ipv6');
LINK_LOCAL.addSubnet('fd00:ec2::', 32, 'ipv6');

/** A URL's `hostname` as sockets want it: an IPv6 address has no brackets. */
export function bareHost(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : protocol === 'http:' ? 80 : 1080));
}

/** Whether a host is where a cloud's metadata service lives, which gives a machine's identity to any caller. */
export function isLinkLocal(hostname: string): boolean {
  const host = bareHost(hostname).replace(/\.$/, '');
  const family = isIP(host);
  if (family === 0) return host === 'metadata' || host === 'metadata.google.internal';
  return LINK_LOCAL.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

export function linkLocalFault(host: string): Error {
  return new Error(`${host} is a link-local address, where clouds hand out credentials. Use another.`);
}

/** For a socket's `lookup`, so that the address that is checked is the one connected to. */
export function lookupRefusing(isForbidden = isLinkLocal): LookupFunction {
  return (host, options, answer) => {
    lookup(host, options, (error, found, family) => {
      const addresses = Array.isArray(found) ? found.map(({ address }) => address) : [found];
      const forbidden = error ? undefined : addresses.find((address) => isForbidden(address));
      answer(forbidden ? linkLocalFault(`${host} (${forbidden})`) : error, found, family);
    });
  };
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
