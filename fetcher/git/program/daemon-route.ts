import type { DaemonAddress } from '../address.js';
import { REMOTE, type Route } from './git-remote.js';
import { runGit } from './git.js';
import { LOOPBACK } from './loopback.js';
import { Tunnel } from './tunnel.js';

/** Git's own protocol, `git://`, with none of the machine's settings. */
export function daemonRoute(address: DaemonAddress, silenceMs: number): Route {
  const tunnel = new Tunnel(address, silenceMs);
  const { host, pathname } = new URL(address.text);
  return {
    run: ({ config = [], env, ...call }, bounds) =>
      tunnel.use(bounds, (port, { signal, heard }) =>
        runGit({
          ...call,
          config: [...config, [`remote.${REMOTE}.url`, `git://${LOOPBACK}:${port}${pathname}`]],
          env: { ...env, GIT_ALLOW_PROTOCOL: 'git', GIT_OVERRIDE_VIRTUAL_HOST: host },
          signal,
          onOutput: heard,
        }),
      ),
    disconnect: () => tunnel.disconnect(),
  };
}
