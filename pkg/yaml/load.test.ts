import { describe, expect, test } from '@jest/globals';
import { loadJson, loadYaml } from './load.js';
import { Outline } from './outline.js';

const valueOf = (text) => loadYaml(text).value;

function faultOf(text, load = loadYaml) {
  try {
    load(text);
  } catch (error) {
    return error;
  }
  throw new Error('it loaded');
}

describe('a scalar', () => {
  test.each([
    ['yes', true],
    ['On', true],
    ['Y', true],
    ['NO', false],
    ['off', false],
    ['yEs', 'yEs'],
    ['"yes"', 'yes'],
    ['~', null],
    ['Null', null],
    ['', null],
    ['0644', 420],
    ['0o644', 420],
    ['089', 89],
    ['0x1F', 31],
    ['0X1f', 31],
    ['-0b101', -5],
    ['1_000', 1000],
    ['0', 0],
    ['1e3', 1000],
    ['.5', 0.5],
    ['+7', 7],
    ['1.10', 1.1],
    ['1e999', '1e999'],
    ['9007199254740993', 9007199254740993n],
    ['-9223372036854775808', -9223372036854775808n],
    ['9223372036854775808', 9223372036854775808],
    ['12:30:45', '12:30:45'],
    ['2020-02-29', '2020-02-29'],
    ['1.2.3', '1.2.3'],
    ['100m', '100m'],
    ['=', '='],
    ['<<', '<<'],
    ['!!str 1', '1'],
    ['!!int "0x10"', 16],
    ['!!binary aGk=', 'hi'],
    ['!Ref 5', '5'],
    ['!Join [a]', ['a']],
    [String.raw`"it\'s"`, "it's"],
  ])('%s', (text, expected) => expect(valueOf(`v: ${text}`).v).toEqual(expected));

  test('keeps a backslash before a quote wherever it is no escape', () => {
    expect(valueOf(String.raw`["a\'", 'b\', c\'d, "e\\'"]`)).toEqual(["a'", 'b\\', "c\\'d", "e\\'"]);
  });
});

test('keys are read as values are, and __proto__ is one like any other', () => {
  const value = valueOf('{on: a, 0x10: b, __proto__: {c: d}}');
  expect(Object.entries(value).sort()).toEqual([
    ['16', 'b'],
    ['__proto__', { c: 'd' }],
    ['true', 'a'],
  ]);
});

test.each([
  ['{<<: *a, p: own}', { p: 'own', q: 'a' }],
  ['{p: own, <<: *a}', { p: 'a', q: 'a' }],
  ['{<<: [*a, *b]}', { p: 'a', q: 'a', r: 'b' }],
  ['{<<: *a, <<: *b}', { p: 'b', q: 'a', r: 'b' }],
  ['{!!merge <<: *a}', { p: 'a', q: 'a' }],
  ['{<<: {80: merged}, 80: own}', { 80: 'own' }],
  ['{"<<": text}', { '<<': 'text' }],
])('the merge %s', (text, expected) => {
  const loaded = loadYaml(`a: &a {p: a, q: a}\nb: &b {p: b, r: b}\nv: ${text}`);
  expect(loaded.value.v).toEqual(expected);
  expect(loaded.duplicateKey).toBeUndefined();
});

test('aliases become copies', () => {
  const value = valueOf('a: &a {p: 1}\nb: *a');
  expect(value.b).toEqual({ p: 1 });
  expect(value.b).not.toBe(value.a);
});

test('the later of two equal keys wins, and is pointed out', () => {
  expect(loadYaml('m:\n  a: 1\n  a: 2')).toMatchObject({
    value: { m: { a: 2 } },
    duplicateKey: { line: 3, column: 3 },
  });
});

test.each([
  ['a:\n\tb: 1', /tab/, 2, 1],
  ['a: 1\nb: {{ .Values.b }}', /unrendered template/, 2, 4],
  ['a: 1\n{{- if .Values.b }}\nb: 2\n{{- end }}', /unrendered template/, 2, 1],
  ['a: 1\n<<<<<<< HEAD\nb: 2\n=======\nb: 3\n>>>>>>> main', /merge conflict/, 2, 1],
  ['a: "{{ fine }}"\nb: [1', /not valid/, 2, 6],
  ['```yaml\na: 1\n```', /Markdown/, 1, 1],
  ['a:\u00A0b\nc: d', /no-break space/, 1, 3],
  ['a: .inf', /\.inf/, 1, 8],
  ['~: a', /key must be/, 1, 2],
  ['[a]: b', /key must be/, 1, 4],
  ['<<: text', /takes another map/, 1, 9],
])('%j names its cause', (text, cause, line, column) => {
  expect(faultOf(text)).toMatchObject({ message: expect.stringMatching(cause), position: { line, column } });
});

test.each([
  'p: *hunter2',
  'p: !hunter2!x y',
  'p: !hunter2%zz y',
  'p: "hunter2',
  'p: !!int hunter2',
  'p: hunter2: x',
])('the fault in %j does not quote it', (text) => expect(faultOf(text).message).not.toContain('hunter2'));

test.each([
  ['{"p": hunter2}', 1, 7],
  ['{\n"p": ["hunter2",]}', 2, 16],
  ['{\n"p": "hunter2"\n"q": 1}', 3, 1],
  ['{"p": "hunter2"', 1, 16],
])('the fault in the JSON %j has a position and does not quote it', (text, line, column) => {
  const { message, position } = faultOf(text, loadJson);
  expect(position).toEqual({ line, column });
  expect(message).not.toContain('hunter2');
});

test.each([loadYaml, loadJson])('nesting is allowed up to its limit', (load) => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  expect(load(nested(250)).size.values).toBe(250);
  for (const depth of [251, 600_000]) expect(faultOf(nested(depth), load).message).toMatch(/nested deeper/);
});

test('an alias that holds itself is refused', () => {
  expect(faultOf('&a [*a]').message).toMatch(/refers to itself/);
});

test('an outline finds a field, or the nearest one around it', () => {
  const outline = new Outline('# c\na:\n  b:\n  - x\n  # c\n  - {k: [1, 2]}\n  - m: 1\n    o: 2\ne:\nf: 1\n');
  const at = (...field) => Object.values(outline.find(field)).join(':');
  expect([
    at(),
    at('a', 'b'),
    at('a', 'b', 1),
    at('a', 'b', 1, 'k', 1),
    at('a', 'b', 2, 'o'),
    at('f'),
    at('a', 'z'),
  ]).toEqual(['2:1', '3:3', '6:5', '6:13', '8:5', '10:1', '2:1']);
});

test.each([
  ['a:\n:b: 2', { a: null, ':b': 2 }],
  [':a:\n  - 1\n:b: 2', { ':a': [1], ':b': 2 }],
  ['hosts:\n  a:\n    b: 1\n  ::1: local', { hosts: { a: { b: 1 }, '::1': 'local' } }],
  ['a: &a { b: 1 }\nc: [<<: *a, 2]', { a: { b: 1 }, c: [{ b: 1 }, 2] }],
])('%j is read as kubectl reads it', (text, expected) => {
  expect(valueOf(text)).toEqual(expected);
});
