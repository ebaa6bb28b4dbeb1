import { describe, expect, test } from '@jest/globals';
import { transition } from './lifecycle.js';

const pipeline = (spec = {}) => ({ setup: { spec: { reconcileTimeoutMs: 1000, ...spec } } });
const [first, second] = [pipeline(), pipeline()];
const ON = { suspended: false };
const OFF = { suspended: true };

const stopped = { is: 'stopped' };
const suspended = { is: 'suspended', pipeline: first };
const running = { is: 'running', pipeline: first, controls: ON, holdsPrunes: false };
const deleting = { is: 'deleting' };

const valid = (next = first, controls = ON) => ({ is: 'valid', pipeline: next, controls });
const unusable = (controls = ON) => ({ is: 'unusable', isStalled: true, controls });

/** Such as `running: start`, or `stays`. */
function outcome(state, observed) {
  const next = transition(state, observed);
  return next ? [next.to, next.loop ?? []].flat().join(': ') : 'stays';
}

test.each([
  // Found, and what becomes of a sync that is stopped, suspended, running and deleting.
  ['the same spec', valid(), ['running: start', 'running: start', 'stays', 'stays']],
  ['a new spec', valid(second), ['running: start', 'running: start', 'running: retarget', 'stays']],
  ['a suspension', valid(first, OFF), ['suspended', 'stays', 'suspended', 'stays']],
  ['a new spec while suspended', valid(second, OFF), ['suspended', 'suspended', 'suspended', 'stays']],
  ['a bad spec', unusable(), ['stays', 'running: start', 'running: retarget', 'stays']],
  [
    'a bad spec, and a stored one',
    { ...unusable(), pipeline: first },
    ['running: start', 'running: start', 'running: retarget', 'stays'],
  ],
  ['a bad spec and a suspension', unusable(OFF), ['stays', 'stays', 'suspended', 'stays']],
  ['a lost connection', { ...unusable(), isStalled: false }, ['stays', 'running: start', 'stays', 'stays']],
  ['another owner', { is: 'not-ours' }, ['stays', 'stopped', 'stopped', 'stopped']],
  ['a deletion', { is: 'deleted' }, ['deleting', 'deleting', 'deleting', 'stays']],
])('%s', (_, observed, expected) => {
  expect([stopped, suspended, running, deleting].map((state) => outcome(state, observed))).toEqual(expected);
});

describe('a running sync', () => {
  test.each([{ reconcileTimeoutMs: 5 }, { apiServerTimeoutMs: 5 }, { statusEnabled: false }])(
    'gets a new loop for %o',
    (spec) => expect(outcome(running, valid(pipeline(spec)))).toBe('running: start'),
  );

  test('obeys a pin with its last valid spec, while the present one is bad', () => {
    const controls = { ...ON, pinnedCommit: 'abc' };
    const next = transition(running, unusable(controls));
    expect(next).toMatchObject({ loop: 'retarget', controls, holdsPrunes: true });
    expect(next.pipeline).toBe(first);
  });

  test('prunes again once its spec is valid again', () => {
    const holding = { ...running, holdsPrunes: true };
    expect(outcome(holding, unusable())).toBe('stays');
    expect(transition(holding, valid())).toMatchObject({ loop: 'retarget', holdsPrunes: false });
  });

  test('resyncs once for each request, and not when a request is marked as handled', () => {
    const asked = (reconcileRequest) => ({ ...ON, reconcileRequest });
    const busy = { ...running, controls: asked('1') };
    expect(outcome(running, valid(first, asked('1')))).toBe('running: resync');
    expect(outcome(busy, valid(first, asked('1')))).toBe('stays');
    expect(outcome(busy, valid(first, asked('2')))).toBe('running: resync');
    expect(outcome(busy, valid())).toBe('stays');
  });
});

describe('a pin whose values cannot be had', () => {
  const pin = { ...ON, pinnedCommit: '1.0.0', pinnedValues: 'a1' };

  test('holds a running sync at the version that it has reached', () => {
    const state = {
      ...running,
      pipeline: pipeline({ source: { type: 'helm', version: '^2' } }),
      loop: { state: { reading: { commit: '2.1.0' } } },
    };
    const { controls, holdsPrunes } = transition(state, unusable(pin));
    expect([controls, holdsPrunes]).toEqual([{ ...ON, pinnedCommit: '2.1.0' }, true]);
  });

  test('does not end a suspension', () => {
    expect(outcome(suspended, unusable(pin))).toBe('stays');
  });
});
