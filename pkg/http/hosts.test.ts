import { expect, test } from '@jest/globals';
import { isLinkLocal } from './hosts.js';
import { proxyFromEnvironment } from './proxy.js';

test('link-local hosts are told from others', () => {
  const local = ['169.254.0.7', '[fe80::7]', '[::ffff:a9fe:7]'];
  expect([...local, '169.255.0.1', '127.0.0.1', 'example.com'].filter(isLinkLocal)).toEqual(local);
});

test.each([
  ['https://example.com', 'secure'],
  ['http://example.com', 'plain'],
  ['https://git.corp.example', undefined],
  ['https://notcorp.example', 'secure'],
  ['https://example.org:8443', undefined],
  ['https://localhost', undefined],
])('the proxy for %s is %s', (url, proxy) => {
  const env = { HTTPS_PROXY: 'secure', http_proxy: 'plain', no_proxy: '.corp.example, example.org:8443,' };
  expect(proxyFromEnvironment(new URL(url), env)).toBe(proxy);
});
