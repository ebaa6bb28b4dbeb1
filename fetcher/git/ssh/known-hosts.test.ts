import { expect, test } from '@jest/globals';
import { knownKeys } from './known-hosts.js';

const KNOWN_HOSTS = [
  '# git.example.com comment AAAA',
  'one.example.com,Git.example.com listed AAAA',
  '*.example.com,!secret.example.com wildcard AAAB',
  '[git.example.com]:2222 port AAAC',
  'node?.example.org single AAAD a comment',
  '@cert-authority * authority AAAE',
].join('\r\n');

test.each([
  ['git.example.com', 22, ['listed', 'wildcard']],
  ['git.example.com', 2222, ['port']],
  ['two.example.com', 2222, ['wildcard']],
  ['secret.example.com', 22, []],
  ['example.com', 22, []],
  ['node1.example.org', 22, ['single']],
  ['node12.example.org', 22, []],
])('%s:%d has the keys %j', (host, port, types) => {
  expect(knownKeys(KNOWN_HOSTS, host, port).map(({ type }) => type)).toEqual(types);
});
