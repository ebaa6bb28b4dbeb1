import { InvalidArgumentError, type Command } from 'commander';
import { KnvError, messageOf } from '../pkg/errors/knv-error.js';
import { LocalRenderer } from '../pkg/render/local-renderer.js';
import { DEFAULT_RENDER_LIMITS } from '../pkg/render/renderer.js';
import { serveRenderer } from '../pkg/render/server.js';
import { parseDuration } from '../pkg/time/duration.js';
import { parseSize } from './size-flag.js';

interface RendererFlags {
  readonly socket: string;
  readonly timeout?: number;
  readonly maxSize?: number;
}

function parseTimeout(text: string): number {
  const ms = parseDuration(text) ?? 0;
  if (ms <= 0) throw new InvalidArgumentError('Give a duration such as 30s or 5m.');
  return ms;
}

async function serve({ socket, timeout, maxSize }: RendererFlags): Promise<void> {
  const { timeoutMs, maxBytes } = DEFAULT_RENDER_LIMITS;
  const limits = { timeoutMs: timeout ?? timeoutMs, maxBytes: maxSize ?? maxBytes };
  const options = { socketPath: socket, renderer: new LocalRenderer({ limits }), maxBytes: limits.maxBytes };
  const server = await serveRenderer(options).catch((error: unknown) => {
    throw new KnvError(2015, `Cannot listen on ${socket}: ${messageOf(error)}. Choose a writable directory.`);
  });
  const stopped = new Promise((resolve) => process.once('SIGTERM', resolve).once('SIGINT', resolve));
  process.stdout.write(`${JSON.stringify({ level: 'info', msg: 'The renderer is listening', socket })}\n`);
  await stopped;
  await server.close();
}

export function define(command: Command): void {
  command
    .requiredOption('--socket <path>', 'the Unix socket to listen on')
    .option('--timeout <duration>', 'how long one rendering may take (default: 2m)', parseTimeout)
    .option(
      '--max-size <size>',
      'the most that may go into a rendering, or come out (default: 128Mi)',
      parseSize,
    )
    .action(serve);
}
