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

test('stars in scripts, rules and schedules are no aliases, and many aliases of one anchor add up to little', () => {
  const script = 'run: cd /app && cp *.sh *.conf *.pem /out 2>&1\n';
  expect(isLong(`${script}- verbs: ['*']\n  at: "*/5 * * * *"\n`.repeat(20))).toBe(false);
  expect(isLong(`- &labels { app: web }\n${'- *labels\n'.repeat(50)}`)).toBe(false);
});

test('aliases count when their anchors all have one name', () => {
  expect(isLong(`- &a x\n${'- &b [*a, *a]\n- &a [*b, *b]\n'.repeat(8)}`)).toBe(true);
});
