import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { finished } from 'node:stream/promises';
import { codeOf, messageOf } from '../../../pkg/errors/knv-error.js';
import { TooLargeError } from '../../../pkg/http/faults.js';
import { sleep } from '../../../pkg/time/wait.js';

export interface ProgramCall {
  readonly args: readonly string[];
  /** The whole environment. */
  readonly env: NodeJS.ProcessEnv;
  readonly input?: string;
  readonly signal?: AbortSignal;
  /** Called whenever the program prints. */
  readonly onOutput?: () => void;
}

/** A program ran, and ended with a status other than 0. */
export class ProgramError extends Error {
  constructor(
    program: string,
    readonly said: string,
  ) {
    super(`${program} failed: ${said.slice(-LONGEST_COMPLAINT) || 'it gave no reason.'}`);
  }
}

export class MissingProgramError extends Error {}

const LONGEST_OUTPUT = 256 * 2 ** 20;
const KEPT_OF_STDERR = 16_000;
const LONGEST_COMPLAINT = 600;
const PROGRESS = /\d+% \(\d+\/\d+\)|objects: \d+|^(remote: ?)?(Total \d.*)?$|^warning: filtering not/;

/** The last words of a program, some of them a server's: one line, with no progress and no control codes. */
function complaintIn(stderr: string): string {
  const lines = stderr.split(/[\r\n]/).map((line) => line.replace(/\p{Cc}/gu, ' ').trim());
  return lines.filter((line) => !PROGRESS.test(line)).join(' ');
}

const running = new Set<Program>();
process.on('exit', () => running.forEach((program) => program.kill()));

/** A running program. It has no shell and no terminal, and `kill` also ends all that it has started. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves only if the program succeeded and all its output has been delivered. */
  readonly succeeded: Promise<void>;
  private stderr = '';

  constructor(
    private readonly name: string,
    { args, env }: ProgramCall,
  ) {
    this.child = spawn(name, args, { env, detached: true });
    this.succeeded = this.outcome().finally(() => running.delete(this));
    // Node makes no streams for a program that it lacked the resources to start.
    if (this.child.pid === undefined) {
      this.succeeded.catch(() => undefined);
      if (!(this.child.stdin as unknown))
        throw new Error(`${name} could not be started. Too many files are open.`);
    }
    running.add(this);
    this.child.stdin.on('error', () => undefined);
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-KEPT_OF_STDERR);
    });
  }

  kill(): void {
    try {
      if (running.has(this) && this.child.pid !== undefined) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // It has ended already.
    }
  }

  private async outcome(): Promise<void> {
    const { child, name } = this;
    const ending = await new Promise<number | string | null>((resolve, reject) => {
      child.on('exit', (code, signal) => resolve(code ?? signal));
      child.on('error', (cause) => {
        const Fault = codeOf(cause) === 'ENOENT' ? MissingProgramError : Error;
        reject(new Fault(`${name} could not be started (${messageOf(cause)}). Check that it is on PATH.`));
      });
    });
    if (ending === 0) await finished(child.stdout);
    // A shared SSH connection may hold the pipe for much longer than the program runs.
    else await Promise.race([finished(child.stderr), sleep(500)]);
    child.stderr.destroy();
    if (typeof ending === 'string')
      throw new Error(`${name} was ended by ${ending}. It may need more memory.`);
    if (ending !== 0) throw new ProgramError(name, complaintIn(this.stderr));
  }
}

/** All that a program prints, and only if it succeeds. If `signal` aborts, its reason is thrown. */
export async function runProgram(name: string, call: ProgramCall): Promise<Buffer> {
  const { input, signal, onOutput } = call;
  signal?.throwIfAborted();
  const program = new Program(name, call);
  const kill = (): void => program.kill();
  const chunks: Buffer[] = [];
  let size = 0;
  program.child.stdout.on('data', (chunk: Buffer) => {
    onOutput?.();
    size += chunk.length;
    if (size > LONGEST_OUTPUT) kill();
    else chunks.push(chunk);
  });
  program.child.stderr.on('data', () => onOutput?.());
  program.child.stdin.end(input);
  signal?.addEventListener('abort', kill);
  const failure = await program.succeeded.then(
    () => undefined,
    (error: unknown) => error as Error,
  );
  signal?.removeEventListener('abort', kill);
  signal?.throwIfAborted();
  if (size > LONGEST_OUTPUT) throw new TooLargeError(`The output of ${name}`, LONGEST_OUTPUT);
  if (failure) throw failure;
  return Buffer.concat(chunks);
}
