import type { IncomingHttpHeaders } from 'node:http';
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
