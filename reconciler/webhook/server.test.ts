import { once } from 'node:events';
import { request } from 'node:https';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { issue } from './issue.js';
import { serveWebhook } from './server.js';

const host = '127.0.0.1';
const newPair = () => issue(host, new Date(Date.now() + 86_400_000));
const review = (user, more = {}) =>
  JSON.stringify({
    apiVersion: 'admission.k8s.io/v1',
    request: { uid: 'u', userInfo: { username: user }, ...more },
  });
let server, port, pair;

beforeAll(async () => {
  const probe = createServer().listen(0, host);
  await once(probe, 'listening');
  ({ port } = probe.address());
  await once(probe.close(), 'close');
  pair = await newPair();
  server = await serveWebhook({ address: { host, port }, path: '/review' }, pair, async ({ user }) => {
    if (user === 'fault') throw new Error('broken');
    return user === 'editor' ? 'No.' : undefined;
  });
});
afterAll(() => server.close());

/** With `unfinished`, the answer must come without the end of the body. */
async function send(body, { unfinished = false, ...options } = {}) {
  const sent = request({
    host,
    port,
    path: '/review?timeout=3s',
    method: 'POST',
    ca: pair.cert,
    agent: false,
    ...options,
  });
  sent.write(body);
  if (!unfinished) sent.end();
  const [response] = await once(sent, 'response');
  sent.on('error', () => undefined);
  return { status: response.statusCode, body: await text(response) };
}

test('a verdict carries the uid of its review, and a refusal its reason', async () => {
  expect(JSON.parse((await send(review('reader'))).body).response).toEqual({ uid: 'u', allowed: true });
  expect(JSON.parse((await send(review('editor'))).body)).toEqual({
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    response: { uid: 'u', allowed: false, status: { code: 403, reason: 'Forbidden', message: 'No.' } },
  });
});

const badMetadata = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'a', annotations: { a: 1 } } };
const EIGHT_MIB = 8 * 2 ** 20;

test.each([
  ['text that is no JSON', '{"request":', {}, 400],
  ['JSON that is no review', 'null', {}, 400],
  ['deep nesting', '['.repeat(200_000) + ']'.repeat(200_000), {}, 400],
  ['an object that is none', review('editor', { object: [] }), {}, 400],
  ['annotations that are no text', review('editor', { oldObject: badMetadata }), {}, 400],
  ['another path', '', { path: '/' }, 404],
  ['another method', '', { method: 'PUT' }, 405],
  [
    'a declared size over the limit',
    '{',
    { headers: { 'content-length': EIGHT_MIB + 1 }, unfinished: true },
    413,
  ],
  ['a stream over the limit', ' '.repeat(EIGHT_MIB + 1), { unfinished: true }, 413],
  ['a fault while judging', review('fault'), {}, 500],
])('%s is turned away, and the server goes on', async (_name, body, options, status) => {
  expect((await send(body, options)).status).toBe(status);
  expect((await send(review('reader'))).status).toBe(200);
});

test('a new certificate is served without a restart', async () => {
  const next = await newPair();
  server.use(next);
  await expect(send(review('reader'))).rejects.toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
  pair = next;
  expect((await send(review('reader'))).status).toBe(200);
});
