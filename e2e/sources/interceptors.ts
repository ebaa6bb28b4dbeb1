import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { basicAuthorization, type HttpHeaders } from '../../pkg/http/client.js';
import type { Interceptor } from '../harness/git-server.js';

export function answerWith(status: number, headers?: HttpHeaders): Interceptor {
  return (_, response) => Boolean(response.writeHead(status, headers).end());
}

export function demand(isAllowed: (headers: IncomingHttpHeaders) => boolean): Interceptor {
  const refuse = answerWith(401, { 'www-authenticate': 'Basic realm="test"' });
  return (request, response) => !isAllowed(request.headers) && refuse(request, response);
}

export function demandLogin(username: string, password: string): Interceptor {
  return demand(
    ({ authorization }) => authorization === basicAuthorization(username, password).authorization,
  );
}

/** A server that knows only the first protocol, in which Git sends nothing that a ref does not name. */
export const speakOldProtocol: Interceptor = (request) => {
  delete request.headers['git-protocol'];
  return false;
};

/** Lets Git answer, but has `end` take over a few bytes into each pack. */
export function breakPacks(end: (response: ServerResponse) => unknown): Interceptor {
  return (_, response) => {
    const write = response.write.bind(response) as (chunk: Buffer, then?: () => void) => boolean;
    const finish = response.end.bind(response);
    let isBroken = false;
    // Git may end its answer before the last bytes have left, and `end` must come first.
    response.end = () => (isBroken ? response : finish());
    const takeOver = (): unknown => end(Object.assign(response, { end: finish }));
    response.write = (chunk: Buffer) => {
      if (isBroken) return true;
      const start = chunk.indexOf('PACK');
      isBroken = start >= 0;
      return isBroken ? write(chunk.subarray(0, start + 20), takeOver) : write(chunk);
    };
    return false;
  };
}
