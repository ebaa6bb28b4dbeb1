import fs from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import * as git from 'isomorphic-git';
import { peelToCommit } from './objects.js';
import { objectsOf, type History, type PackCache } from './pack-cache.js';
import { hasEntries, indexPack } from './pack-indexer.js';
import { asGitClient, PLACEHOLDER_URL, type Exchange, type Transport } from './transport.js';

export interface Route extends Omit<Exchange, 'version'> {
  readonly transport: Transport;
  readonly cache: PackCache;
  readonly maxUnpackedBytes: number;
}

export interface Download {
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
export function download(
  { ref, everything = false, depth, base }: Download,
  { transport, cache, maxUnpackedBytes, ...exchange }: Route,
): Promise<History> {
  return cache.inScratch(async (gitdir) => {
    if (base) await announce(gitdir, base);
    const received: Buffer[] = [];
    const { fetchHead } = await git.fetch({
      fs,
      http: asGitClient(transport, { ...exchange, version: 1 }, (pack) => received.push(pack)),
      gitdir,
      url: PLACEHOLDER_URL,
      ref: LOCAL_REF,
      remoteRef: ref,
      singleBranch: !everything,
      tags: everything,
      depth: depth || undefined,
    });
    if (!fetchHead) throw new Error('The repository is empty. Push a commit to it.');
    const packs = [...(base?.packs ?? [])];
    for (const pack of received.filter(hasEntries))
      packs.push(await cache.add(pack, await indexPack(pack, maxUnpackedBytes)));
    const shallow = await readFile(path.join(gitdir, 'shallow'), 'utf8').catch(() => '');
    return {
      tip: peelToCommit(objectsOf({ packs }), fetchHead),
      shallow: shallow.match(/\w+/g) ?? [],
      packs,
    };
  });
}
