// Versions as Helm reads and orders them. npm's semver rounds numbers past 2^53, such as timestamps.

export interface Version {
  /** Major, minor and patch. */
  readonly numbers: readonly bigint[];
  readonly prerelease: readonly string[];
}

const IDENTIFIERS = String.raw`[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*`;
/** A prerelease, which is captured, and build metadata. Both are optional. */
export const SUFFIX = String.raw`(?:-(${IDENTIFIERS}))?(?:\+${IDENTIFIERS})?`;
const VERSION = new RegExp(String.raw`^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?${SUFFIX}$`);
const LONGEST_VERSION = 256;

/** Also takes what is short of SemVer, such as `1.2`, `v1` and `2024.01.5`. */
export function parseVersion(text: string): Version | undefined {
  const match = text.length <= LONGEST_VERSION ? VERSION.exec(text) : null;
  if (!match) return undefined;
  const [, major = '0', minor = '0', patch = '0', suffix] = match;
  const prerelease = suffix?.split('.') ?? [];
  if (prerelease.some((identifier) => /^0\d+$/.test(identifier))) return undefined;
  return { numbers: [major, minor, patch].map(BigInt), prerelease };
}

export function isStrictSemver(text: string): boolean {
  return /^(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}($|[-+])/.test(text) && parseVersion(text) !== undefined;
}

const order = <T extends bigint | string>(a: T, b: T): number => Number(a > b) - Number(a < b);

/** By the first `count` numbers alone. */
export function compareNumbers(a: Version, b: Version, count: number): number {
  const orders = a.numbers.slice(0, count).map((number, index) => order(number, b.numbers[index] ?? 0n));
  return orders.find(Boolean) ?? 0;
}

function compareIdentifiers(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (aIsNumber && bIsNumber) return order(BigInt(a), BigInt(b));
  return Number(bIsNumber) - Number(aIsNumber) || order(a, b);
}

export function comparePrereleases({ prerelease: a }: Version, { prerelease: b }: Version): number {
  // A release comes after all of its prereleases.
  if (a.length === 0 || b.length === 0) return b.length - a.length;
  const orders = a.slice(0, b.length).map((part, index) => compareIdentifiers(part, b[index] ?? ''));
  return orders.find(Boolean) ?? a.length - b.length;
}

export function compareVersions(a: Version, b: Version): number {
  return compareNumbers(a, b, 3) || comparePrereleases(a, b);
}
