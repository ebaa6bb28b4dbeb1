import { once } from 'node:events';
import { chmod, lstat, rm } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { deserialize } from 'node:v8';
import { KnvError, asKnvError } from '../../pkg/errors/knv-error.js';
import { formatBytes } from '../../pkg/http/faults.js';
import { CODE_HEADER, CONFINED_HEADER, UNANSWERED_STATUS } from './remote-renderer.js';
import { UnansweredLookups, type RenderJob, type Renderer } from './renderer.js';
import { Slots } from './slots.js';

export interface RenderServerOptions {
  readonly socketPath: string;
  readonly renderer: Renderer;
  readonly maxBytes: number;
}

export interface RenderServer {
  /** Cancels the jobs under way, and waits until their files are gone. */
  close(): Promise<void>;
}

async function readJob(request: IncomingMessage, maxBytes: number): Promise<RenderJob> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to the end in any case: a client that is still sending would miss the answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= maxBytes) chunks.push(chunk);
  }
  if (size > maxBytes) {
    throw new KnvError(1068, `The files to render are over ${formatBytes(maxBytes)}. Split the source.`);
  }
  return deserialize(Buffer.concat(chunks)) as RenderJob;
}

/** While an unconfined job is here, no other is so much as read. Whose turn it is, the controller decides. */
export async function serveRenderer({
  socketPath,
  renderer,
  maxBytes,
}: RenderServerOptions): Promise<RenderServer> {
  const slots = new Slots(maxBytes);
  const answer = async (
    request: IncomingMessage,
    response: ServerResponse,
    gone: AbortSignal,
  ): Promise<void> => {
    try {
      const { 'content-length': length = maxBytes, [CONFINED_HEADER]: confined } = request.headers;
      const claim = { bytes: Number(length), isUnconfined: confined !== 'true' };
      const render = async (): Promise<string> => renderer.render(await readJob(request, maxBytes), gone);
      response.end(await slots.run(claim, render, gone));
    } catch (error) {
      const { code, message } = asKnvError(error, 2015);
      if (error instanceof UnansweredLookups)
        response.writeHead(UNANSWERED_STATUS).end(error.apiPaths.join('\n'));
      else response.writeHead(422, { [CODE_HEADER]: code }).end(message);
    }
  };
  const unanswered = new Set<Promise<unknown>>();
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    const answered: Promise<unknown> = answer(request, response, gone.signal).then(() =>
      unanswered.delete(answered),
    );
    unanswered.add(answered);
  });

  // A container that was killed leaves its socket behind.
  if ((await lstat(socketPath).catch(() => undefined))?.isSocket()) await rm(socketPath);
  await once(server.listen(socketPath), 'listening');
  await chmod(socketPath, 0o660);
  return {
    close: async () => {
      server.close();
      server.closeAllConnections();
      await Promise.all(unanswered);
    },
  };
}
