import type { HttpCredentials } from '../../login.js';

export interface Cookie {
  readonly domain: string;
  readonly includesSubdomains: boolean;
  readonly path: string;
  readonly isSecure: boolean;
  /** In seconds since the epoch; 0 for never. */
  readonly expires: number;
  readonly name: string;
  readonly value: string;
}

/** Reads the Netscape format of Git's `http.cookieFile`. */
export function parseCookies(text: string): Cookie[] {
  return text.split('\n').flatMap((line) => {
    const fields = line
      .trim()
      .replace(/^#HttpOnly_/, '')
      .split(/\s+/);
    const [domain = '', subdomains, path = '/', secure, expires, name = '', value] = fields;
    if (domain.startsWith('#') || value === undefined) return [];
    return {
      domain: domain.replace(/^\./, '').toLowerCase(),
      includesSubdomains: subdomains === 'TRUE' || domain.startsWith('.'),
      path,
      isSecure: secure === 'TRUE',
      expires: Number(expires),
      name,
      value,
    };
  });
}

function appliesTo(url: URL, { domain, includesSubdomains, path, isSecure, expires }: Cookie): boolean {
  return (
    (url.hostname === domain || (includesSubdomains && url.hostname.endsWith(`.${domain}`))) &&
    `${url.pathname}/`.startsWith(path.replace(/\/?$/, '/')) &&
    (!isSecure || url.protocol === 'https:') &&
    (expires === 0 || expires * 1000 > Date.now())
  );
}

export function cookieCredentials(cookies: readonly Cookie[]): HttpCredentials {
  return {
    headersFor: (url): Record<string, string> => {
      if (cookies.length === 0)
        throw new Error("cookie_file holds no cookies. Give it in Netscape's format.");
      const pairs = cookies
        .filter((cookie) => appliesTo(url, cookie))
        .map(({ name, value }) => `${name}=${value}`);
      return pairs.length > 0 ? { cookie: pairs.join('; ') } : {};
    },
  };
}
