import { expect, test } from '@jest/globals';
import { parseSourceProxy, proxyFromEnvironment, proxyLogin } from './proxy.js';

const no_proxy =
  '.corp.example, example.org:8443,example.net:443 10.0.0.0/8,192.0.2.7,2001:db8::/32,[fd12::1]:444,2.7,1.0.0.0/99,';

test.each([
  ['https://example.com', 'secure'],
  ['http://example.com', 'plain'],
  ['https://git.corp.example', undefined],
  ['https://git.corp.example.', undefined],
  ['https://corp.example', undefined],
  ['https://notcorp.example', 'secure'],
  ['https://example.org:8443', undefined],
  ['https://example.org', 'secure'],
  ['https://example.net', undefined],
  ['https://localhost', undefined],
  ['https://10.200.0.1:6443', undefined],
  ['https://11.0.0.1', 'secure'],
  ['https://10.example.com', 'secure'],
  ['https://192.0.2.7', undefined],
  ['https://198.51.2.7', 'secure'],
  ['https://1.0.0.0', 'secure'],
  ['https://[2001:db8:1::5]', undefined],
  ['https://[fd12:0::1]:444', undefined],
  ['https://[fd12::1]', 'secure'],
])('the proxy for %s is %s', (url, proxy) => {
  const env = { HTTPS_PROXY: 'secure', http_proxy: 'plain', all_proxy: 'any', no_proxy };
  expect(proxyFromEnvironment(new URL(url), env)).toBe(proxy);
});

test.each([
  [{ https_proxy: 'lower', HTTPS_PROXY: 'upper' }, 'lower', 'upper'],
  [{ ALL_PROXY: 'any' }, 'any', undefined],
  [{ https_proxy: 'p', no_proxy: '.example.com' }, undefined, 'p'],
  [{ https_proxy: 'p', no_proxy: 'a,*' }, undefined, undefined],
])('with %j git takes %s and kubectl %s', (env, git, kubectl) => {
  const url = new URL('https://example.com');
  expect([proxyFromEnvironment(url, env), proxyFromEnvironment(url, env, 'kubectl')]).toEqual([git, kubectl]);
});

test.each(['169.254.0.7:80', 'socks5://169.254.0.7', 'socks5://0xa9fe0007', 'https://[fe80::7]'])(
  'a sync may not name the proxy %s',
  (address) => expect(() => parseSourceProxy(address)).toThrow(/link-local/),
);

test("a proxy's login is unescaped, and a lone percent sign kept", () => {
  expect(proxyLogin(parseSourceProxy('corp%5Cme:100%@proxy.example:3128'))).toEqual({
    username: 'corp\\me',
    password: '100%',
  });
});
