import { expect, test } from '@jest/globals';
import { chooseVersion } from './versions.js';

const AVAILABLE = ['0.9', 'v1.2.3', '1.2.10', '1.10.0', '2.0.0-rc.1', '2.0.0', '2.1.0-beta.2', 'latest'];

test.each([
  ['', '2.0.0'],
  ['1.2.3', 'v1.2.3'],
  ['1.x', '1.10.0'],
  ['~1.2', '1.2.10'],
  ['~> 1.2.0', '1.2.10'],
  ['1.0 - 1.2', '1.2.10'],
  ['>= 1.0, < 2', '1.10.0'],
  ['=>1.0, =<1.2.3', 'v1.2.3'],
  ['^1, != 1.10.0', '1.2.10'],
  ['<1 || ^7', '0.9'],
  ['>=1.0.0-0', '2.1.0-beta.2'],
])('"%s" chooses %s', (constraint, version) => {
  expect(chooseVersion(AVAILABLE, constraint)).toBe(version);
});

test('text that is no range says so', () => {
  expect(() => chooseVersion(AVAILABLE, 'newest')).toThrow(/not a version or a range/);
});
