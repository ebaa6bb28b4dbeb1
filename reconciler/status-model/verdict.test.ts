import { expect, test } from '@jest/globals';
import { reportSync } from './sync-report.js';
import { judge } from './verdict.js';

const [OLD, NEW, NEWER] = ['a', 'b', 'c'].map((digit) => digit.repeat(40));

function sync({
  name = 'one',
  repo = 'platform',
  commit = NEW,
  errors = 0,
  ready = true,
  reason = '',
  generation = 1,
  ...rest
} = {}) {
  const { conditions = [], history = [], ...controls } = rest;
  const entries = history.map(([commit, outcome]) => ({ commit, outcome }));
  const annotations = Object.entries({ ...controls, history: JSON.stringify(entries) }).map(
    ([key, value]) => [`syncline/${key}`, value],
  );
  return reportSync({
    kind: 'RootSync',
    metadata: { name, generation, annotations: Object.fromEntries(annotations) },
    spec: { git: { repo, dir: name } },
    status: {
      observedGeneration: 1,
      conditions: [
        ...conditions,
        { type: 'Syncing', status: 'False', commit, errorSummary: { totalCount: errors } },
        { type: 'Ready', status: ready ? 'True' : 'False', reason, message: 'web is starting' },
      ],
    },
  });
}
const stalled = { conditions: [{ type: 'Stalled', status: 'True' }] };
const cluster = (syncs, problems = []) => ({ context: 'prod', problems, syncs: syncs.map(sync) });

test.each([
  ['a ready sync', [{}], undefined, 'done'],
  ['no sync', [], undefined, 'waiting'],
  ['a workload that is starting', [{ ready: false }], undefined, 'waiting'],
  ['a workload that has failed', [{ ready: false, reason: 'Unhealthy' }], undefined, 'failed'],
  ['a sync under way', [{ conditions: [{ type: 'Syncing', status: 'True' }] }], undefined, 'waiting'],
  ['errors of an earlier spec', [{ errors: 1, generation: 2 }], undefined, 'waiting'],
  ['an open request to reconcile', [{ 'reconcile-requested': 'now' }], undefined, 'waiting'],
  ['a rollback that has yet to happen', [{ 'pinned-commit': OLD }], undefined, 'waiting'],
  ['a rollback from a commit with errors', [{ 'pinned-commit': OLD, errors: 1 }], undefined, 'waiting'],
  ['a rollback of values alone', [{ 'pinned-commit': NEW, 'pinned-values': 'a1' }], undefined, 'waiting'],
  [
    'pinned values',
    [{ 'pinned-values': 'a1', 'pinned-values-handled': 'a1', reason: 'Pinned' }],
    undefined,
    'done',
  ],
  ['errors of values no longer pinned', [{ 'pinned-values-handled': 'a1', errors: 1 }], undefined, 'waiting'],
  ['one failure beside one wait', [{ ready: false }, { name: 'two', errors: 1 }], undefined, 'failed'],
  ['a stalled sync', [stalled], undefined, 'failed'],
  ['a suspended sync', [{ suspend: 'true' }], undefined, 'failed'],
  ['a shortened hash', [{}], 'bbbbbbb', 'done'],
  ['the start of a chart version', [{ commit: '1.2.30' }], '1.2.3', 'waiting'],
  ['errors of the commit before', [{ commit: OLD, errors: 1 }], NEW, 'waiting'],
  ['errors of the commit', [{ errors: 1 }], NEW, 'failed'],
  ["another repository's failure", [{}, { name: 'two', repo: 'shop', commit: OLD, ...stalled }], NEW, 'done'],
  [
    'a failure that may be unrelated',
    [{ commit: OLD }, { name: 'two', repo: 'shop', ...stalled }],
    NEWER,
    'waiting',
  ],
  ['a laggard of the same repository', [{}, { name: 'two', commit: OLD }], NEW, 'waiting'],
  [
    'a laggard that spells the repository otherwise',
    [{ repo: 'https://git.example/p' }, { name: 'two', repo: 'git@git.example:p.git', commit: OLD }],
    NEW,
    'waiting',
  ],
  [
    'a spec that may lead back to the commit',
    [{ commit: NEWER, generation: 2, history: [[NEW, 'synced']] }],
    NEW,
    'waiting',
  ],
  ['a resume that has yet to happen', [{ commit: OLD, reason: 'Pinned' }], undefined, 'waiting'],
  [
    'a resume that leads back to the commit',
    [{ commit: OLD, reason: 'Pinned', history: [[NEW, 'synced']] }],
    NEW,
    'waiting',
  ],
  ['a commit that was overtaken', [{ commit: NEWER, history: [[NEW, 'synced']] }], NEW, 'done'],
  ['a commit that failed and was overtaken', [{ commit: NEWER, history: [[NEW, 'blocked']] }], NEW, 'failed'],
  [
    'a commit that was rolled back',
    [{ commit: OLD, 'pinned-commit': OLD, history: [[NEW, 'synced']] }],
    NEW,
    'failed',
  ],
])('%s', (_, syncs, commit, expected) => {
  expect(judge([cluster(syncs)], commit).is).toBe(expected);
});

test('a status that no controller keeps up counts only for a given commit', () => {
  const unattended = [cluster([{}], [{ state: 'NOT RUNNING', message: 'no controller' }])];
  expect([judge(unattended).is, judge(unattended, NEW).is]).toEqual(['waiting', 'done']);
});

test('an unreachable cluster is waited for, whatever the others say', () => {
  const verdict = judge([cluster([{}]), cluster([], [{ state: 'N/A', message: 'no route' }])], NEW);
  expect(verdict).toEqual({ is: 'waiting', reason: 'prod: no route' });
});
