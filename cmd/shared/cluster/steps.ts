import { InvalidArgumentError, Option } from 'commander';
import type { Step } from '../../../installer/step.js';
import { durationFlag } from '../flags.js';
import { print } from './text.js';

export function imageFlag(): Option {
  return new Option(
    '--image <ref>',
    'the image, built from the Dockerfile, that the cluster is to run',
  ).argParser((text) => {
    if (!/^\S+$/.test(text))
      throw new InvalidArgumentError('Give a reference such as registry.example/syncline:v1.');
    return text;
  });
}

export function waitTimeoutFlag(): Option {
  return durationFlag('--wait-timeout <duration>', 'the limit of each wait for the cluster', 600_000);
}

/** Prints each step, and unless this is a dry run takes it. */
export async function takeSteps(steps: readonly Step[], dryRun = false): Promise<void> {
  for (const { title, run } of steps) {
    print(`- ${title}`);
    if (!dryRun) await run();
  }
  if (dryRun) print('This was a dry run: nothing was changed.');
}
