import { chromium, type Browser } from 'playwright-core';
import { eventually } from '../harness/eventually.js';
import { startNomos, type Nomos } from '../harness/nomos.js';
import { CHROMIUM } from './chromium.tools.js';

export async function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: await CHROMIUM.path(),
    // Chromium looks up Google's hosts by itself.
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

/** The URL that a `nomos ui` prints once it listens. */
export function dashboardUrl(nomos: Nomos): Promise<string> {
  const find = (): string => {
    const url = /^Dashboard: (\S+)\n/m.exec(nomos.stdout)?.[1];
    if (!url) throw new Error(`nomos ui printed no URL:\n${nomos.stdout}${nomos.stderr}`);
    return url;
  };
  return eventually(find, { giveUpIf: () => !nomos.running });
}

export async function startUi(kubeconfig: string, ...flags: string[]): Promise<Nomos & { url: string }> {
  const nomos = startNomos(['ui', `--kubeconfig=${kubeconfig}`, ...flags]);
  return Object.assign(nomos, { url: await dashboardUrl(nomos) });
}
