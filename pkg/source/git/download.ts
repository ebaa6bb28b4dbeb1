import fs from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import * as git from 'isomorphic-git';
import { peelToCommit } from './objects.js';
import { objectsOf, type History, type PackCache } from './pack-cache.js';
import { PLACEHOLDER_URL } from './transport.js';

export interface Download {
  readonly http: git.HttpClient;
  readonly cache: PackCache;
  /** A full ref or a commit. */
  readonly ref: string;
  /** Also fetch every other branch and tag. */
  readonly everything?: boolean;
  /** Commits of history; 0 is all. */
  readonly depth: number;
  /** What is here already, and so need not be sent. */
  readonly base?: History;
}

const LOCAL_REF = 'refs/heads/fetched';

/** Leaves in `gitdir` just what isomorphic-git needs to tell the server what we have. */
async function announce(gitdir: string, base: History): Promise<void> {
  const { content } = objectsOf(base).read(base.tip);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- writeCommit would not keep the bytes.
  await git.writeObject({ fs, gitdir, type: 'commit', format: 'content', object: content });
  await git.writeRef({ fs, gitdir, ref: LOCAL_REF, value: base.tip });
  if (base.shallow.length > 0) await writeFile(path.join(gitdir, 'shallow'), `${base.shallow.join('\n')}\n`);
}

/** Fetches one pack. The result is `base` with that pack added. */
export function download({ http, cache, ref, everything = false, depth, base }: Download): Promise<History> {
  return cache.inScratch(async (gitdir) => {
    if (base) await announce(gitdir, base);
    const { fetchHead, packfile }: git.FetchResult & { packfile?: string } = await git.fetch({
      fs,
      http,
      gitdir,
      url: PLACEHOLDER_URL,
      ref: LOCAL_REF,
      remoteRef: ref,
      singleBranch: !everything,
      tags: everything,
      depth: depth || undefined,
      // Indexing takes seconds, and waits for this at each percent: other syncs get their turn.
      onProgress: () => setImmediate(),
    });
    if (!fetchHead) throw new Error('The repository is empty. Push a commit to it.');
    const added = packfile ? [await cache.adopt(path.join(gitdir, packfile.replace(/\.pack$/, '')))] : [];
    const packs = [...(base?.packs ?? []), ...added];
    const shallow = await readFile(path.join(gitdir, 'shallow'), 'utf8').catch(() => '');
    return {
      tip: peelToCommit(objectsOf({ packs }), fetchHead),
      shallow: shallow.match(/\w+/g) ?? [],
      packs,
    };
  });
}
