import { readFileSync } from 'node:fs';
import { KnvError, codeOf, messageOf } from '../../pkg/errors/knv-error.js';
import { decodeText } from '../../pkg/yaml/encoding.js';

/** The text of the file that a flag names, if the flag was given. */
export function readFlagFile(flag: string, file: string | undefined): string | undefined {
  try {
    return file === undefined ? undefined : decodeText(readFileSync(file));
  } catch (error) {
    // The value stays out of the message: people paste the key itself here by mistake.
    throw new KnvError(
      2004,
      `Cannot read the file of ${flag} (${codeOf(error) ?? messageOf(error)}). Check its path.`,
    );
  }
}
