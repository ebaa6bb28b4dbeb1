import { mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../../pkg/errors/knv-error.js';
import { sleep } from '../../../pkg/time/wait.js';

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Takes the lock, or gives the id of its holder. A symlink is made together with its content, unlike a file. */
function take(lock: string): number | undefined {
  while (true) {
    try {
      symlinkSync(String(process.pid), lock);
      return undefined;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    try {
      const holder = Number(readlinkSync(lock));
      if (isAlive(holder)) return holder;
      rmSync(lock);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }
}

/** Runs `work` while no other process holds `lock`. The lock of a dead process is taken over. */
export async function withLock<T>(lock: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(path.dirname(lock), { recursive: true });
  let announced = process.pid;
  for (let holder = take(lock); holder !== undefined; holder = take(lock)) {
    if (holder !== announced) process.stderr.write(`Waiting for process ${holder}, which holds ${lock}\n`);
    announced = holder;
    await sleep(200);
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}
