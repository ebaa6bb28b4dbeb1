/** Asking the kernel is a system call. */
const SHORTEST_INTERVAL_MS = 2;

/**
 * Divides the process's CPU time among syncs: what was used since the last sample goes to the sync that is
 * at work now. Following each sync through its promises would be exact, but would slow all of them down.
 */
export class CpuSampler {
  private sampledAt = performance.now();
  private usage = process.cpuUsage();

  /** In seconds. */
  take(): number {
    const now = performance.now();
    if (now - this.sampledAt < SHORTEST_INTERVAL_MS) return 0;
    const [before, after] = [this.usage, process.cpuUsage()];
    [this.sampledAt, this.usage] = [now, after];
    return (after.user + after.system - before.user - before.system) / 1e6;
  }
}
