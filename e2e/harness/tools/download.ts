import { createHash } from 'node:crypto';
import { messageOf } from '../../../pkg/errors/knv-error.js';

async function download(url: string): Promise<Buffer> {
  const response = await fetch(url).catch((error: unknown) => {
    throw new Error(`cannot download ${url}: ${messageOf((error as Error).cause ?? error)}`);
  });
  if (!response.ok) throw new Error(`cannot download ${url}: HTTP ${response.status}`);
  return Buffer.from(await response.arrayBuffer());
}

/** Downloads a release file. `checksumsUrl` holds its SHA-256 sum, alone or in the format of `sha256sum`. */
export async function downloadVerified(url: string, checksumsUrl: string): Promise<Buffer> {
  const entries = (await download(checksumsUrl)).toString().trim().split('\n');
  const [expected] =
    entries.map((line) => line.split(/[\s*]+/)).find(([, file]) => !file || url.endsWith(`/${file}`)) ?? [];
  if (!expected) throw new Error(`${checksumsUrl} has no checksum for ${url}`);
  const content = await download(url);
  const actual = createHash('sha256').update(content).digest('hex');
  if (actual !== expected) throw new Error(`${url} has the checksum ${actual}, but ${expected} is published`);
  return content;
}
