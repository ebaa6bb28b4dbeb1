import { readFileSync } from 'node:fs';
import tls, { type SecureContext, type SecureContextOptions } from 'node:tls';

/** Where Debian and Alpine, Red Hat, SUSE and macOS keep the authorities that the machine trusts. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

let known: readonly string[] | undefined;
let usual: SecureContext | undefined;

function certificatesIn(file: string | undefined): string[] {
  try {
    return file ? (readFileSync(file, 'utf8').match(CERTIFICATE) ?? []) : [];
  } catch {
    return [];
  }
}

/** Node's own list, and the machine's, which git and kubectl go by and a company adds its authority to. */
export function usualAuthorities(): readonly string[] {
  if (known) return known;
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundles = SSL_CERT_FILE ? [SSL_CERT_FILE] : SYSTEM_BUNDLES;
  const all = [
    // Newer versions of Node have flags that change their list.
    ...((tls as { getCACertificates?: () => string[] }).getCACertificates?.() ?? tls.rootCertificates),
    ...[...bundles, NODE_EXTRA_CA_CERTS].flatMap(certificatesIn),
  ];
  return (known = [...new Map(all.map((pem) => [pem.replace(/\s/g, ''), pem])).values()]);
}

/**
 * Any certificate in `ca` is an anchor, as in Go and curl: an intermediate or the server's own too.
 * Keep the result, or every connection parses all the authorities anew.
 */
export function contextTrusting(options: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>): SecureContext {
  return tls.createSecureContext({ ...options, allowPartialTrustChain: true });
}

/** The usual authorities, and those in `pem`. */
export function contextAlsoTrusting(pem: string | undefined): SecureContext {
  if (pem) return contextTrusting({ ca: [...usualAuthorities(), pem] });
  return (usual ??= contextTrusting({ ca: [...usualAuthorities()] }));
}
