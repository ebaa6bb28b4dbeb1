import { eventually } from '../harness/eventually.js';
import type { Nomos } from '../harness/nomos.js';

/** The URL that a `nomos ui` prints once it listens. */
export function dashboardUrl(nomos: Nomos): Promise<string> {
  const find = (): string => {
    const url = /^Dashboard: (\S+)\n/m.exec(nomos.stdout)?.[1];
    if (!url) throw new Error(`nomos ui printed no URL:\n${nomos.stdout}${nomos.stderr}`);
    return url;
  };
  return eventually(find, { giveUpIf: () => !nomos.running });
}
