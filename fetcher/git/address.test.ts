import { expect, test } from '@jest/globals';
import { displayAddress, parseAddress, sameRepository, submoduleAddress } from './address.js';

test.each([
  [
    'git@example.com:team/config.git',
    { user: 'git', host: 'example.com', port: 22, path: 'team/config.git' },
  ],
  ['example.com:/srv/config', { host: 'example.com', port: 22, path: '/srv/config' }],
  ['ssh://me%40corp@[::1]:2222/a%20b', { user: 'me@corp', host: '::1', port: 2222, path: '/a b' }],
  [
    'ssh://me@corp.com@example.com:2022/p/r',
    { user: 'me@corp.com', host: 'example.com', port: 2022, path: '/p/r' },
  ],
])('%s is an SSH address', (text, address) => {
  expect(parseAddress(text)).toEqual({ kind: 'ssh', text, ...address });
});

test.each([
  ['ext::program argument', /ext:: is not supported/],
  ['fd::3', /fd:: is not supported/],
  ['ftp://example.com/a', /ftp:\/\/ is not supported/],
  ['-option:a', /no valid host/],
  ['ssh://-option/a', /no valid host/],
  ['git://-option/a', /no valid host/],
  ['git@a b:c', /no valid host/],
  ['ssh://-option@example.com/a', /begins with a dash/],
  ['example.com:-option', /begins with a dash/],
  ['git://example.com/a%0Ab', /control character/],
  ['ssh://a%00@example.com/a', /control character/],
])('%s is refused', (text, fault) => {
  expect(() => parseAddress(text)).toThrow(fault);
});

test.each([
  ['https://me:pass@example.com/a.git', 'https://example.com/a.git'],
  ['https://token@example.com:8443/a', 'https://example.com:8443/a'],
  ['https://me:pa@ss@example.com/a', 'https://example.com/a'],
  ['https://me:pa/ss@example.com/a', 'https://example.com/a'],
  ['https://example.com:8443/a@b', 'https://example.com:8443/a@b'],
  ['ssh://git:pass@example.com/a', 'ssh://git@example.com/a'],
  ['file:///srv/a/../b', '/srv/b'],
])('%s is shown as %s', (text, shown) => {
  expect(displayAddress(text)).toBe(shown);
});

test('addresses of one repository are the same, and no others', () => {
  const same = ['https://u:p@Example.com:443/a/b.git/', 'git@example.com:a/b', 'ssh://example.com/a/b.git'];
  const other = [
    'https://example.com/a/bb',
    'https://example.com:8443/a/b',
    'https://example.org/a/b',
    '/a/b',
  ];
  expect([...same, ...other].filter((text) => sameRepository(text, 'https://example.com/a/b'))).toEqual(same);
});

test("a submodule's relative URL starts from the repository's own", () => {
  const resolve = (parent, url) => submoduleAddress(parseAddress(parent), url);
  expect(resolve('git@example.com:a/b.git', '../c.git')).toMatchObject({
    host: 'example.com',
    path: 'a/c.git',
  });
  expect(resolve('ssh://[::1]:2222/a/b', './c').text).toBe('ssh://[::1]:2222/a/b/c');
  expect(resolve('git://example.com/a/b', '../../../c').text).toBe('git://example.com/c');
  expect(resolve('https://me:pass@example.com/a', '../c').login).toEqual({
    username: 'me',
    password: 'pass',
  });
  expect(() => resolve('example.com:a', '../-option')).toThrow(/begins with a dash/);
  expect(resolve('https://example.com/a/b/', '../../x/y').url.href).toBe('https://example.com/x/y');
});
