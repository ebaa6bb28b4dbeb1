// The way to a cluster's API server, as kubectl finds it.
import { isIP } from 'node:net';
import { checkServerIdentity, type SecureContextOptions } from 'node:tls';
import { contextAlsoTrusting, contextTrusting, usualAuthorities } from '../http/authorities.js';
import type { Route, Trust } from '../http/connections.js';
import { parseProxy, proxyFromEnvironment } from '../http/proxy.js';
import { withoutCredentials } from '../secrets/redact.js';
import { ConnectionError } from './api-error.js';
import type { KubeCluster } from './kubeconfig.js';

export type Certificates = Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>;

/** A bare `host:port` is plain HTTP, unless the entry speaks of TLS. */
export function serverOf({ server, caData, caFile, skipTLSVerify }: KubeCluster): URL {
  const scheme = caData || caFile || skipTLSVerify ? 'https' : 'http';
  const address = server.includes('://') ? server : `${scheme}://${server}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new ConnectionError(withoutCredentials(server), 'that is no HTTP(S) URL');
}

function proxyOf(cluster: KubeCluster, server: URL): URL | undefined {
  // A pod's proxy variables are there for its sources, and seldom exempt the address of its own cluster.
  if (cluster.isOwn) return undefined;
  const address = cluster.proxyUrl || proxyFromEnvironment(server, process.env, 'kubectl');
  return address ? parseProxy(address) : undefined;
}

/** An IP address may be what the certificate is checked for, but TLS lets no client announce one. */
function expectedName(name: string | undefined): Trust {
  if (!name) return {};
  if (!isIP(name)) return { servername: name };
  return { servername: '', checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate) };
}

export function routeTo(cluster: KubeCluster, { ca, cert, key }: Certificates): Route {
  const server = serverOf(cluster);
  const proxy = proxyOf(cluster, server);
  const leniency = cluster.skipTLSVerify ? { rejectUnauthorized: false } : {};
  const trust = server.protocol === 'https:' && {
    secureContext: contextTrusting({ ca: ca ?? [...usualAuthorities()], cert, key }),
    ...expectedName(cluster.tlsServerName),
  };
  const proxyTrust = proxy?.protocol === 'https:' && { secureContext: contextAlsoTrusting(ca?.toString()) };
  return {
    protocol: server.protocol,
    proxy,
    trust: { ...trust, ...leniency },
    proxyTrust: { ...proxyTrust, ...leniency },
  };
}
