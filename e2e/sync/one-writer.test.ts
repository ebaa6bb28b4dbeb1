import { expect, test } from '@jest/globals';
import { configMap } from '../harness/objects.js';
import { useScenario } from '../harness/scenario.js';

const { newSync, live, liveWhen, remove } = useScenario();

const TAKEN = /Another nomos sync \(process \d+ on .*\) is using the name/;

test('a second process with the name is refused while the first runs, and not once that is killed', async () => {
  const sync = await newSync();
  const [ours, theirs] = ['a', 'b'].map((name) => configMap(`default/${sync.name}-${name}`));
  await sync.declare(ours);
  const first = sync.start('--period=1h');
  await first.waitForLog({ msg: 'synced' });
  await sync.declare(theirs);
  expect(await sync.once()).toMatchObject({ code: 1, stderr: expect.stringMatching(TAKEN) });
  expect([await live(theirs), await sync.members()]).toEqual([
    undefined,
    [`ConfigMap/${ours.metadata.name}`],
  ]);
  await remove(ours);
  await liveWhen(ours);

  await first.stop('SIGKILL');
  expect((await sync.once()).code).toBe(0);
  expect(await sync.members()).toEqual([`ConfigMap/${theirs.metadata.name}`]);
});

test('a process that does not answer loses the name, and stops when it comes to', async () => {
  const sync = await newSync();
  const settings = (key) => configMap(`default/${sync.name}`, { key });
  await sync.declare(settings('first'));
  const frozen = sync.start('--period=1h');
  await frozen.waitForLog({ msg: 'synced' });
  frozen.signal('SIGSTOP');
  await sync.sync(settings('second'));
  frozen.signal('SIGCONT');
  expect(await frozen.exited).toMatchObject({ code: 1, stdout: expect.stringMatching(TAKEN) });
  expect((await live(settings())).data.key).toBe('second');
});

test('of two that start together, one runs', async () => {
  const sync = await newSync();
  const commit = await sync.declare(configMap(`default/${sync.name}`));
  const both = [sync.start(), sync.start()];
  const loser = await Promise.race(both.map((nomos) => nomos.exited.then(() => nomos)));
  expect(loser.stdout).toMatch(TAKEN);
  await both.find((nomos) => nomos !== loser).waitForLog({ msg: 'synced', commit });
});
