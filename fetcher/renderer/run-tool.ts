import { spawn } from 'node:child_process';
import { KnvError, asKnvError, codeOf } from '../../pkg/errors/knv-error.js';
import { formatBytes } from '../../pkg/http/faults.js';
import { meterOf } from '../../pkg/memory/meter.js';
import { formatDuration } from '../../pkg/time/duration.js';
import { startTimer } from '../../pkg/time/wait.js';
import type { RenderLimits } from './renderer.js';

export interface ToolRun {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly limits: RenderLimits;
  readonly signal?: AbortSignal;
}

export type ToolResult =
  | { readonly outcome: 'succeeded'; readonly output: string }
  | { readonly outcome: 'failed'; readonly message: string }
  | { readonly outcome: 'missing' };

const LONGEST_MESSAGE = 8000;

export function renderingCancelled(): KnvError {
  return new KnvError(2016, 'Rendering was cancelled.');
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // All of it has ended already.
  }
}

/** Runs a program within the limits. Nothing that it starts is left for the next job to meet. */
export function runTool({ program, args, cwd, env, limits, signal }: ToolRun): Promise<ToolResult> {
  if (signal?.aborted) return Promise.reject(renderingCancelled());
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const output: Buffer[] = [];
    let [size, message] = [0, ''];
    let fault: Error | undefined;
    const stop = (reason: Error): void => {
      fault ??= reason;
      killGroup(child.pid);
      child.stdout.destroy();
      child.stderr.destroy();
    };
    const cancel = (): void => stop(renderingCancelled());
    const timer = startTimer(() => {
      const limit = formatDuration(limits.timeoutMs);
      stop(
        new KnvError(2016, `${program} did not finish in ${limit}. Check what it downloads, or render less.`),
      );
    }, limits.timeoutMs);
    signal?.addEventListener('abort', cancel);

    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length;
      try {
        if (size > limits.maxBytes)
          throw new KnvError(
            1068,
            `${program} printed over ${formatBytes(limits.maxBytes)}. Split the source.`,
          );
        meterOf(signal)?.spend(chunk.length);
        output.push(chunk);
      } catch (error) {
        stop(asKnvError(error));
      }
    });
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      message = (message + text).slice(-LONGEST_MESSAGE);
    });
    child.on('error', (error) => (fault ??= error));
    child.on('exit', () => killGroup(child.pid));
    child.on('close', (code, killedBy) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      if (codeOf(fault) === 'ENOENT') resolve({ outcome: 'missing' });
      else if (fault) reject(fault);
      else if (killedBy)
        reject(new KnvError(2016, `${program} was ended by ${killedBy}. It may need more memory.`));
      else if (code === 0) resolve({ outcome: 'succeeded', output: Buffer.concat(output).toString() });
      else resolve({ outcome: 'failed', message });
    });
  });
}
