import { expect, test } from '@jest/globals';
import { isLong } from './side-thread.js';

const doubling = (levels, pair) =>
  [
    'l0: &l0 x',
    ...Array.from({ length: levels }, (_, at) => `l${at + 1}: &l${at + 1} ${pair(`*l${at}`)}`),
  ].join('\n');

test.each([
  ['a list', (alias) => `[${alias},${alias}]`],
  ['a map in the style of JSON', (alias) => `{"a":${alias},"b":${alias}}`],
  ['a merge', (alias) => `{ <<: ${alias}, b: ${alias} }`],
])('a short text counts as long if aliases in %s may blow it up', (_, pair) => {
  expect(isLong(doubling(2, pair))).toBe(false);
  expect(isLong(doubling(16, pair))).toBe(true);
});

test('stars in rules and schedules are no aliases', () => {
  expect(isLong(`run: a && b\n${'- verbs: [\'*\']\n  at: "*/5 * * * *"\n'.repeat(3)}`)).toBe(false);
  expect(isLong('- *.example.com\n'.repeat(100))).toBe(false);
});
