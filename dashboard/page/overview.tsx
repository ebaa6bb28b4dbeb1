import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { tally, type ClusterSummary, type Overview, type SyncSummary, type Tone } from '../protocol.js';
import { Search, ToneFilter } from './parts/filters.js';
import { Age, Commit, Health, State } from './parts/marks.js';
import { ClusterNotices, Empty } from './parts/messages.js';
import { hrefOf } from './route.js';
import { matcher, plural } from './text.js';

const STATE_NAMES = { bad: 'failing', busy: 'in progress', idle: 'suspended', good: 'synced' };

export function OverviewPage({ overview: { clusters, syncs } }: { overview: Overview }): JSX.Element {
  const [search, setSearch] = useState('');
  const [tone, setTone] = useState<Tone>();
  const matches = matcher(search);
  const shown = syncs.filter((sync) => (!tone || sync.tone === tone) && matches(textOf(sync)));
  const stale = new Set(clusters.filter(({ link }) => link === 'stale').map(({ context }) => context));
  return (
    <>
      <div class="heading">
        <h1>Syncs</h1>
        {syncs.length > 0 && (
          <span class="quiet">
            {plural(syncs.length, 'sync')} in{' '}
            {clusters.length > 1 ? plural(clusters.length, 'cluster') : clusters[0]?.context}
          </span>
        )}
      </div>
      {clusters.map((cluster) => (
        <ClusterNotices key={cluster.context} cluster={cluster} />
      ))}
      {syncs.length > 0 && (
        <section class="card">
          <div class="toolbar">
            <ToneFilter counts={tally(syncs)} names={STATE_NAMES} value={tone} onChange={setTone} />
            <Search label="Search syncs" value={search} onChange={setSearch} />
          </div>
          {shown.length > 0 ? <SyncTable syncs={shown} stale={stale} /> : <Empty title="No sync matches" />}
        </section>
      )}
      {clusters
        .filter(({ context }) => !syncs.some((sync) => sync.context === context))
        .map((cluster) => (
          <EmptyCluster key={cluster.context} cluster={cluster} />
        ))}
    </>
  );
}

function textOf({ context, kind, namespace, name, state, source, commit }: SyncSummary): string {
  return [context, kind, `${namespace}/${name}`, state, source, commit].join(' ');
}

function EmptyCluster({ cluster: { context, link } }: { cluster: ClusterSummary }): JSX.Element | null {
  // A cluster that could not be read is not known to be empty.
  if (link === 'stale' || link === 'denied') return null;
  return (
    <section class="card">
      {link === 'connecting' ? (
        <Empty title={`Connecting to ${context}…`} />
      ) : (
        <Empty title={`No syncs in ${context}`}>
          Create a RootSync or a RepoSync, and it appears here at once.
        </Empty>
      )}
    </section>
  );
}

function SyncTable({
  syncs,
  stale,
}: {
  syncs: readonly SyncSummary[];
  stale: ReadonlySet<string>;
}): JSX.Element {
  return (
    <table class="syncs" aria-label="Syncs">
      <thead>
        <tr>
          {['State', 'Sync', 'Source', 'Commit', 'Last applied', 'Objects'].map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {syncs.map((sync) => (
          <SyncRow key={hrefOf({ sync })} sync={sync} isStale={stale.has(sync.context)} />
        ))}
      </tbody>
    </table>
  );
}

function SyncRow({ sync, isStale }: { sync: SyncSummary; isStale: boolean }): JSX.Element {
  const { context, kind, namespace, name, tone, reason } = sync;
  return (
    <tr class={isStale ? 'stale' : undefined}>
      <td>
        <State tone={tone}>{sync.state}</State>
        {isStale && <div class="quiet small">last known</div>}
      </td>
      <td>
        <a href={hrefOf({ sync })}>{kind === 'RootSync' ? name : `${namespace}/${name}`}</a>
        <div class="quiet small">
          {kind} in {context}
        </div>
      </td>
      <td>
        <div class="line">{sync.source}</div>
        {reason && <div class={`line small reason ${tone}`}>{reason}</div>}
      </td>
      <td>
        <Commit commit={sync.commit} />
        {(sync.pinnedCommit ?? sync.pinnedValues) && <div class="quiet small">pinned</div>}
      </td>
      <td>
        <Age time={sync.syncedAt} />
      </td>
      <td>
        <Health health={sync.health} />
      </td>
    </tr>
  );
}
