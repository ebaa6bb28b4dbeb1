import { request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { serialize } from 'node:v8';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { UnansweredLookups, type RenderJob, type Renderer } from './renderer.js';
import { renderingCancelled } from './run-tool.js';

/** On a failure. The body is then the message, and otherwise the YAML. */
export const CODE_HEADER = 'knv-code';

/** The body is then the paths of unanswered lookups, one on each line. */
export const UNANSWERED_STATUS = 428;

const CODES = [1068, 2015, 2016];

/** Hands jobs to `nomos renderer` in another container, over a Unix socket. */
export class RemoteRenderer implements Renderer {
  constructor(private readonly socketPath: string) {}

  async render(job: RenderJob, signal?: AbortSignal): Promise<string> {
    let response: IncomingMessage, body: string;
    try {
      response = await new Promise<IncomingMessage>((resolve, reject) => {
        const options = { socketPath: this.socketPath, method: 'POST', agent: false, signal };
        request(options, resolve).on('error', reject).end(serialize(job));
      });
      body = await text(response);
    } catch (cause) {
      if (signal?.aborted) throw renderingCancelled();
      const remedy = 'If this lasts, check that the renderer container is running and has enough memory.';
      throw new KnvError(2016, `The renderer did not answer (${messageOf(cause)}). ${remedy}`, { cause });
    }
    if (response.statusCode === 200) return body;
    if (response.statusCode === UNANSWERED_STATUS) throw new UnansweredLookups(body.split('\n'));
    throw new KnvError(CODES.find((code) => code === Number(response.headers[CODE_HEADER])) ?? 2015, body);
  }
}
