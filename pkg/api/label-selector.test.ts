import { expect, test } from '@jest/globals';
import { labelSelectorFault, matchesLabels, readLabelSelector } from './label-selector.js';

const requiring = (key, operator, values) =>
  readLabelSelector({ matchExpressions: [{ key, operator, values }] });

test.each([
  ['env', 'In', ['prod', 'dev'], true],
  ['env', 'In', ['dev'], false],
  ['env', 'NotIn', ['prod'], false],
  ['zone', 'NotIn', ['a'], true],
  ['env', 'Exists', [], true],
  ['constructor', 'Exists', [], false],
  ['env', 'DoesNotExist', [], false],
  ['zone', 'DoesNotExist', [], true],
])('%s %s %j on env=prod is %s', (key, operator, values, expected) => {
  expect(labelSelectorFault(requiring(key, operator, values))).toBeUndefined();
  expect(matchesLabels(requiring(key, operator, values), { env: 'prod' })).toBe(expected);
});

test('every requirement must hold', () => {
  const selector = readLabelSelector({ matchLabels: { a: '1', b: '' } });
  expect([{ a: '1' }, { a: '1', b: '' }].map((labels) => matchesLabels(selector, labels))).toEqual([
    false,
    true,
  ]);
});

test.each([
  ['env', 'In', [], /needs values/],
  ['env', 'Exists', ['a'], /takes no values/],
  ['env', 'Equals', ['a'], /none of/],
  ['a/b/c', 'Exists', [], /label key/],
  ['env', 'In', ['a b'], /label value/],
])('%s %s %j is invalid', (key, operator, values, why) => {
  expect(labelSelectorFault(requiring(key, operator, values))).toMatch(why);
});
