import { expect, test } from '@jest/globals';
import { endpointOf, parseWebhookUrl } from './endpoint.js';

test.each(['http://a:1', 'https://u:p@a', 'https://a/?q', 'https://a/#f', 'https://a:0', 'a:1', ''])(
  '"%s" is no URL for a webhook',
  (text) => expect(parseWebhookUrl(text)).toBeUndefined(),
);

test('a URL says where to listen, unless an address does', () => {
  expect(endpointOf(parseWebhookUrl('https://[::1]:8443'), undefined)).toMatchObject({
    address: { host: '::1', port: 8443 },
    clientConfig: { url: 'https://[::1]:8443/admission-webhook' },
  });
  const address = { host: '127.0.0.1', port: 9443 };
  expect(endpointOf(parseWebhookUrl('https://hooks.example.com/drift'), address)).toEqual({
    address,
    host: 'hooks.example.com',
    path: '/drift',
    clientConfig: { url: 'https://hooks.example.com/drift' },
  });
});

test('with neither, it listens nowhere', () => {
  expect(endpointOf(undefined, undefined)).toBeUndefined();
});
