import type { FindPeers } from '../../../applier/run/rollout.js';
import { renderSnapshot } from '../../../fetcher/render.js';
import type { Source } from '../../../fetcher/source.js';
import type { ParseOptions } from '../../../parser/options.js';
import { scopeOf, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { connect, type KubeClient } from '../../../pkg/kube/client.js';
import { chartCluster } from '../../../reconciler/sync/chart-cluster.js';
import { clusterFacts } from '../../../reconciler/sync/cluster-facts.js';
import { COMMAND_WRITER, normalizeDir, type Origin } from '../../../reconciler/sync/origin.js';
import { peerFinder } from '../../../reconciler/sync/peers.js';
import { SourceReader } from '../../../reconciler/sync/reader.js';
import { openSourceFromFlags } from '../open-source.js';
import { renderOptionsFromFlags } from '../render-flags.js';
import { sourceOrigin } from '../source-origin.js';
import type { SyncFlags } from './flags.js';

export function connectFromFlags({ kubeconfig, context, apiServerTimeout }: SyncFlags): KubeClient {
  return connect({ kubeconfig, context, timeoutMs: apiServerTimeout || undefined });
}

export function originOf(source: Source, repo: string, flags: SyncFlags): Origin {
  const { sourceFormat: format, clusterName } = flags;
  const dir = normalizeDir(flags.dir);
  return { ...sourceOrigin(source, repo, flags), dir, format, clusterName, writer: COMMAND_WRITER };
}

export function readerOf(source: Source, sync: SyncRef, client: KubeClient, flags: SyncFlags): SourceReader {
  const dir = normalizeDir(flags.dir);
  const renderOptions = { ...renderOptionsFromFlags(flags), cluster: chartCluster(client, sync) };
  const parse: ParseOptions = {
    dir,
    sync,
    format: flags.sourceFormat,
    namespace: scopeOf(sync),
    clusterName: flags.clusterName,
    defaultNamespace: flags.defaultNamespace,
    implicitNamespaces: flags.namespaceStrategy !== 'explicit',
    cluster: clusterFacts(client),
  };
  return new SourceReader({
    source,
    parse,
    render: (snapshot, signal) => renderSnapshot(snapshot, dir, { ...renderOptions, signal }),
  });
}

/** Reads the other syncs' sources where their inventories say they are, if that is on the same Git host as ours. */
export function peersOf(sync: SyncRef, client: KubeClient, ownRepo: string, flags: SyncFlags): FindPeers {
  return peerFinder({
    sync,
    client,
    read: async (peer, origin, signal) => {
      // The address comes from the cluster, and must not send the user's credentials anywhere new.
      if (
        origin?.repo === undefined ||
        origin.settings !== undefined ||
        hostOf(origin.repo) !== hostOf(ownRepo)
      )
        return undefined;
      const { repo, branch, revision, dir, clusterName, format } = origin;
      const source = await openSourceFromFlags(repo, { ...flags, branch, revision, trustedKeys: undefined });
      const sourceFormat = format === 'hierarchy' ? format : 'unstructured';
      const parse = {
        dir,
        clusterName,
        format: sourceFormat,
        sync: peer,
        cluster: clusterFacts(client),
      } as const;
      // Another's source gets none of the trust of the user's own: no remote bases, and no plugins.
      const { renderer } = renderOptionsFromFlags({});
      const reader = new SourceReader({
        source,
        parse,
        render: (snapshot) => renderSnapshot(snapshot, dir ?? '.', { renderer, signal }),
      });
      return reader.read({ signal }).finally(() => source.close());
    },
  });
}

/** The same for any two local repositories. */
function hostOf(repo: string): string {
  return /^[^/]*(?:\/\/[^/]*|:)/.exec(repo)?.[0] ?? '';
}
