// ssh with the user's own configuration, which decides all that the flags do not.
import { existsSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import path from 'node:path';
import { installedGit, readConfig, singleQuoted } from '../program/git.js';
import { readPrivateKey } from '../ssh/private-key.js';
import { ANY_HOST_KEY, givenKeys, sharedConnection, type SshOptions } from '../ssh/workspace.js';

export interface UserSettings {
  readonly env: NodeJS.ProcessEnv;
  /** The user has no host keys and no SSH settings at all, as on a fresh CI machine. */
  readonly acceptsAnyHostKey?: boolean;
}

const DEFAULT_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa', 'id_ed25519_sk', 'id_ecdsa_sk'];

function accountHome(): string {
  try {
    return userInfo().homedir;
  } catch {
    return homedir();
  }
}

/** ssh itself ignores $HOME, which we follow if it has this directory. */
function sshDirectory({ HOME }: NodeJS.ProcessEnv): string {
  return path.join(HOME && existsSync(path.join(HOME, '.ssh')) ? HOME : accountHome(), '.ssh');
}

/** What git would run in place of ssh, as a shell's command. */
export async function ownSshCommand(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  if (env.GIT_SSH_COMMAND || !(await installedGit())) return env.GIT_SSH_COMMAND;
  const config = await readConfig({ args: ['--get-regexp', '^core\\.sshcommand$'], user: env });
  return config.get('core.sshcommand') ?? (env.GIT_SSH ? singleQuoted(env.GIT_SSH) : undefined);
}

export async function hasSshSettings(env: NodeJS.ProcessEnv): Promise<boolean> {
  const files = ['known_hosts', 'config', '/etc/ssh/ssh_known_hosts'];
  return (
    files.some((file) => existsSync(path.resolve(sshDirectory(env), file))) ||
    Boolean(await ownSshCommand(env))
  );
}

/** The first value of a setting holds. So the flags come first, then the user's files, then our defaults. */
export function userSshFiles(
  directory: string,
  { env, acceptsAnyHostKey }: UserSettings,
  options: SshOptions,
): Record<string, string | undefined> {
  const home = sshDirectory(env);
  const inHome = (name: string): string => JSON.stringify(path.join(home, name));
  const isMoved = home !== path.join(accountHome(), '.ssh');
  const given = givenKeys(directory, options);
  const settings = [
    'BatchMode yes',
    ...given,
    // A connection that the user has open was made with other keys.
    ...(given.length > 0 ? sharedConnection(directory) : []),
    `Include ${inHome('config')}`,
    'Include /etc/ssh/ssh_config',
    ...sharedConnection(directory),
    ...(acceptsAnyHostKey ? ANY_HOST_KEY : []),
    ...(isMoved ? [`UserKnownHostsFile ${inHome('known_hosts')}`] : []),
    ...(isMoved && options.privateKey === undefined
      ? DEFAULT_KEYS.map((key) => `IdentityFile ${inHome(key)}`)
      : []),
  ];
  const { privateKey, knownHosts } = options;
  return {
    config: `${settings.join('\n')}\n`,
    key: privateKey === undefined ? undefined : readPrivateKey(privateKey),
    known_hosts: knownHosts,
  };
}

/** The user's command with our configuration added, if it is OpenSSH. The flags replace it. */
export function userSshCommand(directory: string, own: string | undefined, options: SshOptions): string {
  const isReplaced = own === undefined || givenKeys(directory, options).length > 0;
  return (isReplaced ? 'ssh' : own).replace(/^([\w./-]*\/)?ssh(?=\s|$)/, `$& -F ${directory}/config`);
}
