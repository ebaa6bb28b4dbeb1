import compare from 'semver/functions/compare.js';
import parse from 'semver/functions/parse.js';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';

const VERSIONS_SHOWN = 5;

/** A version that is fetched once and never looked up again. */
export function isFixedVersion(version: string): boolean {
  return /^\d+(\.\d+){0,2}(-[\w.-]+)?(\+[\w.-]+)?$/.test(version);
}

/** Helm also takes versions such as `1.2` and `v1`. */
function normalized(version: string): string | undefined {
  const [, major, minor = '0', patch = '0', rest = ''] =
    /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?([-+].*)?$/.exec(version) ?? [];
  return major && parse(`${major}.${minor}.${patch}${rest}`, { loose: true })?.version;
}

/** One of the alternatives between `||`. Helm's dialect adds commas, `!=`, `=>` and `=<` to npm's. */
function matcherFor(alternative: string): (version: string) => boolean {
  const text = alternative.replaceAll(',', ' ').replace(/=([<>])/g, '$1=');
  const excluded = Array.from(text.matchAll(/!=\s*(\S+)/g), ([, range = '']) => range);
  const range = text.replace(/!=\s*\S+/g, '');
  if (![range, ...excluded].every((part) => validRange(part) !== null)) {
    throw new Error(
      `"${alternative.trim()}" is not a version or a range. Write one such as 1.2.3, ^1.2 or ">=1.0, <2".`,
    );
  }
  const options = { includePrerelease: /\d-\w/.test(range) };
  return (version) =>
    satisfies(version, range, options) && !excluded.some((other) => satisfies(version, other, options));
}

/** The newest of `available` that fits. Without a constraint, the newest that is no prerelease. */
export function chooseVersion(available: readonly string[], constraint = ''): string {
  if (available.includes(constraint)) return constraint;
  const matchers = constraint.split('||').map(matcherFor);
  const newestFirst = available
    .map((version) => ({ version, normal: normalized(version) ?? '' }))
    .filter(({ normal }) => normal)
    .sort((a, b) => compare(b.normal, a.normal));
  const chosen = newestFirst.find(({ normal }) => matchers.some((matches) => matches(normal)));
  if (chosen) return chosen.version;
  const known = newestFirst.slice(0, VERSIONS_SHOWN).map(({ version }) => version);
  throw new Error(
    `No version fits "${constraint || '*'}". Choose one that exists; the newest are: ${known.join(', ') || 'none'}.`,
  );
}
