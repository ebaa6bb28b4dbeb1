import { FAILSAFE_SCHEMA, Type } from 'js-yaml';

type Scalar = null | boolean | number | bigint | string;

const spellings = (value: Scalar, ...words: string[]): [string, Scalar][] =>
  words.flatMap((word) =>
    [word, word.replace(/[a-z]/, (first) => first.toUpperCase()), word.toUpperCase()].map(
      (spelling): [string, Scalar] => [spelling, value],
    ),
  );

const WORDS = new Map<string, Scalar>([
  ...spellings(true, 'y', 'yes', 'on', 'true'),
  ...spellings(false, 'n', 'no', 'off', 'false'),
  ...spellings(null, '', '~', 'null'),
  ...spellings(Infinity, '.inf', '+.inf', '-.inf'),
  ...['.nan', '.NaN', '.NAN'].map((word): [string, Scalar] => [word, NaN]),
]);
const LONGEST_WORD = 5;

const NUMBER_STARTS = '0123456789+-.';
const INTEGER = /^([+-]?)(?:0([0-7]*)|(0x[\da-f]+|0o[0-7]+|0b[01]+|[1-9]\d*))$/i;
const FLOAT = /^[+-]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[+-]?\d+)?$/i;
const INT64_LIMIT = 2n ** 63n;
/** Longer than any 64-bit integer, in binary too. */
const LONGEST_INTEGER = 80;

/** What Kubernetes makes of a scalar without quotes: YAML 1.1, but dates and times stay strings. */
export function resolvePlain(text: string): Scalar {
  const word = text.length <= LONGEST_WORD ? WORDS.get(text) : undefined;
  if (word !== undefined) return word;
  if (!NUMBER_STARTS.includes(text.charAt(0))) return text;
  const digits = text.startsWith('.') ? text : text.replaceAll('_', '');
  const integer = digits.length <= LONGEST_INTEGER ? resolveInteger(digits) : undefined;
  if (integer !== undefined) return integer;
  return FLOAT.test(digits) && Number.isFinite(Number(digits)) ? Number(digits) : text;
}

function resolveInteger(text: string): number | bigint | undefined {
  const [, sign, octal, other] = INTEGER.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const magnitude = BigInt(other ?? `0o0${octal ?? ''}`);
  const value = sign === '-' ? -magnitude : magnitude;
  if (value < -INT64_LIMIT || value >= 2n * INT64_LIMIT) return undefined;
  return Number.isSafeInteger(Number(value)) || value >= INT64_LIMIT ? Number(value) : value;
}

const TAG = 'tag:yaml.org,2002:';

function tagged(name: string, accepts: (value: Scalar) => boolean): Type {
  return new Type(TAG + name, {
    kind: 'scalar',
    resolve: (text: string | null) => accepts(resolvePlain(text ?? '')),
    construct: (text: string | null) => resolvePlain(text ?? ''),
  });
}

const isNumber = (value: Scalar): boolean => typeof value === 'number' || typeof value === 'bigint';

export const KUBERNETES_SCHEMA = FAILSAFE_SCHEMA.extend({
  implicit: [
    new Type('!plain', {
      kind: 'scalar',
      resolve: (text: string | null) => text !== null && resolvePlain(text) !== text,
      construct: resolvePlain,
    }),
  ],
  explicit: [
    tagged('null', (value) => value === null),
    tagged('bool', (value) => typeof value === 'boolean'),
    tagged('int', (value) => typeof value === 'bigint' || Number.isInteger(value)),
    tagged('float', isNumber),
    new Type(`${TAG}binary`, {
      kind: 'scalar',
      resolve: (text: string | null) => /^[\sA-Za-z\d+/=]*$/.test(text ?? ''),
      construct: (text: string | null) => Buffer.from(text ?? '', 'base64').toString(),
    }),
    // Kubernetes ignores every other tag.
    ...(['sequence', 'mapping', 'scalar'] as const).map(
      (kind) => new Type('', { kind, multi: true, construct: (value: unknown) => value ?? '' }),
    ),
  ],
});
