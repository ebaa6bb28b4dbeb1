import { describe, expect, test } from '@jest/globals';
import {
  lastGoodCommit,
  lastGoodEntry,
  readControls,
  readHistory,
  readRepairs,
  withRepair,
  withRun,
} from './sync-annotations.js';

const sync = (annotations) => ({
  metadata: {
    annotations: Object.fromEntries(
      Object.entries(annotations).map(([key, value]) => [`syncline/${key}`, value]),
    ),
  },
});
const run = (commit, outcome = 'synced', counts = {}) => ({
  commit,
  time: '2026-01-01T00:00:00Z',
  outcome,
  counts: { created: 0, updated: 0, pruned: 0, unchanged: 0, failed: 0, ...counts },
});
const historyOf = (...runs) => runs.reduce(withRun, []);

test.each([
  [{}, {}],
  [{ suspend: 'false' }, {}],
  [{ suspend: 'yes' }, { suspended: true }],
  [{ 'prune-limit': '25%' }, { pruneLimit: { percent: 25 } }],
  [{ 'prune-limit': '7' }, { pruneLimit: { count: 7 } }],
  [{ 'prune-limit': '101%' }, { pruneLimit: { count: 0 } }],
  [{ 'reconcile-requested': 'b', 'reconcile-handled': 'a' }, { reconcileRequest: 'b' }],
  [{ 'reconcile-requested': 'b', 'reconcile-handled': 'b' }, {}],
])('the controls %j are read as %j', (annotations, controls) => {
  expect(readControls(sync(annotations))).toEqual({ suspended: false, ...controls });
});

describe('the history', () => {
  test('keeps the newest 20 commits, and is read back as written', () => {
    const history = historyOf(...Array.from({ length: 25 }, (_, index) => run(`c${index}`)));
    expect([history.length, history[0].commit]).toEqual([20, 'c24']);
    expect(readHistory(sync({ history: JSON.stringify(history) }))).toEqual(history);
  });

  test('adds up the attempts at one commit', () => {
    const attempts = [
      run('a', 'failed', { created: 3, unchanged: 5, failed: 1 }),
      run('a', 'synced', { created: 1, unchanged: 8 }),
    ];
    expect(historyOf(...attempts)).toEqual([run('a', 'synced', { created: 4, unchanged: 5 })]);
  });

  test.each(['synced', 'failed', 'blocked'])('is left alone by a repeat of a %s run', (outcome) => {
    const history = historyOf(run('a', outcome, { created: 2 }));
    expect(withRun(history, { ...run('a', outcome, { unchanged: 2 }), time: 'later' })).toBe(history);
  });

  test.each(['{', '{}', '[null, 1, {"commit": 2}]'])('is empty if it is %s', (history) => {
    expect(readHistory(sync({ history }))).toEqual([]);
  });

  test('rolls back past failures, and further on a second rollback', () => {
    const history = historyOf(run('a'), run('b'), run('c', 'blocked'), run('d'));
    expect(lastGoodCommit(history)).toBe('b');
    expect(lastGoodCommit(withRun(history, run('b')))).toBe('a');
    expect(lastGoodCommit(history, 'a')).toBeUndefined();
  });
});

describe('the history of a chart', () => {
  const chart = (values, outcome = 'synced', commit = '1.0.0') => ({ ...run(commit, outcome), values });
  const back = (values) => ({ ...chart(values), isRollback: true });

  test('has a line for each change of values, and is read back as written', () => {
    const history = historyOf(chart('a'), chart('a'), chart('b', 'blocked'), back('a'));
    expect(history).toEqual([back('a'), chart('b', 'blocked'), chart('a')]);
    expect(readHistory(sync({ history: JSON.stringify(history) }))).toEqual(history);
  });

  test('gives a line of an earlier release its digest, but not that of values which fail', () => {
    expect(historyOf(chart(), chart('a'))).toEqual([chart('a')]);
    expect(historyOf(chart(undefined, 'failed'), chart('a', 'failed'))).toEqual([chart('a', 'failed')]);
    expect(historyOf(chart(), chart('a', 'blocked'))).toEqual([chart()]);
  });

  test.each([
    ['past a failure', [chart('a'), chart('b', 'failed'), chart('c')], { values: 'c' }, 'a'],
    ['from values that have no line yet', [chart('a'), chart('b')], { values: 'c' }, 'b'],
    [
      'an edit that brought back old values',
      [chart('c'), chart('a'), chart('b'), chart('a')],
      { values: 'a' },
      'b',
    ],
    ['further the second time', [chart('a'), chart('b'), chart('c'), back('b')], { pinnedValues: 'b' }, 'a'],
    [
      'afresh after a resume',
      [chart('a'), chart('b'), chart('c'), back('b'), back('a'), chart('c')],
      { values: 'c' },
      'b',
    ],
    ['not to what a rollback left', [chart('a'), chart('b'), back('a')], { values: 'a' }, undefined],
  ])('rolls back %s', (_name, runs, standing, values) => {
    expect(lastGoodEntry(historyOf(...runs), standing)?.values).toBe(values);
  });
});

test('repairs stay small however much drifted, and are read back as written', () => {
  const repair = {
    time: '2026-01-01T00:00:00Z',
    object: { group: '', kind: 'ConfigMap', namespace: 'shop', name: 'web' },
    action: 'reverted',
    changes: Array(50).fill({ manager: 'kubectl-edit', fields: Array(50).fill('f'.repeat(1000)) }),
  };
  const repairs = Array(50).fill(repair).reduce(withRepair, []);
  expect(JSON.stringify(repairs).length).toBeLessThan(70_000);
  expect(readRepairs(sync({ repairs: JSON.stringify(repairs) }))).toEqual(repairs);
});
