import { expect, test } from '@jest/globals';
import { evaluate, faultIn } from './engine.js';

const object = {
  spec: { replicas: 3, ratio: 1, limit: 9007199254740993n },
  status: {
    phase: 'Bound',
    replicas: 3,
    readyReplicas: 2,
    load: 0.5,
    error: null,
    conditions: [{ type: 'Synced' }, { type: 'Ready', status: 'True' }],
  },
  data: { constructor: 'x', text: `${'a'.repeat(50)}!` },
};

test.each([
  ["status.phase == 'Bound'", 'true'],
  ['status.replicas == 3', 'true'],
  ['status.replicas == 3.0', 'true'],
  ['status.replicas in [1, 3]', 'true'],
  ['status.readyReplicas >= spec.replicas', 'false'],
  ['status.readyReplicas + 1 == spec.replicas', 'true'],
  ['status.readyReplicas * 100 / spec.replicas == 66', 'true'],
  ['status.replicas % 2 == 1', 'true'],
  ['status.readyReplicas >= spec.replicas * 0.5', 'true'],
  ['status.load * 2 == spec.ratio', 'true'],
  ['status.load + 1 == 1.5', 'true'],
  ['spec.ratio - 0.5 == status.load', 'true'],
  ['status.load < 1', 'true'],
  ['size(status.conditions) == spec.replicas - 1', 'true'],
  ['spec.limit - 1 == 9007199254740992', 'true'],
  ["status.conditions.exists(c, c.type == 'Ready' && c.status == 'True')", 'true'],
  ["status.conditions.filter(C, C.type == 'Ready').all(c, c.status == 'True')", 'true'],
  ['has(status.phase) && !has(status.error)', 'true'],
  ['status.?failed.orValue(0) == 0', 'true'],
  ["status.absent == 1 || data['constructor'] == 'x'", 'true'],
])('%s is %s', (expression, is) => {
  expect(evaluate(expression, object)).toEqual({ is });
});

test.each([
  ['absent.phase == 1', 'absent'],
  ['status.absent.deeper == 1', 'status.absent'],
  ["status.error != ''", 'status.error'],
  ["status.conditions[2].type == 'x'", 'status.conditions[2]'],
  ["status.conditions.all(c, c.status == 'True')", 'c.status'],
  ['toString.name == 1', 'toString'],
])('%s misses %s', (expression, field) => {
  expect(evaluate(expression, object)).toEqual({ is: 'missing', field });
});

test.each([
  ['status.phase > 1', /no such overload/],
  ['status.replicas / 0 == 1', /division by zero/],
  ['status.phase', /neither true nor false/],
  ['status.phase ==', /Unexpected/],
])('%s is a fault', (expression, cause) => {
  expect(evaluate(expression, object)).toMatchObject({ is: 'fault', cause: expect.stringMatching(cause) });
});

test.each([
  ['', /empty/],
  ["status.phase = 'Bound'", /at character 14/],
  ['1 + 2', /type int/],
  ['status.phase.frobnicate()', /frobnicate/],
  ['status.phase == Bound', /Bound is no top-level field/],
  ['self.status.ready', /self is no top-level field/],
  ["status.phase.matches('(')", /no regular expression/],
  [`status.phase == '${'x'.repeat(2000)}'`, /longer than 2000/],
  [Array(100).fill('a == b').join(' && '), /maxAstNodes/],
  [`${'('.repeat(100)}true${')'.repeat(100)}`, /maxDepth/],
  ["cel.bind(a, data.text, a == '')", /bind\(\) is not available/],
  ["status.conditions.exists(c, size(c.type.split('')) > 0)", /split\(\) is not available/],
  ["[data.text].map(a, a + a).exists(a, a == '')", /built with \+/],
])('%.60s is refused', (expression, fault) => {
  expect(faultIn(expression)).toMatch(fault);
});

test.each([
  "data.text.matches('^(a+)+$')",
  'items.all(a, items.all(b, items.all(c, items.all(d, a + b + c + d >= 0))))',
])('%s is stopped, and works again on less', (expression) => {
  const items = Array.from({ length: 1000 }, (_, index) => index);
  expect(evaluate(expression, { ...object, items })).toMatchObject({ is: 'too-slow' });
  expect(evaluate(expression, { data: { text: 'aa' }, items: [1] })).toEqual({ is: 'true' });
});
