import { expect, test } from '@jest/globals';
import { isLinkLocal } from './hosts.js';

test('link-local hosts are told from others', () => {
  const local = ['169.254.0.7', '[fe80::7]', '[::ffff:a9fe:7]'];
  expect([...local, '169.255.0.1', '127.0.0.1', 'example.com'].filter(isLinkLocal)).toEqual(local);
});
