import { sameRepository } from '../../fetcher/git/address.js';
import { candidateRefs } from '../../fetcher/git/repository.js';
import type { SourceSpec } from '../../pkg/api/sync-spec-source.js';
import { objectsAt, stringAt, type Json } from '../../pkg/json/json.js';

/** All that is taken from an event. It only chooses which syncs poll their own repository now. */
export interface Push {
  /** Addresses of one repository. */
  readonly repos: readonly string[];
  /** Full refs. None means any. */
  readonly refs: readonly string[];
}

const MOST_ADDRESSES = 20;
const URL_FIELDS = ['clone_url', 'ssh_url', 'html_url', 'git_http_url', 'git_ssh_url'];

const fullRef = (name: string): string[] => (name.startsWith('refs/') ? [name] : candidateRefs(name));

/** Reads the payloads of GitHub, GitLab, Gitea and both Bitbuckets, and the generic `{ repo, ref }`. */
export function readPush(event: Json): Push {
  const repos = [
    stringAt(event, 'repo'),
    ...URL_FIELDS.flatMap((field) => [
      stringAt(event, 'repository', field),
      stringAt(event, 'project', field),
    ]),
    stringAt(event, 'repository', 'links', 'html', 'href'),
    ...objectsAt(event, 'repository', 'links', 'clone').map((link) => stringAt(link, 'href')),
  ];
  const bitbucketCloud = objectsAt(event, 'push', 'changes').map(({ new: after, old: before }) => {
    const ref = after ?? before;
    return `refs/${stringAt(ref, 'type') === 'branch' ? 'heads' : 'tags'}/${stringAt(ref, 'name') ?? ''}`;
  });
  const bitbucketServer = objectsAt(event, 'changes').map((change) => stringAt(change, 'ref', 'id'));
  return {
    repos: repos.flatMap((repo) => repo || []).slice(0, MOST_ADDRESSES),
    refs: [stringAt(event, 'ref'), ...bitbucketCloud, ...bitbucketServer].flatMap((ref) =>
      ref ? fullRef(ref) : [],
    ),
  };
}

/** Whether a push can change what a source fetches. */
export function isPushFor(source: SourceSpec, { repos, refs }: Push): boolean {
  if (source.type !== 'git') return false;
  // The big hosts ignore the case of a repository's name, and so do the people who type it.
  if (!repos.some((repo) => sameRepository(repo.toLowerCase(), source.repo.toLowerCase()))) return false;
  const followed = source.revision === 'HEAD' ? source.branch : source.revision;
  return refs.length === 0 || followed === 'HEAD' || fullRef(followed).some((ref) => refs.includes(ref));
}
