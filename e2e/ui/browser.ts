import { chromium, type Browser } from 'playwright-core';
import { startNomos, type Nomos } from '../harness/nomos.js';
import { CHROMIUM } from './chromium.tools.js';
import { dashboardUrl } from './dashboard-url.js';

export async function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: await CHROMIUM.path(),
    // Chromium looks up Google's hosts by itself.
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

export async function startUi(kubeconfig: string, ...flags: string[]): Promise<Nomos & { url: string }> {
  const nomos = startNomos(['ui', `--kubeconfig=${kubeconfig}`, ...flags]);
  return Object.assign(nomos, { url: await dashboardUrl(nomos) });
}
