import fs from 'node:fs';
import { fetch } from 'isomorphic-git';
import { PLACEHOLDER_URL, asGitClient, listRefs } from '../http/library-client.js';
import type { HttpTransport } from '../http/transport.js';
import type { Bounds } from '../objects.js';
import { RefusedError, type Download, type Remote, type RemoteRef } from '../remote.js';

/** An HTTP remote for a machine with no git. Each commit comes whole. */
export class LibraryRemote implements Remote {
  readonly canFilter = false;

  constructor(private readonly transport: HttpTransport) {}

  listRefs(prefix: string, bounds: Bounds): Promise<RemoteRef[]> {
    return listRefs(this.transport, prefix, bounds);
  }

  async download(what: Download, gitdir: string, bounds: Bounds): Promise<string | undefined> {
    if (what.kind === 'objects') throw new RefusedError('Only git can fetch single objects.');
    const { fetchHead } = await fetch({
      fs,
      http: asGitClient(this.transport, 1, bounds),
      gitdir,
      url: PLACEHOLDER_URL,
      ref: 'refs/heads/fetched',
      ...(what.kind === 'commit'
        ? { remoteRef: what.name, singleBranch: true, depth: 1 }
        : { remoteRef: what.anyRef, tags: true, depth: what.depth || undefined }),
    });
    return fetchHead ?? undefined;
  }

  disconnect(): Promise<void> {
    this.transport.close();
    return Promise.resolve();
  }
}
