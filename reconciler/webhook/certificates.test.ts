import { X509Certificate } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { advance, bundleOf, secretDataOf } from './certificates.js';
import { issue } from './issue.js';

const HOST = 'webhook.example.com';
const inDays = (days) => new Date(Date.now() + days * 86_400_000);
const step = (certificates, isTrusted) => advance(secretDataOf(certificates), HOST, () => isTrusted);

test('a young certificate is kept', async () => {
  const first = await advance({}, HOST, () => true);
  expect(await step(first, true)).toEqual(first);
});

test('a successor is served only once it is trusted, and the old one stays trusted', async () => {
  const old = await issue(HOST, inDays(30));
  const announced = await step({ current: old }, true);
  expect(announced.current).toEqual(old);
  expect(bundleOf(announced)).toContain(announced.next.cert);
  expect(await step(announced, false)).toEqual(announced);
  const switched = await step(announced, true);
  expect(switched).toEqual({ current: announced.next, previous: old.cert });
  expect(bundleOf(switched)).toContain(old.cert);
  expect(await step(switched, true)).toEqual(switched);
});

test.each([
  ['has expired', () => issue(HOST, inDays(-0.01))],
  ['is for another host', () => issue('127.0.0.1', inDays(300))],
  [
    'has the wrong key',
    async () => ({ ...(await issue(HOST, inDays(300))), key: (await issue(HOST, inDays(1))).key }),
  ],
  ['is damaged', () => ({ cert: 'x', key: 'y' })],
])('one that %s is replaced at once', async (_name, make) => {
  const unusable = await make();
  const { current } = await step({ current: unusable }, false);
  expect(current.cert).not.toBe(unusable.cert);
  expect(new X509Certificate(current.cert).checkHost(HOST)).toBe(HOST);
});
