// Syncline's fetcher by itself. Each line of input is a job, and is answered once all its files have been read.
import { createInterface } from 'node:readline';
import { openGitSource } from '../../../fetcher/git/git-source.js';
import { renderSnapshot } from '../../../fetcher/render.js';
import type { Renderer } from '../../../fetcher/renderer/renderer.js';
import type { Source } from '../../../fetcher/source.js';

export interface Job {
  readonly urls: readonly string[];
  readonly dir: string;
}

const [cacheDir = ''] = process.argv.slice(2);
const renderer: Renderer = { render: () => Promise.reject(new Error('Nothing here is to be rendered.')) };
const sources = new Map<string, Source>();
const parsed = new Map<string, Set<string>>();

/** Like the parser, it reads a file only if its content is new. */
async function sync(repo: string, dir: string): Promise<void> {
  const source = sources.get(repo) ?? openGitSource({ repo, branch: 'main', cacheDir });
  const known = parsed.get(repo) ?? new Set();
  sources.set(repo, source);
  parsed.set(repo, known);
  const fetched = await source.fetch();
  if (known.has(fetched.commit)) return;
  const { snapshot } = await renderSnapshot(fetched, dir, { renderer });
  const unread = snapshot.files.filter(({ path, id }) => path.startsWith(`${dir}/`) && !known.has(id));
  if (unread.length === 0) throw new Error(`${repo} has nothing new in ${dir}.`);
  for (const file of unread) await snapshot.read(file);
  for (const id of [fetched.commit, ...unread.map((file) => file.id)]) known.add(id);
}

for await (const line of createInterface({ input: process.stdin })) {
  const { urls, dir } = JSON.parse(line) as Job;
  await Promise.all(urls.map((url) => sync(url, dir)));
  console.log('done');
}
await Promise.all(Array.from(sources.values(), (source) => source.close()));
