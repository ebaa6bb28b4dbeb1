import { totalmem } from 'node:os';
import { setFlagsFromString } from 'node:v8';

/**
 * On a large machine V8 lets the heap grow to four times what is live before it collects. A process that
 * runs for months in a pod should not: with 500 syncs that was 310 MiB of heap for 116 MiB of data.
 * The less it may grow, the more often it is collected, which takes about a second of CPU with 3,000 syncs.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=12');
  // Our work is spread over many small functions. Inlining them costs the compiler's threads more CPU than it
  // saves: about 4 s in a first sync of 5,000 objects, against 1.3 s without.
  setFlagsFromString('--no-turbo-inlining');
}

/** The container's memory limit in bytes, if there is one. */
export function memoryLimit(): number | undefined {
  // With no limit, a cgroup gives a huge number, and other systems 0.
  const limit = process.constrainedMemory();
  return limit > 0 && limit < totalmem() ? limit : undefined;
}
