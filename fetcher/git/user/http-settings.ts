import { readFile } from 'node:fs/promises';
import path from 'node:path';
import type { HttpAddress } from '../address.js';
import { readConfig } from '../program/git.js';

/** Those that change neither the way to a server nor who we are to it. */
const MERE_TUNING =
  /^http\.(postbuffer|version|lowspeed|maxrequests|minsessions|sslbackend|schannel|keepalive)/;

/** Whether the user has told git something about this server that only git can heed. */
export async function hasHttpSettings({ url }: HttpAddress, env: NodeJS.ProcessEnv): Promise<boolean> {
  if (Object.keys(env).some((name) => /^GIT_(PROXY_)?SSL_/.test(name))) return true;
  const netrc = env.HOME ? await readFile(path.join(env.HOME, '.netrc'), 'utf8').catch(() => '') : '';
  if (netrc.split(/\s+/).includes(url.hostname)) return true;
  const settings = await readConfig({ args: ['--get-urlmatch', 'http', url.href], user: env });
  return [...settings.keys()].some((key) => !MERE_TUNING.test(key));
}
