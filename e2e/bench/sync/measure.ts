import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { ControlPlane } from '../../harness/control-plane/control-plane.js';
import type { Child } from '../../harness/process.js';

/** The unit of CPU time in /proc on every Linux that Node runs on. */
const TICKS_PER_SECOND = 100;

export async function timed(action: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await action();
  return (performance.now() - startedAt) / 1000;
}

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? NaN;
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

export interface Usage {
  readonly cpuSeconds: number;
  readonly mib: number;
  readonly peakMib: number;
}

/** Of a process that still runs. */
export function usageOf({ process: { pid = 0 } }: Child): Usage {
  const [, afterName = ''] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ');
  const [user, system] = afterName.split(' ').slice(11, 13).map(Number);
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const mibOf = (field: string): number => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024;
  return {
    cpuSeconds: ((user ?? NaN) + (system ?? NaN)) / TICKS_PER_SECOND,
    mib: mibOf('VmRSS'),
    peakMib: mibOf('VmHWM'),
  };
}

export function diskMib(directory: string): number {
  return parseInt(execFileSync('du', ['-sk', directory], { encoding: 'utf8' })) / 1024;
}

export interface RequestCount {
  readonly verb: string;
  readonly resource: string;
  readonly count: number;
}

const READ_VERBS = new Set(['GET', 'LIST', 'WATCH', 'CONNECT']);

export function isWrite({ verb }: RequestCount): boolean {
  return !READ_VERBS.has(verb);
}

export function total(counts: readonly RequestCount[]): number {
  return counts.reduce((sum, { count }) => sum + count, 0);
}

/** The requests that the API server answered while `action` ran, by its own count. */
export async function requestsDuring(
  cluster: ControlPlane,
  action: () => Promise<unknown>,
): Promise<RequestCount[]> {
  const before = await requestTotals(cluster);
  await action();
  return [...(await requestTotals(cluster))].flatMap(([labels, count]) => {
    const [verb = '', resource = ''] = ['verb', 'resource'].map(
      (name) => new RegExp(`\\b${name}="([^"]*)"`).exec(labels)?.[1],
    );
    const added = count - (before.get(labels) ?? 0);
    return added > 0 && resource !== '' ? { verb, resource, count: added } : [];
  });
}

async function requestTotals(cluster: ControlPlane): Promise<Map<string, number>> {
  const { text } = await cluster.request('GET', '/metrics');
  return new Map(
    [...text.matchAll(/^apiserver_request_total\{(.*)\} (\S+)$/gm)].map(([, labels = '', count]) => [
      labels,
      Number(count),
    ]),
  );
}
