// The certificates that all replicas share through one Secret, and how one follows another.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { StringMap } from '../../pkg/api/object.js';
import type { KeyPair } from './issue.js';

const DAY_MS = 86_400_000;
const LIFETIME_MS = 365 * DAY_MS;
const RENEW_BEFORE_MS = 90 * DAY_MS;

/** All three are trusted, so it does not matter which of them a replica serves at a given moment. */
export interface Certificates {
  readonly current: KeyPair;
  /** Not served until every API server has had time to trust it. */
  readonly next?: KeyPair;
  readonly previous?: string;
}

/**
 * The certificates to keep, given the Secret's decoded data: the same unless a step of the rotation is due.
 * `isTrusted` says whether the API servers have known a certificate for long enough.
 */
export async function advance(
  data: StringMap,
  host: string,
  isTrusted: (cert: string) => boolean,
): Promise<Certificates> {
  const [current, next] = ['tls', 'next'].map((slot) => usablePair(data, slot, host));
  const previous = parse(data['previous.crt'])?.toString();
  if (next && (!current || isTrusted(next.cert))) return { current: next, previous: current?.cert };
  if (!current) return { current: await issueFor(host) };
  const isDue = remainingMs(new X509Certificate(current.cert)) < RENEW_BEFORE_MS;
  return { current, previous, next: next ?? (isDue ? await issueFor(host) : undefined) };
}

export function secretDataOf({ current, next, previous }: Certificates): StringMap {
  return {
    'tls.crt': current.cert,
    'tls.key': current.key,
    ...(next && { 'next.crt': next.cert, 'next.key': next.key }),
    ...(previous && { 'previous.crt': previous }),
  };
}

export function bundleOf({ current, next, previous }: Certificates): string {
  return [current.cert, next?.cert, previous].filter(Boolean).join('\n');
}

async function issueFor(host: string): Promise<KeyPair> {
  const { issue } = await import('./issue.js');
  return issue(host, new Date(Date.now() + LIFETIME_MS));
}

function usablePair(data: StringMap, slot: string, host: string): KeyPair | undefined {
  const { [`${slot}.crt`]: cert = '', [`${slot}.key`]: key = '' } = data;
  const certificate = parse(cert);
  if (!certificate || remainingMs(certificate) <= 0) return undefined;
  try {
    const isForHost = isIP(host)
      ? certificate.checkIP(host)
      : certificate.checkHost(host, { subject: 'never' });
    return isForHost && certificate.checkPrivateKey(createPrivateKey(key)) ? { cert, key } : undefined;
  } catch {
    return undefined;
  }
}

function parse(pem = ''): X509Certificate | undefined {
  try {
    return new X509Certificate(pem);
  } catch {
    return undefined;
  }
}

function remainingMs({ validTo }: X509Certificate): number {
  return Date.parse(validTo) - Date.now();
}
