import { once } from 'node:events';
import { createServer, type OutgoingHttpHeaders, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { FORM_HEADERS, HttpClient, basicAuthorization, expectSuccess, type HttpRequest } from './client.js';

type Answer = [status: number, headers?: OutgoingHttpHeaders, body?: string | Buffer];

const servers: Server[] = [];
afterEach(() => {
  jest.restoreAllMocks();
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

/** Gives these answers in turn, and 200 after them. */
async function answering(...answers: Answer[]): Promise<{ url: URL; requests: () => number }> {
  let requests = 0;
  const server = createServer((_, response) => {
    const [status, headers, body] = answers[requests++] ?? [200];
    response.writeHead(status, headers).end(body);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  return { url, requests: () => requests };
}

describe("the server's words", () => {
  async function wordsOf(body: string | Buffer, request: Partial<HttpRequest> = {}, headers = {}) {
    const { url } = await answering([403, headers, body]);
    return (await new HttpClient().send({ url, ...request })).words;
  }

  test.each([
    ['{"errors":[{"code":"DENIED","message":"expired"},{"message":"twice"}]}', 'DENIED: expired; twice'],
    ['{"error":"invalid_grant","error_description":"revoked","token":"t"}', 'invalid_grant; revoked'],
    ['{"error":{"code":403,"message":"No billing"}}', 'No billing'],
    ['<?xml version="1.0"?><Error><Message>Too old</Message><Key>k</Key></Error>', 'Too old'],
    ['<html><head><title>Blocked &amp; logged&#33;</title><body>...', 'Blocked & logged!'],
    ['SAML\r\n\u001b[2Jis \u202erequired\n', 'SAML [2Jis required'],
    ['{"cut":"short', ''],
    ['\0\u0001binary', ''],
    ['x'.repeat(100_000), `${'x'.repeat(300)}…`],
  ])('are found (%#)', async (body, words) => expect(await wordsOf(body)).toBe(words));

  test('are found in gzip', async () => {
    expect(await wordsOf(gzipSync('Not today'), {}, { 'content-encoding': 'gzip' })).toBe('Not today');
  });

  test.each<[string, Partial<HttpRequest>]>([
    ['as a password', { credentials: () => basicAuthorization('hush', 'hush:hush/1') }],
    ['as a user name', { credentials: () => basicAuthorization('hush', '') }],
    ['as a bearer token', { headers: { authorization: 'Bearer hush:hush/1' } }],
    ['in a cookie', { credentials: () => ({ cookie: 'a=b; o=hush:hush/1' }) }],
    ['in a form', { method: 'POST', headers: FORM_HEADERS, body: 'refresh_token=hush%3Ahush%2F1' }],
  ])('leave out what was sent %s, even at the cut', async (_, request) => {
    const words = await wordsOf(`hush%3Ahush%2F1 ${'.'.repeat(290)}hush:hush/1`, request);
    expect(words).toMatch(/^\*\*\*.*\.{280}/);
    expect(words).not.toContain('hus');
  });
});

describe('Retry-After', () => {
  const skip = (ms: number): void => {
    const later = performance.now() + ms;
    jest.spyOn(performance, 'now').mockReturnValue(later);
  };

  test.each<[number, OutgoingHttpHeaders]>([
    [429, { 'retry-after': '120' }],
    [403, { 'retry-after': '120' }],
    [503, { 'retry-after': 'Mon, 01 Jan 2024 10:02:00 GMT', date: 'Mon, 01 Jan 2024 10:00:00 GMT' }],
  ])('on a %d keeps every request from that server until it is over', async (status, headers) => {
    const [{ url, requests }, other] = [await answering([status, headers, 'Slow down']), await answering()];
    const client = new HttpClient();
    for (const path of ['a', 'b']) {
      await expect(client.send({ url: new URL(path, url) }).then(expectSuccess)).rejects.toThrow(
        /pause of 120s.*Slow down/,
      );
    }
    expect(requests()).toBe(1);
    expect((await client.send({ url: other.url })).status).toBe(200);
    skip(120_000);
    expect((await client.send({ url })).status).toBe(200);
  });

  test('counts for an hour at most', async () => {
    const { url } = await answering([429, { 'retry-after': '999999999' }]);
    const client = new HttpClient();
    await client.send({ url });
    skip(3_600_000);
    expect((await client.send({ url })).status).toBe(200);
  });

  test.each([
    ['GET', 503, '0', 3],
    ['POST', 429, '0', 3],
    ['POST', 503, '0', 1],
    ['GET', 503, 'soon', 1],
  ] as const)('a %s that gets %d and "%s" is sent %d times', async (method, status, when, count) => {
    const { url, requests } = await answering(...Array(5).fill([status, { 'retry-after': when }]));
    expect((await new HttpClient().send({ url, method })).status).toBe(status);
    expect(requests()).toBe(count);
  });

  test('is waited for, until the request is called off', async () => {
    const { url, requests } = await answering([503, { 'retry-after': '9' }]);
    const client = new HttpClient();
    await client.send({ url, method: 'POST' });
    const stop = new AbortController();
    const waiting = client.send({ url, signal: stop.signal });
    stop.abort(new Error('called off'));
    await expect(waiting).rejects.toThrow('called off');
    expect(requests()).toBe(1);
  });
});
