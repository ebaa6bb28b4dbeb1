import ssh2 from 'ssh2';
import { connectionFault, silenceFault } from '../../../pkg/http/faults.js';
import type { SshAddress } from '../address.js';
import { fingerprint, knownKeys, type HostKey } from './known-hosts.js';
import { readPrivateKey } from './private-key.js';

export interface SshOptions {
  readonly privateKey?: string;
  /** Tried last. Those that cannot be used are passed over. */
  readonly spareKeys?: readonly string[];
  /** The socket of an ssh-agent. Never for a tenant. */
  readonly agent?: string;
  /** Without it, any host key is accepted. */
  readonly knownHosts?: string;
}

const HOST_KEY_ALGORITHMS: readonly ssh2.ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

/** A server has several keys, and must be asked first for one of a type that we know. */
function algorithmsFor(known: readonly HostKey[]): ssh2.ServerHostKeyAlgorithm[] {
  const isKnown = (algorithm: string): number =>
    Number(known.some(({ type }) => type === (algorithm.startsWith('rsa-') ? 'ssh-rsa' : algorithm)));
  return HOST_KEY_ALGORITHMS.toSorted((a, b) => isKnown(b) - isKnown(a));
}

function authMethods(
  username: string,
  { privateKey, spareKeys = [], agent }: SshOptions,
): ssh2.AnyAuthMethod[] {
  const given = privateKey === undefined ? undefined : readPrivateKey(privateKey);
  if (given !== undefined && typeof given !== 'string') throw given;
  const byKey = (key?: string | Error): ssh2.AnyAuthMethod[] =>
    typeof key === 'string' ? [{ type: 'publickey', username, key }] : [];
  return [
    ...byKey(given),
    ...(agent ? [{ type: 'agent', username, agent } as const] : []),
    ...spareKeys.map(readPrivateKey).flatMap(byKey),
  ];
}

function hostKeyFault(host: string, shown: Buffer, known: readonly HostKey[]): Error {
  const fault = known.length > 0 ? 'differs from the one in' : 'is not in';
  return new Error(
    `The host key of ${host} (${fingerprint(shown)}) ${fault} known_hosts. Confirm it with the host's owner, then add it with ssh-keyscan.`,
  );
}

export function connect(
  address: SshAddress,
  options: SshOptions,
  silenceMs: number,
  signal: AbortSignal,
): Promise<ssh2.Client> {
  const { host, port, user: username = 'git' } = address;
  const peer = `${host}:${port}`;
  const known = options.knownHosts === undefined ? undefined : knownKeys(options.knownHosts, host, port);
  const authHandler = authMethods(username, options);
  const client = new ssh2.Client();
  let cancel = (): void => undefined;

  return new Promise<ssh2.Client>((resolve, reject) => {
    const fail = (error: Error): void => {
      reject(error);
      client.destroy();
    };
    cancel = () => fail(new Error('The fetch was cancelled.'));
    signal.addEventListener('abort', cancel);
    client.on('ready', () => resolve(client.setNoDelay(true)));
    client.on('close', () => reject(connectionFault({ code: 'ECONNRESET' }, peer)));
    client.on('error', (error) => {
      // The next method is tried by itself.
      if (error.level === 'agent') return;
      if (error.level === 'client-timeout') fail(silenceFault(peer, silenceMs));
      else if (error.level !== 'client-authentication') fail(connectionFault(error, peer));
      else
        fail(
          new Error(
            `${peer} accepts none of the SSH keys for the user ${username}. Register the public key there.`,
          ),
        );
    });
    const hostVerifier = (shown: Buffer): boolean => {
      if (!known || known.some(({ key }) => key.equals(shown))) return true;
      reject(hostKeyFault(peer, shown, known));
      return false;
    };
    const algorithms = { serverHostKey: algorithmsFor(known ?? []) };
    client.connect({ host, port, username, authHandler, hostVerifier, algorithms, readyTimeout: silenceMs });
  }).finally(() => signal.removeEventListener('abort', cancel));
}
