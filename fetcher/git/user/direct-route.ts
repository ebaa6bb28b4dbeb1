import { rootCertificates } from 'node:tls';
import { DEFAULT_SILENCE_MS, type ConnectionOptions } from '../../../pkg/http/client.js';
import type { Password } from '../../login.js';
import { packBytesIn } from '../cache.js';
import type { Bounds } from '../objects.js';
import { REMOTE, type Route } from '../program/git-remote.js';
import { runGit, type GitCall, type GitConfig } from '../program/git.js';
import { Watchdog } from '../program/watchdog.js';
import { sshFault } from '../ssh/faults.js';
import { SshWorkspace, type SshOptions } from '../ssh/workspace.js';
import { ownSshCommand, userSshCommand, userSshFiles, type UserSettings } from './ssh.js';

export interface DirectOptions {
  /** As it was written: git rewrites it by itself. */
  readonly url: string;
  /** Names the server in errors. */
  readonly peer: string;
  readonly user: UserSettings;
  /** Set if the address is, or becomes, an SSH one. */
  readonly ssh?: SshOptions;
  readonly connection?: ConnectionOptions;
  readonly login?: Password & { readonly origin: string };
}

const MEASURE_EVERY_MS = 100;
const LOGIN_HELPER = `!printf 'username=%s\\npassword=%s\\n' "$SYNCLINE_USERNAME" "$SYNCLINE_PASSWORD" #`;

/** git makes the connection itself, with all the settings of the user who runs nomos. Never for a tenant. */
export class DirectRoute implements Route {
  private readonly workspace = new SshWorkspace();
  private ownSsh?: Promise<string | undefined>;

  constructor(private readonly options: DirectOptions) {}

  run(call: GitCall, bounds: Bounds): Promise<Buffer> {
    const { user, ssh, connection, peer } = this.options;
    const filesIn = (directory: string): Record<string, string | undefined> => ({
      ...(ssh && userSshFiles(directory, user, ssh)),
      'ca.pem': connection?.caCert && [...rootCertificates, connection.caCert].join('\n'),
    });
    const inWorkspace = async (directory: string): Promise<Buffer> => {
      const config = [...(call.config ?? []), ...this.config()];
      const env = { ...call.env, ...(await this.variables(directory)) };
      return this.watched({ ...call, config, env, user: user.env }, bounds);
    };
    return this.workspace.use(filesIn, inWorkspace).catch((error: unknown) => {
      throw sshFault(error, peer);
    });
  }

  disconnect(): Promise<void> {
    return this.workspace.close();
  }

  private config(): GitConfig {
    const { url, connection, login } = this.options;
    const config: [string, string][] = [[`remote.${REMOTE}.url`, url]];
    if (connection?.proxy) config.push([`remote.${REMOTE}.proxy`, connection.proxy]);
    // The empty one puts the user's helpers aside, which would otherwise store this login.
    for (const helper of login ? ['', LOGIN_HELPER] : [])
      config.push([`credential.${login?.origin ?? ''}.helper`, helper]);
    return config;
  }

  private async variables(directory: string): Promise<NodeJS.ProcessEnv> {
    const { user, ssh, connection, login } = this.options;
    const own = ssh && (await (this.ownSsh ??= ownSshCommand(user.env)));
    return {
      ...(ssh && { GIT_SSH_COMMAND: userSshCommand(directory, own, ssh) }),
      ...(connection?.caCert && { GIT_SSL_CAINFO: `${directory}/ca.pem` }),
      ...(connection?.skipTlsVerify && { GIT_SSL_NO_VERIFY: '1' }),
      ...(login && { SYNCLINE_USERNAME: login.username, SYNCLINE_PASSWORD: login.password }),
    };
  }

  /** The bytes do not pass through this process, so the size is that of the pack as it grows. */
  private async watched(call: GitCall, bounds: Bounds): Promise<Buffer> {
    const { peer, connection } = this.options;
    const watchdog = new Watchdog(peer, connection?.silenceMs ?? DEFAULT_SILENCE_MS, bounds);
    let size = 0;
    const measure = (): void => {
      const growth = (call.gitDir ? packBytesIn(call.gitDir) : 0) - size;
      if (growth <= 0) return;
      size += growth;
      watchdog.heard(growth);
    };
    const timer = setInterval(measure, MEASURE_EVERY_MS);
    try {
      const output = await runGit({ ...call, signal: watchdog.signal, onOutput: watchdog.heard });
      measure();
      watchdog.signal.throwIfAborted();
      return output;
    } finally {
      clearInterval(timer);
      watchdog.stop();
    }
  }
}
