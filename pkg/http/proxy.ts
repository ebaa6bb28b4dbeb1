import { isLinkLocal, isLoopback } from './hosts.js';

/** The proxy that `https_proxy`, `http_proxy` and `no_proxy` choose for a URL. */
export function proxyFromEnvironment(url: URL, env: NodeJS.ProcessEnv): string | undefined {
  const variable = (name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined;
  const isExempt = (variable('no_proxy') ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some(
      (entry) => entry === '*' || [url.hostname, url.host].some((host) => `.${host}`.endsWith(`.${entry}`)),
    );
  if (isExempt || isLoopback(url.hostname) || isLinkLocal(url.hostname)) return undefined;
  return variable(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
}
