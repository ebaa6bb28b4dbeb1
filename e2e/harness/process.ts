import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { mkdtempSync, realpathSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Readable, Writable } from 'node:stream';

export interface ProcessOptions {
  readonly cwd?: string;
  /** The whole environment. By default, that of this process. */
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string | Uint8Array;
}

export interface ProcessResult {
  /** Null if a signal ended the process. */
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/**
 * Has a shell run `script` once this process is gone, or sooner if the returned function is called. The shell
 * waits on a pipe that the kernel closes however we end, so this holds after `kill -9`, unlike an exit handler.
 */
export function whenGone(script: string, argument: string): () => void {
  const shell = spawn('/bin/sh', ['-c', `read _; ${script}`, 'sh', argument], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.unref();
  if (shell.stdin instanceof Socket) shell.stdin.unref();
  return () => shell.stdin.destroy();
}

/** A running program. Neither it nor anything that it starts outlives this process. */
export class Child {
  stdout = '';
  stderr = '';
  running = true;
  readonly process: ChildProcessByStdio<Writable, Readable, Readable>;
  /** Never rejects: a program that cannot start ends with code 127 and the reason on `stderr`. */
  readonly exited: Promise<ProcessResult>;

  constructor(
    command: string,
    args: readonly string[],
    { cwd, env = process.env, input }: ProcessOptions = {},
  ) {
    this.process = spawn(command, args, { cwd, env, detached: true, stdio: 'pipe' });
    const { pid, stdin, stdout, stderr } = this.process;
    if (pid !== undefined) this.process.once('exit', whenGone('kill -s KILL -- "-$1"', String(pid)));
    stdout.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    stderr.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    // A program may exit without reading its input.
    stdin.on('error', () => undefined).end(input);
    this.process.on('error', (error) => (this.stderr += error.message));
    this.exited = new Promise((resolve) => {
      this.process.once('close', (code) => {
        this.running = false;
        resolve({ code: pid === undefined ? 127 : code, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  /** Sends a signal without waiting, as for `SIGSTOP` and `SIGCONT`. */
  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<ProcessResult> {
    this.signal(signal);
    return this.exited;
  }
}

/** Runs a program to its end and gives its standard output. Throws unless it exits 0. */
export async function run(
  command: string,
  args: readonly string[],
  options?: ProcessOptions,
): Promise<string> {
  const { code, stdout, stderr } = await new Child(command, args, options).exited;
  if (code === 0) return stdout;
  throw new Error(`${[command, ...args].join(' ')} ended with ${code ?? 'a signal'}:\n${stderr || stdout}`);
}

let scratchRoot: string | undefined;

/** A new empty directory, which is removed when this process is gone. */
export function scratchDirectory(prefix = 'scratch'): string {
  if (scratchRoot === undefined) {
    scratchRoot = realpathSync(mkdtempSync(path.join(tmpdir(), 'syncline-')));
    // The pause lets the children die first, so that none writes into a half-removed tree.
    whenGone('sleep 1; rm -rf -- "$1"', scratchRoot);
  }
  return mkdtempSync(path.join(scratchRoot, `${prefix}-`));
}
