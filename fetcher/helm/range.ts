// Ranges in Helm's dialect. npm's looks the same, but differs on prereleases, short versions and `!=`.
import { SUFFIX, compareNumbers, comparePrereleases, compareVersions, parseVersion } from './semver.js';
import type { Version } from './semver.js';

export type Range = (version: Version) => boolean;

/** One comparison, such as `>=1.2-0`. */
interface Term {
  readonly operator: string;
  /** With zeros for the numbers that are left open. */
  readonly bound: Version;
  /** How many numbers come before the first wildcard or the end. */
  readonly given: number;
}

const LONGEST_RANGE = 512;
const NUMBER = String.raw`(?:\d+|[xX*])`;
const TERM = new RegExp(String.raw`^(!=|[<>]=?|=[<>]?|~>?|\^)?v?(${NUMBER}(?:\.${NUMBER}){0,2})${SUFFIX}$`);

function parseTerm(text: string): Term | undefined {
  const [, operator = '=', numbers, prerelease] = TERM.exec(text) ?? [];
  if (numbers === undefined) return undefined;
  const given = numbers.replace(/[xX*].*/, '').match(/\d+/g) ?? [];
  const bound = parseVersion(`${given.join('.') || '0'}${prerelease ? `-${prerelease}` : ''}`);
  return bound && { operator, bound, given: given.length };
}

function holds({ operator, bound, given }: Term, version: Version): boolean {
  const whole = compareVersions(version, bound);
  const first = (count: number): number => compareNumbers(version, bound, count);
  const startsAlike = (count: number): boolean => whole >= 0 && first(count) === 0;
  // `1` and `1.2` stand for a whole series. Helm reads `*` as 0.0.0 after most operators.
  const againstSeries = given === 1 || given === 2 ? first(given) : whole;
  const firstNonZero = bound.numbers.findIndex((number) => number > 0n);
  switch (operator) {
    case '<':
      return whole < 0;
    case '>':
      return againstSeries > 0;
    case '>=':
    case '=>':
      return whole >= 0;
    case '<=':
    case '=<':
      return (given === 0 ? first(2) : againstSeries) <= 0;
    case '!=':
      return againstSeries !== 0 || (given === 2 && comparePrereleases(version, bound) !== 0);
    case '^':
      return startsAlike(firstNonZero < 0 ? given || 3 : firstNonZero + 1);
    case '~':
    case '~>':
      return startsAlike(given === 3 && firstNonZero < 0 ? 0 : Math.min(given, 2));
    default:
      return given === 3 ? whole === 0 : startsAlike(given);
  }
}

/** Terms that must all hold. A prerelease in any of them lets prereleases in for all. */
function parseAlternative(text: string): Range | undefined {
  const terms = text
    .trim()
    .replace(/([^\s,]+)\s+-\s+/g, '>=$1 <=')
    .replace(/(?<=[<>=~^])\s+(?=[\dvxX*])/g, '')
    .split(/\s*,\s*|\s+/)
    .map(parseTerm);
  if (!terms.every((term) => term !== undefined)) return undefined;
  const takesPrereleases = terms.some(({ bound }) => bound.prerelease.length > 0);
  return (version) =>
    (takesPrereleases || version.prerelease.length === 0) && terms.every((term) => holds(term, version));
}

/** Undefined if the text is no range. */
export function parseRange(text: string): Range | undefined {
  if (text.length > LONGEST_RANGE) return undefined;
  const alternatives = text.split('||').map(parseAlternative);
  if (!alternatives.every((range) => range !== undefined)) return undefined;
  return (version) => alternatives.some((fits) => fits(version));
}
