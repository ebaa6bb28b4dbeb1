import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import path from 'node:path';
import { runProgram } from '../program/run.js';

/** What a sync or the flags give. */
export interface SshOptions {
  readonly privateKey?: string;
  readonly knownHosts?: string;
}

/** Long enough for the next poll, at the usual period, to use the same connection. */
const LINGER_S = 30;
const PREFIX = 'syncline-ssh-';
/** A socket's path may have 103 bytes. The directory takes 20 of them, the name 41, and ssh adds 17 at first. */
const FITS_A_SOCKET = /^\/[\w./-]{0,23}$/;

/** A private directory for what ssh wants as files. One source has it, so no other shares its connection. */
export class SshWorkspace {
  private directory?: string;

  /** The files, and so the key, are there only while `work` runs. */
  async use<T>(
    filesIn: (directory: string) => Readonly<Record<string, string | undefined>>,
    work: (directory: string) => Promise<T>,
  ): Promise<T> {
    const directory = (this.directory ??= await mkdtemp(
      path.join(FITS_A_SOCKET.test(tmpdir()) ? tmpdir() : '/tmp', PREFIX),
    ));
    const files = Object.entries(filesIn(directory)).flatMap(([name, text]) =>
      text === undefined ? [] : { file: path.join(directory, name), text },
    );
    try {
      for (const { file, text } of files) await writeFile(file, text, { mode: 0o600 });
      return await work(directory);
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      await Promise.all(files.map(({ file }) => rm(file, { force: true })));
    }
  }

  /** Ends the connections that ssh has kept. */
  async close(): Promise<void> {
    const { directory } = this;
    this.directory = undefined;
    if (!directory) return;
    const entries = await readdir(directory, { withFileTypes: true }).catch(() => []);
    for (const { name } of entries.filter((entry) => entry.isSocket())) {
      const args = ['-F', devNull, '-S', path.join(directory, name), '-O', 'exit', 'kept'];
      const call = { args, env: { PATH: process.env.PATH }, signal: AbortSignal.timeout(2000) };
      await runProgram('ssh', call).catch(() => undefined);
    }
    await rm(directory, { recursive: true, force: true });
  }
}

/** The settings with which ssh keeps a connection open, under a name of its own or one for each host. */
export function sharedConnection(directory: string, name = '%C'): string[] {
  return ['ControlMaster auto', `ControlPath ${directory}/${name}`, `ControlPersist ${LINGER_S}`];
}

/** The settings for the files `key` and `known_hosts`, as far as they are given. */
export function givenKeys(directory: string, { privateKey, knownHosts }: SshOptions): string[] {
  return [
    ...(privateKey === undefined ? [] : [`IdentityFile ${directory}/key`, 'IdentitiesOnly yes']),
    ...(knownHosts === undefined
      ? []
      : [
          `UserKnownHostsFile ${directory}/known_hosts`,
          `GlobalKnownHostsFile ${devNull}`,
          'StrictHostKeyChecking yes',
        ]),
  ];
}

export const ANY_HOST_KEY = [
  `UserKnownHostsFile ${devNull}`,
  'StrictHostKeyChecking accept-new',
  'LogLevel ERROR',
];
