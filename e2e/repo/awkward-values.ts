import fc from 'fast-check';

const WORDS =
  '1_000 on Off y N 0644 0o7 0X1F 0b-1 1e3 1e999 .5 5. ._5 +1 -0 .inf .NaN ~ null 12:30:45 2020-02-29 << = --- ... - ? # \\';
const PIECES = [
  ...WORDS.split(' '),
  '',
  ' ',
  '\n',
  '\t',
  '\r',
  ': ',
  ' #',
  '"',
  "'",
  '{{',
  '\u0085',
  '\u00A0',
  '\u2028',
  '\uFEFF',
  '\u007F',
  'é',
  '😀',
  'a',
];

const text = fc.oneof(
  fc.constantFrom(...PIECES),
  fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join('')),
  fc.string({ unit: 'binary', maxLength: 5 }),
);

/** JSON values that YAML writers and readers tend to get wrong. */
export const awkwardValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    text,
    fc.constantFrom(null, true, false, 0, -7, 0.25, 1e21, 1e-7, 9007199254740993n, -9223372036854775808n),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(text, tie('value'), { maxKeys: 3, noNullPrototype: true }),
  ),
})).value;
