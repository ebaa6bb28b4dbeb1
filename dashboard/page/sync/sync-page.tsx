import type { JSX } from 'preact';
import {
  isSameSync,
  type Events,
  type SyncAddress,
  type SyncDetail,
  type SyncSummary,
} from '../../protocol.js';
import { Age, Commit, Health, State } from '../parts/marks.js';
import { Banner, ClusterNotices, Empty } from '../parts/messages.js';
import { TABS, hrefOf, type Route, type Tab } from '../route.js';
import { formatCount } from '../text.js';
import { Faults } from './faults.js';
import { GraphTab } from './graph.js';
import { DriftTab, HistoryTab } from './journal.js';
import { ObjectsTab } from './objects.js';
import { Steps } from './steps.js';

const TAB_TITLES = {
  objects: 'Objects',
  dependencies: 'Dependencies',
  history: 'History',
  drift: 'Drift repairs',
};

interface Props {
  address: SyncAddress;
  route: Route;
  events: Events;
}

export function SyncPage({ address, route, events }: Props): JSX.Element {
  const { overview, detail } = events;
  const cluster = overview.clusters.find(({ context }) => context === address.context);
  const sync = overview.syncs.find((summary) => isSameSync(summary, address));
  return (
    <>
      <nav class="crumbs" aria-label="Breadcrumb">
        <a href="#">Syncs</a> / {address.context} / {address.namespace}
      </nav>
      <div class="heading">
        <h1>{address.name}</h1>
        {sync && <State tone={sync.tone}>{sync.state}</State>}
        {cluster?.link === 'stale' && <span class="quiet">last known</span>}
      </div>
      {cluster && <ClusterNotices cluster={cluster} />}
      {!sync && (cluster?.link ?? 'live') === 'live' && (
        <Empty title="There is no such sync">It has been deleted, or you may not see it.</Empty>
      )}
      {sync && detail && (
        <>
          <section class="card">
            <Facts sync={sync} />
            <Steps steps={detail.steps} />
          </section>
          <Remarks sync={sync} hasFaults={detail.faults.length > 0} />
          <Faults faults={detail.faults} count={detail.faultCount} />
          <Tabs sync={sync} detail={detail} route={route} events={events} />
        </>
      )}
    </>
  );
}

function Facts({ sync }: { sync: SyncSummary }): JSX.Element {
  const facts = {
    Kind: sync.kind,
    Source: sync.source,
    Commit: <Commit commit={sync.commit} />,
    'Last applied': <Age time={sync.syncedAt} />,
    Objects: <Health health={sync.health} />,
  };
  return (
    <dl class="facts">
      {Object.entries(facts).map(([title, value]) => (
        <div key={title}>
          <dt>{title}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Remarks({ sync, hasFaults }: { sync: SyncSummary; hasFaults: boolean }): JSX.Element {
  return (
    <>
      {sync.reason && !hasFaults && (
        <Banner tone={sync.tone} title={sync.state}>
          {sync.reason}
        </Banner>
      )}
      {(sync.pinnedCommit ?? sync.pinnedValues) && (
        <Banner tone="idle" title="Pinned">
          It stays{' '}
          {sync.pinnedCommit && (
            <>
              at <Commit commit={sync.pinnedCommit} />{' '}
            </>
          )}
          {sync.pinnedValues && (
            <>
              with the values <code>{sync.pinnedValues}</code>{' '}
            </>
          )}
          until <code>nomos resume</code>.
        </Banner>
      )}
    </>
  );
}

function Tabs(props: { sync: SyncSummary; detail: SyncDetail; route: Route; events: Events }): JSX.Element {
  const { sync, detail, route, events } = props;
  const { tab = 'objects', find = '' } = route;
  const { objects, graph } = events;
  const counts: Partial<Record<Tab, number>> = {
    objects: objects?.length,
    history: detail.history.length,
    drift: detail.repairs.length,
  };
  return (
    <section class="card">
      <nav class="tabs" aria-label="Parts of this sync">
        {TABS.map((name) => (
          <a key={name} href={hrefOf({ sync, tab: name })} aria-current={name === tab ? 'page' : undefined}>
            {TAB_TITLES[name]} {counts[name] ? <span class="count">{formatCount(counts[name])}</span> : null}
          </a>
        ))}
      </nav>
      {tab === 'objects' && objects && <ObjectsTab key={find} objects={objects} find={find} />}
      {tab === 'dependencies' && <GraphTab sync={sync} graph={graph} objects={objects ?? []} />}
      {tab === 'history' && <HistoryTab history={detail.history} pin={sync} />}
      {tab === 'drift' && <DriftTab repairs={detail.repairs} />}
    </section>
  );
}
