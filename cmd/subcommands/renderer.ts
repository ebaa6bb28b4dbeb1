import path from 'node:path';
import type { Command } from 'commander';
import { LocalRenderer } from '../../fetcher/renderer/local-renderer.js';
import { DEFAULT_RENDER_LIMITS } from '../../fetcher/renderer/renderer.js';
import { serveRenderer } from '../../fetcher/renderer/server.js';
import { removeWorkspaces } from '../../fetcher/renderer/workspace.js';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { digestJson } from '../../pkg/json/text.js';
import { createLogger } from '../../pkg/log/logger.js';
import { durationFlag } from '../shared/flags.js';
import { stopSignal } from '../shared/signals.js';
import { parseSize } from '../shared/size-flag.js';

interface RendererFlags {
  readonly socket: string;
  readonly timeout: number;
  readonly maxSize?: number;
}

async function serve({
  socket,
  timeout,
  maxSize: maxBytes = DEFAULT_RENDER_LIMITS.maxBytes,
}: RendererFlags): Promise<void> {
  const stopped = stopSignal();
  const owner = digestJson(path.resolve(socket)).slice(0, 8);
  await removeWorkspaces(owner);
  const renderer = new LocalRenderer({ owner, limits: { timeoutMs: timeout || Infinity, maxBytes } });
  const server = await serveRenderer({ socketPath: socket, renderer, maxBytes }).catch((error: unknown) => {
    throw new KnvError(2015, `Cannot listen on ${socket}: ${messageOf(error)}. Choose a writable directory.`);
  });
  createLogger().info({ socket }, 'listening');
  await stopped;
  await server.close();
}

export function define(command: Command): void {
  command
    .requiredOption('--socket <path>', 'the Unix socket to listen on')
    .addOption(
      durationFlag(
        '--timeout <duration>',
        'how long one rendering may take; 0 is no limit',
        DEFAULT_RENDER_LIMITS.timeoutMs,
      ),
    )
    .option(
      '--max-size <size>',
      'the most that may go into a rendering, or come out (default: 128Mi)',
      parseSize,
    )
    .action(serve);
}
