import { spawn } from 'node:child_process';
import { rm } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { GIT_ENV, createTestRepo, type TestRepo } from './git-repo.js';
import { LOOPBACK, listenOnLoopback } from './ports.js';
import { scratchDirectory } from './process.js';

export type { TestRepo };

/** Sees each request first, and returns true if it has dealt with it. */
export type Interceptor = (request: http.IncomingMessage, response: http.ServerResponse) => boolean;

export interface GitServer {
  readonly url: string;
  /** Set this to ask for credentials or to play a fault. */
  intercept?: Interceptor;
  /** Bytes that Git has answered with so far. */
  bytesSent: number;
  /** How often the program git has come to it so far. Polls do not count. */
  gitRuns: number;
  /** An empty repository whose HEAD is `main`. */
  createRepo(name?: string): Promise<TestRepo>;
  stop(): Promise<void>;
}

/** Runs `git http-backend` as the CGI program that it is. */
function runBackend(
  root: string,
  request: http.IncomingMessage,
  response: http.ServerResponse,
  count: (bytes: number) => void,
): void {
  const url = new URL(request.url ?? '/', 'http://localhost');
  const env = {
    ...GIT_ENV,
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    GIT_PROTOCOL: request.headers['git-protocol']?.toString(),
    REQUEST_METHOD: request.method,
    PATH_INFO: decodeURIComponent(url.pathname),
    QUERY_STRING: url.search.slice(1),
    CONTENT_TYPE: request.headers['content-type'],
    HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
  };
  const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
  backend.on('error', (error) => response.destroy(error));
  backend.stdin.on('error', () => request.resume());
  request.pipe(backend.stdin);
  response.on('close', () => {
    backend.stdin.destroy();
    backend.stdout.destroy();
  });

  let head = Buffer.alloc(0);
  backend.stdout.on('end', () => response.end());
  backend.stdout.on('data', (chunk: Buffer) => {
    count(chunk.length);
    if (response.headersSent) return void response.write(chunk);
    head = Buffer.concat([head, chunk]);
    const end = head.indexOf('\r\n\r\n');
    if (end < 0) return;
    const lines = head.toString('latin1', 0, end).split('\r\n');
    const fields = lines.map((line) => line.split(': ', 2) as [string, string]);
    const { Status: status = '200', ...headers } = Object.fromEntries(fields);
    response.writeHead(parseInt(status), headers).write(head.subarray(end + 4));
  });
}

/** Serves repositories on loopback, over TLS if given a key and a certificate. */
export async function startGitServer(tls?: { key: string; cert: string }): Promise<GitServer> {
  const root = scratchDirectory('git');
  const served = path.join(root, 'served');
  const handle: http.RequestListener = (request, response) => {
    if (request.method === 'GET' && /^git\/\d/.test(request.headers['user-agent'] ?? '')) gitServer.gitRuns++;
    if (gitServer.intercept?.(request, response)) return;
    runBackend(served, request, response, (bytes) => (gitServer.bytesSent += bytes));
  };
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  const url = `${tls ? 'https' : 'http'}://${LOOPBACK}:${await listenOnLoopback(server)}`;
  let created = 0;

  const gitServer: GitServer = {
    url,
    bytesSent: 0,
    gitRuns: 0,
    createRepo: (name = `repo-${++created}`) =>
      createTestRepo(`${url}/${name}.git`, path.join(served, `${name}.git`), path.join(root, 'work', name)),
    stop: async () => {
      server.close();
      server.closeAllConnections();
      await rm(root, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  return gitServer;
}
