// The known_hosts format of sshd(8).
import { createHash, createHmac } from 'node:crypto';

export interface HostKey {
  readonly type: string;
  readonly key: Buffer;
}

function matchesPattern(pattern: string, name: string): boolean {
  const [, version, salt = '', hash] = pattern.split('|');
  if (version === '1')
    return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  return matchesGlob(pattern.toLowerCase(), name);
}

/** Not a regular expression, which a pattern with many stars could keep busy for ever. */
function matchesGlob(pattern: string, name: string): boolean {
  let ends = [0];
  for (const character of pattern) {
    const [first = Infinity] = ends;
    ends =
      character === '*'
        ? Array.from({ length: name.length + 1 - first }, (_, offset) => first + offset)
        : ends.filter((end) => character === '?' || name[end] === character).map((end) => end + 1);
  }
  return ends.includes(name.length);
}

function matchesList(patterns: readonly string[], name: string): boolean {
  const isExcluded = patterns.some(
    (pattern) => pattern.startsWith('!') && matchesPattern(pattern.slice(1), name),
  );
  return !isExcluded && patterns.some((pattern) => matchesPattern(pattern, name));
}

/** The keys that a host may show. As in OpenSSH, an entry without a port serves if none has the port. */
export function knownKeys(knownHosts: string, host: string, port: number): HostKey[] {
  const entries = knownHosts.split('\n').flatMap((line) => {
    const [, marker, hosts, type, key] = /^\s*(?:(@\S+)\s+)?([^#\s]\S*)\s+(\S+)\s+(\S+)/.exec(line) ?? [];
    return hosts && type && key
      ? { marker, patterns: hosts.split(','), type, key: Buffer.from(key, 'base64') }
      : [];
  });
  const keysOf = (name: string): HostKey[] =>
    entries.filter(({ marker, patterns }) => !marker && matchesList(patterns, name.toLowerCase()));
  const withPort = port === 22 ? [] : keysOf(`[${host}]:${port}`);
  const revoked = entries.filter(({ marker }) => marker === '@revoked');
  return (withPort.length > 0 ? withPort : keysOf(host)).filter(
    ({ key }) => !revoked.some((entry) => entry.key.equals(key)),
  );
}

export function fingerprint(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}
