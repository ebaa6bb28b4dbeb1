import { InvalidArgumentError } from 'commander';

const UNITS: Readonly<Record<string, number>> = { '': 1, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30 };

/** Reads a flag's value in bytes. */
export function parseSize(text: string): number {
  const [, digits, unit = ''] = /^([1-9]\d*)(?:([KMG]i)B?)?$/.exec(text) ?? [];
  if (!digits) throw new InvalidArgumentError('Give a size such as 500Ki, 64Mi or 1Gi.');
  return Number(digits) * (UNITS[unit] ?? 1);
}
