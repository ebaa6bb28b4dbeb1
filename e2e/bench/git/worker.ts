import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { sleep } from '../../../pkg/time/wait.js';
import { GIT_ENV } from '../../harness/git-repo.js';

/** Looking costs CPU, so a long job is looked at less often. */
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [10, 250];
const MS_PER_TICK = 10;

export interface Cost {
  readonly ms: number;
  /** Of the process and all that it started. */
  readonly cpuMs: number;
  readonly peakMib: number;
}

function procFile(name: string): string {
  try {
    return readFileSync(`/proc/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** Of a process and its descendants, with the pages that they share counted once. */
function mibOf(pid: string): number {
  const own = Number(/^Pss:\s*(\d+)/m.exec(procFile(`${pid}/smaps_rollup`))?.[1] ?? 0) / 1024;
  const children: string[] = procFile(`${pid}/task/${pid}/children`).match(/\d+/g) ?? [];
  return children.reduce((sum, child) => sum + mibOf(child), own);
}

function cpuMsOf(pid: string): number {
  const fields = procFile(`${pid}/stat`).split(') ')[1]?.split(' ') ?? [];
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks) * MS_PER_TICK, 0);
}

/** A program that takes a job on each line, prints "done" after it, and ends with its input. */
export class Worker {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly answers: AsyncIterator<string, undefined>;

  constructor(program: string, args: readonly string[], cwd: string) {
    this.child = spawn(program, args, { cwd, env: GIT_ENV, stdio: ['pipe', 'pipe', 'inherit'] });
    this.answers = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
  }

  async run(job: string): Promise<Cost> {
    const pid = String(this.child.pid);
    const [startedAt, cpuBefore] = [performance.now(), cpuMsOf(pid)];
    let peakMib = mibOf(pid);
    const done = new AbortController();
    this.child.stdin.write(`${job}\n`);
    const answer = this.answers.next().finally(() => done.abort());
    for (
      let pauseMs = FIRST_PAUSE_MS;
      !done.signal.aborted;
      pauseMs = Math.min(pauseMs * 1.05, LONGEST_PAUSE_MS)
    ) {
      await sleep(pauseMs, done.signal);
      peakMib = Math.max(peakMib, mibOf(pid));
    }
    const { value } = await answer;
    if (value !== 'done') throw new Error(`This failed: ${job.slice(0, 200)}`);
    return { ms: performance.now() - startedAt, cpuMs: cpuMsOf(pid) - cpuBefore, peakMib };
  }

  stop(): void {
    this.child.stdin.end();
  }
}
