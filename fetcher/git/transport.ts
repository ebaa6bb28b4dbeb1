import type { GitHttpRequest, GitHttpResponse, HttpClient } from 'isomorphic-git';
import { FLUSH, packet, packets } from './pkt-line.js';

export interface Exchange {
  /** 2 lists just the refs asked for. isomorphic-git fetches with 1. */
  readonly version: 1 | 2;
  readonly maxBytes: number;
  readonly signal: AbortSignal;
}

/** The way to one remote's `git-upload-pack`. Each `request` follows an `advertise`. */
export interface Transport {
  advertise(exchange: Exchange): Promise<Buffer>;
  request(body: Buffer, exchange: Exchange): Promise<Buffer>;
  close(): void;
}

/** The server understood a request and turned it down. */
export class RefusedError extends Error {}

/** isomorphic-git wants a URL, but the transport knows where requests go. */
export const PLACEHOLDER_URL = 'http://remote.invalid/repository';

const PACK_BAND = 1;
const ERROR_BAND = 3;

/** Checks a reply, of which isomorphic-git would take a part for the whole, and takes its pack out. */
function checkReply(reply: Buffer): { pack: Buffer; rest: Buffer } {
  const pack: Buffer[] = [];
  const rest: Buffer[] = [];
  let isWhole = false;
  for (const { payload, start, end } of packets(reply)) {
    if (payload?.[0] === PACK_BAND) pack.push(payload.subarray(1));
    else rest.push(reply.subarray(start, end));
    if (payload?.[0] === ERROR_BAND || payload?.toString('latin1', 0, 4) === 'ERR ') {
      const reason = payload.toString('utf8', payload[0] === ERROR_BAND ? 1 : 4, 300).trim();
      throw new RefusedError(`The server refused: ${reason}. Check the address and the credentials.`);
    }
    isWhole = !payload && end === reply.length;
  }
  if (!isWhole) throw new Error("The server's reply was cut short. Try again; if it lasts, check any proxy.");
  return { pack: Buffer.concat(pack), rest: Buffer.concat(rest) };
}

/** isomorphic-git fails on a remote whose HEAD names a missing branch, unless that name is advertised. */
function withHeadSymref(advertisement: Buffer): Buffer {
  for (const { payload, start, end } of packets(advertisement)) {
    const line = payload?.toString('latin1');
    if (!line?.includes('\0')) continue;
    if (line.includes('symref=HEAD:')) break;
    const amended = packet(line.replace('\0', '\0symref=HEAD:refs/heads/unknown '));
    return Buffer.concat([advertisement.subarray(0, start), amended, advertisement.subarray(end)]);
  }
  return advertisement;
}

function checkAdvertisement(reply: Buffer): Buffer {
  const [first] = packets(reply);
  if (!first) throw new Error('The server did not answer as Git does. Give the address used for git clone.');
  checkReply(reply);
  if (reply.includes('object-format=sha256')) {
    throw new Error("The sha256 format is not supported. Use Git's classic format.");
  }
  const isIntroduced = first.payload?.toString('latin1').startsWith('# service=');
  return isIntroduced ? reply : Buffer.concat([packet('# service=git-upload-pack\n'), FLUSH, reply]);
}

async function collect(body: GitHttpRequest['body']): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body ?? []) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** A transport in the shape that isomorphic-git calls. A pack goes to `onPack`, and so past its slow indexer. */
export function asGitClient(
  transport: Transport,
  exchange: Exchange,
  onPack?: (pack: Buffer) => void,
): HttpClient {
  const answer = async ({ method, body }: GitHttpRequest): Promise<Buffer> => {
    if (method !== 'POST') {
      const advertisement = checkAdvertisement(await transport.advertise(exchange));
      return exchange.version === 1 ? withHeadSymref(advertisement) : advertisement;
    }
    const { pack, rest } = checkReply(await transport.request(await collect(body), exchange));
    if (pack.length > 0) onPack?.(pack);
    return rest;
  };
  return {
    request: async (request) => ({
      url: request.url,
      statusCode: 200,
      statusMessage: 'OK',
      headers: { 'content-type': 'application/x-git-upload-pack-advertisement' },
      // A plain list serves, and is what the library itself passes as a body.
      body: [await answer(request)] as unknown as GitHttpResponse['body'],
    }),
  };
}
