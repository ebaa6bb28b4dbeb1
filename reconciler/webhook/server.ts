import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { createServer } from 'node:https';
import { messageOf } from '../../pkg/errors/knv-error.js';
import type { Json } from '../../pkg/json/json.js';
import { parseJson } from '../../pkg/json/text.js';
import { sleep, startTimer } from '../../pkg/time/wait.js';
import type { Endpoint } from './endpoint.js';
import type { KeyPair } from './issue.js';
import { answerTo, readReview, type Attempt } from './review.js';

/** A review holds the object twice, and the API server takes none over 3 MiB. */
const MAX_BODY_BYTES = 8 * 2 ** 20;
const MAX_BYTES_HELD = 8 * MAX_BODY_BYTES;
const TIMEOUT_MS = 5000;
/** For this long before it closes, the server ends each connection with its next answer. */
const DRAIN_MS = 1000;

/** Gives the reason to refuse an attempt, if there is one. */
export type Judge = (attempt: Attempt) => Promise<string | undefined>;

export interface WebhookServer {
  use(pair: KeyPair): void;
  /** Answers the reviews that are under way. */
  close(): Promise<void>;
}

/** An answer that is no verdict. The API server then lets the write through. */
class Rejection extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export async function serveWebhook(
  { address, path }: Pick<Endpoint, 'address' | 'path'>,
  pair: KeyPair,
  judge: Judge,
): Promise<WebhookServer> {
  const held = { bytes: 0 };
  let isDraining = false;
  const answer = async (request: IncomingMessage): Promise<Json> => {
    if (request.url?.split('?', 1)[0] !== path) throw new Rejection(404, `The only path here is ${path}.`);
    if (request.method !== 'POST') throw new Rejection(405, 'Send a POST.');
    const review = readReview(await readJson(request, held));
    if (!review) throw new Rejection(400, 'The body is no AdmissionReview.');
    return answerTo(review, await judge(review.attempt));
  };
  const limits = {
    handshakeTimeout: TIMEOUT_MS,
    requestTimeout: TIMEOUT_MS,
    connectionsCheckingInterval: 1000,
  };
  // The API server keeps its connections, and a review sent on one that we are closing would be lost.
  const server = createServer({ ...pair, ...limits, keepAliveTimeout: 120_000 }, (request, response) => {
    answer(request).then(
      (body) => {
        const headers = { 'content-type': 'application/json', ...(isDraining && { connection: 'close' }) };
        response.writeHead(200, headers).end(JSON.stringify(body));
      },
      (error: unknown) => {
        const status = error instanceof Rejection ? error.status : 500;
        response.writeHead(status, { 'content-type': 'text/plain', connection: 'close' });
        response.end(`${messageOf(error)}\n`);
      },
    );
  });
  await once(server.listen(address), 'listening');
  let served = pair.cert;
  return {
    use: (next) => {
      if (next.cert !== served) server.setSecureContext(next);
      served = next.cert;
    },
    close: async () => {
      isDraining = true;
      await sleep(DRAIN_MS);
      const limit = startTimer(() => server.closeAllConnections(), TIMEOUT_MS);
      await once(server.close(), 'close');
      clearTimeout(limit);
    },
  };
}

/** `held` counts the bytes of all the bodies that are being read. */
async function readJson(request: IncomingMessage, held: { bytes: number }): Promise<Json> {
  const checkSize = (bytes: number): void => {
    if (bytes > MAX_BODY_BYTES) throw new Rejection(413, `The body is over ${MAX_BODY_BYTES} bytes.`);
    if (held.bytes > MAX_BYTES_HELD) throw new Rejection(429, 'Too many large requests at once.');
  };
  checkSize(Number(request.headers['content-length']));
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      held.bytes += chunk.length;
      checkSize((size += chunk.length));
    }
    return parseJson(Buffer.concat(chunks).toString());
  } catch (error) {
    throw error instanceof Rejection ? error : new Rejection(400, 'The body is no JSON.');
  } finally {
    held.bytes -= size;
  }
}
