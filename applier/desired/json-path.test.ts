import { expect, test } from '@jest/globals';
import { select } from './json-path.js';

const ROOT = {
  a: {
    'b.c': 1,
    list: [
      { name: 'x', port: 80 },
      { name: 'y', port: 81 },
    ],
  },
};

test.each([
  ["$.a['b.c']", [1]],
  ['a.list[-1].port', [81]],
  ['$.a.list[*].name', ['x', 'y']],
  ['$.a.list[?(@.name=="y")].port', [81]],
  ['$.a.list[?(@.port != 81)].name', ['x']],
  ['$.a.constructor', []],
  ['$.a.list[?(process.exit())]', undefined],
  ['$', undefined],
])('%s selects %j', (path, values) => {
  expect(select(ROOT, path)?.map(({ value }) => value)).toEqual(values);
});
