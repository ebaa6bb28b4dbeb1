import { basicAuthorization, type HttpHeaders } from '../../../pkg/http/client.js';
import { askHelper } from '../../ask-helper.js';
import type { HttpCredentials } from '../../login.js';
import type { GitAddress } from '../address.js';

/** Asks `git credential` once a host wants a login, as Git does. For the user's own commands only. */
export function credentialHelper(address?: GitAddress): HttpCredentials {
  const known = new Map<string, HttpHeaders>();
  return {
    headersFor: (url) => known.get(url.origin) ?? {},
    refused: async (url, signal) => {
      const repo = new URL(url.origin + url.pathname.replace(/\/(info\/refs|git-upload-pack)$/, ''));
      // A name in the address says which of the user's logins is meant.
      if (address?.kind === 'http' && address.url.origin === url.origin)
        repo.username = encodeURIComponent(address.login?.username ?? '');
      const env = { ...process.env, GIT_TERMINAL_PROMPT: '0' };
      const answer = await askHelper('git', ['credential', 'fill'], {
        input: `url=${repo.href}\n\n`,
        env,
        signal,
      });
      const field = (name: string): string | undefined =>
        new RegExp(`^${name}=(.*)$`, 'm').exec(answer ?? '')?.[1];
      const password = field('password');
      if (password === undefined) return false;
      known.set(url.origin, basicAuthorization(field('username') ?? '', password));
      return true;
    },
  };
}
