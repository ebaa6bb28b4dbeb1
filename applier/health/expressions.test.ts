import { expect, test } from '@jest/globals';
import { evaluate } from '../../pkg/cel/engine.js';
import { expressionsOn, healthByExpressions } from './expressions.js';
import { healthOf } from './health.js';

const [readyWhen, failedWhen] = ["status.phase == 'Up'", 'status.errors > 0'];
const stalled = [{ type: 'Stalled', status: 'True', reason: 'NoDisk', message: 'the disk is full' }];

function judge(expressions, content) {
  const object = {
    apiVersion: 'example.com/v1',
    kind: 'Widget',
    metadata: { name: 'x', generation: 2 },
    ...content,
  };
  return healthByExpressions(object, expressions, healthOf(object, 0), (text) => evaluate(text, object));
}

test.each([
  [{ readyWhen }, undefined, 'InProgress', /waits for status:/],
  [{ readyWhen }, { phase: 'Down' }, 'InProgress', /is false: status.phase == 'Up'$/],
  [{ readyWhen }, { phase: 'Up', conditions: stalled }, 'Current', /^$/],
  [{ readyWhen }, { phase: 'Down', conditions: stalled }, 'Failed', /^the disk is full$/],
  [{ readyWhen }, { phase: 'Up', observedGeneration: 1 }, 'InProgress', /has not seen/],
  [{ failedWhen }, undefined, 'Current', /^$/],
  [{ failedWhen }, { errors: 0, conditions: stalled }, 'InProgress', /the disk is full/],
  [{ failedWhen }, { errors: 1, conditions: stalled }, 'Failed', /errors > 0; the disk is full/],
  [{ failedWhen }, { errors: 1, observedGeneration: 1 }, 'InProgress', /has not seen/],
  [{ readyWhen, failedWhen }, { phase: 'Up' }, 'Current', /^$/],
  [{ readyWhen, failedWhen }, { phase: 'Up', errors: 1 }, 'Failed', /failed-when is true/],
  [
    { readyWhen, failedWhen },
    { phase: 'Up', errors: 'two' },
    'InProgress',
    /failed-when cannot .*string> > int/,
  ],
])('%j makes the status %j %s', (expressions, status, expected, message) => {
  const health = judge(expressions, { status });
  expect([health.status, health.message ?? '']).toEqual([expected, expect.stringMatching(message)]);
});

test("an object's own annotation replaces only its like", () => {
  const object = { metadata: { annotations: { 'syncline/ready-when': 'true' } } };
  expect(expressionsOn(object, { readyWhen, failedWhen })).toEqual({ readyWhen: 'true', failedWhen });
  expect(expressionsOn({ metadata: {} })).toBeUndefined();
});

test.each(["duration(data.key) > duration('1s')", 'data[data.key] == 1'])(
  '%s does not show what a Secret holds',
  (expression) => {
    const health = judge(
      { readyWhen: expression },
      { apiVersion: 'v1', kind: 'Secret', data: { key: 'hunter2' } },
    );
    expect(health.status).toBe('InProgress');
    expect(health.message).not.toContain('hunter2');
  },
);
