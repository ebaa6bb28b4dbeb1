import { request, type IncomingMessage } from 'node:http';
import { serialize } from 'node:v8';
import { KnvError, codeOf, messageOf } from '../../pkg/errors/knv-error.js';
import { MemoryRefusal, meterOf, type Meter } from '../../pkg/memory/meter.js';
import { sleep } from '../../pkg/time/wait.js';
import { claimOf } from './claim.js';
import { UnansweredLookups, type RenderJob, type Renderer } from './renderer.js';
import { renderingCancelled } from './run-tool.js';

/** On a failure. The body is then the message, and otherwise the YAML. */
export const CODE_HEADER = 'knv-code';

/** The body is then the paths of unanswered lookups, one on each line. */
export const UNANSWERED_STATUS = 428;

/** On a job that may run beside others. The renderer must know that before it reads the job. */
export const CONFINED_HEADER = 'job-confined';

const CODES = [1068, 2015, 2016];

/** The containers of a pod start in any order, and one that was killed starts again. */
const STARTUP_MS = 30_000;
const RETRY_MS = 100;

function isNotListening(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED';
}

async function textOf(response: AsyncIterable<Buffer>, meter: Meter | undefined): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of response) {
    meter?.spend(chunk.length);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Hands jobs to `nomos renderer` in another container, over a Unix socket. */
export class RemoteRenderer implements Renderer {
  /** Since when it has not been listening. Once that has lasted too long, no job waits. */
  private absentSince: number | undefined;

  constructor(
    private readonly socketPath: string,
    private readonly startupMs = STARTUP_MS,
  ) {}

  async render(job: RenderJob, signal?: AbortSignal): Promise<string> {
    let response: IncomingMessage, body: string;
    try {
      response = await this.send(job, signal);
      body = await textOf(response, meterOf(signal));
    } catch (cause) {
      if (cause instanceof MemoryRefusal) throw cause;
      if (signal?.aborted) throw renderingCancelled();
      const remedy = 'If this lasts, check that the renderer container is running and has enough memory.';
      throw new KnvError(2016, `The renderer did not answer (${messageOf(cause)}). ${remedy}`, { cause });
    }
    if (response.statusCode === 200) return body;
    if (response.statusCode === UNANSWERED_STATUS) throw new UnansweredLookups(body.split('\n'));
    throw new KnvError(CODES.find((code) => code === Number(response.headers[CODE_HEADER])) ?? 2015, body);
  }

  private async send(job: RenderJob, signal: AbortSignal | undefined): Promise<IncomingMessage> {
    const body = serialize(job);
    const headers = claimOf(job).isUnconfined ? {} : { [CONFINED_HEADER]: 'true' };
    const options = { socketPath: this.socketPath, method: 'POST', headers, agent: false, signal };
    while (true) {
      try {
        return await new Promise<IncomingMessage>((resolve, reject) => {
          const sent = request(options, resolve).on('error', reject);
          sent.once('socket', (socket) => socket.once('connect', () => (this.absentSince = undefined)));
          sent.end(body);
        });
      } catch (error) {
        if (!isNotListening(error)) throw error;
        this.absentSince ??= performance.now();
        if (performance.now() - this.absentSince > this.startupMs) throw error;
        await sleep(RETRY_MS, signal);
      }
    }
  }
}
