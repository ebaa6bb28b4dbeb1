import { setFlagsFromString } from 'node:v8';

/**
 * On a large machine V8 lets the heap grow to four times what is live before it collects. A process that
 * runs for months in a pod should not: with 500 syncs that was 310 MiB of heap for 116 MiB of data.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=50');
}
