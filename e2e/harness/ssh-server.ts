import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import path from 'node:path';
import { SSHD, SSH_KEYGEN } from '../sources/sources.tools.js';
import { eventually } from './eventually.js';
import type { TestRepo } from './git-repo.js';
import { LOOPBACK, freePort } from './ports.js';
import { Child, run, scratchDirectory } from './process.js';

export interface SshKey {
  readonly file: string;
  readonly privateKey: string;
  readonly publicKey: string;
}

export interface SshServer {
  readonly port: number;
  readonly hostKeys: { readonly ed25519: SshKey; readonly ecdsa: SshKey };
  urlOf(repo: TestRepo): string;
  authorize(publicKey: string): void;
  /** How many connections have logged in so far. */
  logins(): number;
  stop(): Promise<unknown>;
}

export interface SshServerOptions {
  readonly protocolV2?: boolean;
  /** More lines of sshd_config. */
  readonly settings?: readonly string[];
  /** Signs a certificate for the Ed25519 host key, with the name 127.0.0.1. */
  readonly hostAuthority?: SshKey;
}

/** `args` go to ssh-keygen, after defaults for an Ed25519 key without a passphrase. */
export async function makeSshKey(...args: string[]): Promise<SshKey> {
  const file = path.join(scratchDirectory('key'), 'key');
  await run(await SSH_KEYGEN.path(), ['-q', '-f', file, '-t', 'ed25519', '-N', '', '-C', 'test', ...args]);
  return { file, privateKey: readFileSync(file, 'utf8'), publicKey: readFileSync(`${file}.pub`, 'utf8') };
}

/** OpenSSH's sshd on loopback. It lets the keys given to `authorize` run Git, and nothing else. */
export async function startSshServer({
  protocolV2 = true,
  settings: more = [],
  hostAuthority,
}: SshServerOptions = {}): Promise<SshServer> {
  const directory = scratchDirectory('sshd');
  const [config, authorized] = [path.join(directory, 'config'), path.join(directory, 'authorized')];
  const hostKeys = { ed25519: await makeSshKey(), ecdsa: await makeSshKey('-t', 'ecdsa') };
  const port = await freePort();
  const { file: hostKey } = hostKeys.ed25519;
  if (hostAuthority)
    await run(await SSH_KEYGEN.path(), [
      '-s',
      hostAuthority.file,
      '-h',
      '-I',
      'test',
      '-n',
      LOOPBACK,
      `${hostKey}.pub`,
    ]);
  const settings = [
    ...more,
    ...(hostAuthority ? [`HostCertificate ${hostKey}-cert.pub`] : []),
    `ListenAddress ${LOOPBACK}:${port}`,
    ...Object.values(hostKeys).map(({ file }) => `HostKey ${file}`),
    `AuthorizedKeysFile ${authorized}`,
    'AuthenticationMethods publickey',
    'ForceCommand git shell -c "$SSH_ORIGINAL_COMMAND"',
    // Another home keeps the user's shell start-up files and Git configuration out.
    `SetEnv HOME=${directory} GIT_CONFIG_NOSYSTEM=1`,
    'PermitUserRC no',
    'DisableForwarding yes',
    'StrictModes no',
    'PidFile none',
    ...(protocolV2 ? ['AcceptEnv GIT_PROTOCOL'] : []),
  ];
  writeFileSync(config, settings.join('\n'));
  // Run by root, sshd insists on the directory that its service would have made.
  if (userInfo().uid === 0) mkdirSync('/run/sshd', { recursive: true });
  const sshd = new Child(await SSHD.path(), ['-D', '-e', '-f', config]);
  const checkListening = (): void => {
    if (!sshd.stderr.includes('Server listening')) throw new Error(`sshd did not start:\n${sshd.stderr}`);
  };
  await eventually(checkListening, { giveUpIf: () => !sshd.running });
  return {
    port,
    hostKeys,
    urlOf: ({ bareDir }) => `ssh://${userInfo().username}@${LOOPBACK}:${port}${bareDir}`,
    authorize: (publicKey) => appendFileSync(authorized, publicKey),
    logins: () => sshd.stderr.split('Accepted publickey').length - 1,
    stop: () => {
      // The process that serves a connection holds this pipe for as long as its client stays.
      sshd.process.stderr.destroy();
      return sshd.stop();
    },
  };
}
