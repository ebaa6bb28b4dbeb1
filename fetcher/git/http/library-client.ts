import { listServerRefs, type GitHttpRequest, type GitHttpResponse, type HttpClient } from 'isomorphic-git';
import type { Bounds } from '../objects.js';
import { RefusedError, type RemoteRef } from '../remote.js';
import { FLUSH, packet, packets } from './pkt-line.js';
import type { HttpTransport } from './transport.js';

/** isomorphic-git wants a URL, but the transport knows where requests go. */
export const PLACEHOLDER_URL = 'http://remote.invalid/repository';

const ERROR_BAND = 3;

/** Checks a reply, of which isomorphic-git would take a part for the whole. */
function checkReply(reply: Buffer): Buffer {
  let isWhole = false;
  for (const { payload, end } of packets(reply)) {
    if (payload?.[0] === ERROR_BAND || payload?.toString('latin1', 0, 4) === 'ERR ') {
      const reason = payload.toString('utf8', payload[0] === ERROR_BAND ? 1 : 4, 300).trim();
      throw new RefusedError(`The server refused: ${reason}. Check the address and the credentials.`);
    }
    isWhole = !payload && end === reply.length;
  }
  if (!isWhole) throw new Error("The server's reply was cut short. Try again; if it lasts, check any proxy.");
  return reply;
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
  const [first] = packets(checkReply(reply));
  const isIntroduced = first?.payload?.toString('latin1').startsWith('# service=');
  return isIntroduced ? reply : Buffer.concat([packet('# service=git-upload-pack\n'), FLUSH, reply]);
}

async function collect(body: GitHttpRequest['body']): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body ?? []) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** A transport in the shape that isomorphic-git calls. It lists refs with version 2, and fetches with 1. */
export function asGitClient(transport: HttpTransport, version: 1 | 2, bounds: Bounds): HttpClient {
  const exchange = { ...bounds, headers: { ...(version === 2 && { 'git-protocol': 'version=2' }) } };
  const answer = async ({ method, body }: GitHttpRequest): Promise<Buffer> => {
    if (method === 'POST') return checkReply(await transport.request(await collect(body), exchange));
    const advertisement = checkAdvertisement(await transport.advertise(exchange));
    return version === 1 ? withHeadSymref(advertisement) : advertisement;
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

/** A poll, which needs no other process and asks for just the refs with that prefix. */
export function listRefs(transport: HttpTransport, prefix: string, bounds: Bounds): Promise<RemoteRef[]> {
  return listServerRefs({
    http: asGitClient(transport, 2, bounds),
    url: PLACEHOLDER_URL,
    prefix,
    symrefs: true,
  });
}
