import { parseRange } from './range.js';
import { compareVersions, parseVersion } from './semver.js';

const VERSIONS_SHOWN = 5;

/** A version that is fetched once and never looked up again. */
export function isFixedVersion(version: string): boolean {
  return /^\d+(\.\d+){0,2}(-[\w.-]+)?(\+[\w.-]+)?$/.test(version);
}

/**
 * The newest of `available` that fits. Without a constraint, the newest that is no prerelease.
 * `hint` ends the error if none fits.
 */
export function chooseVersion(available: readonly string[], constraint = '', hint = ''): string {
  if (constraint && available.includes(constraint)) return constraint;
  const fits = parseRange(constraint.trim() || '*');
  if (!fits) {
    throw new Error(
      `"${constraint}" is not a version or a range. Write one such as 1.2.3, ^1.2 or ">=1.0, <2".`,
    );
  }
  const newestFirst = available
    .flatMap((text) => {
      const version = parseVersion(text);
      return version ? [{ text, version }] : [];
    })
    .sort((a, b) => compareVersions(b.version, a.version));
  const chosen = newestFirst.find(({ version }) => fits(version));
  if (chosen) return chosen.text;
  const known = newestFirst.slice(0, VERSIONS_SHOWN).map(({ text }) => text);
  throw new Error(
    `No version fits "${constraint || '*'}". Choose one that exists; the newest are: ${known.join(', ') || 'none'}.${hint}`,
  );
}
