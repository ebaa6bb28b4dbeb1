// Syncs through faults, and checks the outcome: npm run chaos [-- --seed TEXT] [--faults N]
import { randomBytes } from 'node:crypto';
import { parseArgs } from 'node:util';
import { formatDuration } from '../../pkg/time/duration.js';
import { runChaos } from './chaos.js';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: randomBytes(4).toString('hex') },
    faults: { type: 'string', default: '210' },
  },
});
if (!/^\d{1,5}$/.test(values.faults)) throw new Error('--faults takes a number below 100000');

console.log(`To replay: npm run chaos -- --seed ${values.seed} --faults ${values.faults}`);
const { recoveryMs } = await runChaos({
  seed: values.seed,
  faults: Number(values.faults),
  report: console.log,
});
console.log(
  `Passed. The cluster equalled the last commits ${formatDuration(recoveryMs)} after the last fault.`,
);
