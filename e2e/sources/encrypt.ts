import { run, scratchDirectory } from '../harness/process.js';
import { directoryWith } from './publish.js';
import { AGE_KEYGEN, SOPS } from './sources.tools.js';

/** The text of a new key file. */
export async function makeAgeKey(): Promise<string> {
  return run(await AGE_KEYGEN.path(), []);
}

/** What the real sops makes of a file. `name` tells it the format. */
export async function encrypt(
  ageKey: string,
  name: string,
  content: string | Uint8Array,
  ...flags: string[]
): Promise<string> {
  const recipient = /age1\w+/.exec(ageKey)?.[0] ?? '';
  const options = { cwd: directoryWith({ [name]: content }), env: { HOME: scratchDirectory('home') } };
  return run(await SOPS.path(), ['--encrypt', '--age', recipient, ...flags, name], options);
}
