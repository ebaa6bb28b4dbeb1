// What a sync remembers: its last commits and its last repairs.
import type { ComponentChildren, JSX } from 'preact';
import { describeId } from '../../../pkg/api/object.js';
import {
  COUNT_NAMES,
  pinnedEntry,
  type Counts,
  type HistoryEntry,
  type Repair,
  type Standing,
} from '../../../pkg/api/sync-annotations.js';
import { Age, Commit, State } from '../parts/marks.js';
import { Empty } from '../parts/messages.js';
import { formatCount } from '../text.js';

const OUTCOMES = { synced: 'Synced', failed: 'Failed', blocked: 'Blocked' };

export function HistoryTab(props: { history: readonly HistoryEntry[]; pin: Standing }): JSX.Element {
  if (props.history.length === 0) return <Empty title="No commit has finished yet" />;
  const pinned = pinnedEntry(props.history, props.pin);
  return (
    <Table label="History" titles={['Outcome', 'Commit', 'When', 'Changes']}>
      {props.history.map(({ commit, values, time, outcome, counts, error }, index) => (
        <tr key={index}>
          <td>
            <State tone={outcome === 'synced' ? 'good' : 'bad'}>{OUTCOMES[outcome]}</State>
          </td>
          <td>
            <Commit commit={commit} />{' '}
            {props.history[index] === pinned && <span class="quiet small">pinned</span>}
            {values && (
              <div class="quiet small">
                values <code>{values}</code>
              </div>
            )}
          </td>
          <td>
            <Age time={time} />
          </td>
          <td class="wide">
            {describeCounts(counts)}
            {error && <div class="small reason bad">{error}</div>}
          </td>
        </tr>
      ))}
    </Table>
  );
}

function describeCounts(counts: Counts): string {
  const parts = COUNT_NAMES.filter((name) => counts[name] > 0).map(
    (name) => `${formatCount(counts[name])} ${name}`,
  );
  return parts.join(', ') || 'Nothing applied';
}

export function DriftTab({ repairs }: { repairs: readonly Repair[] }): JSX.Element {
  if (repairs.length === 0) {
    return (
      <Empty title="No drift repairs">
        When someone changes a managed object, its repair is listed here.
      </Empty>
    );
  }
  return (
    <Table label="Drift repairs" titles={['When', 'Object', 'Repair', 'Who changed what']}>
      {repairs.map(({ time, object, action, changes }, index) => (
        <tr key={index}>
          <td>
            <Age time={time} />
          </td>
          <td>{describeId(object)}</td>
          <td>{action === 'recreated' ? 'Recreated' : 'Reverted'}</td>
          <td class="wide">
            {changes.map(({ manager, fields }) => (
              <div key={manager} class="change">
                <strong>{manager || 'Someone'}</strong> changed{' '}
                {fields.map((field) => (
                  <code key={field}>{field}</code>
                ))}
              </div>
            ))}
            {changes.length === 0 && (
              <span class="quiet">{action === 'recreated' ? 'It had been deleted' : 'Not recorded'}</span>
            )}
          </td>
        </tr>
      ))}
    </Table>
  );
}

function Table(props: {
  label: string;
  titles: readonly string[];
  children: ComponentChildren;
}): JSX.Element {
  return (
    <table class="journal" aria-label={props.label}>
      <thead>
        <tr>
          {props.titles.map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>{props.children}</tbody>
    </table>
  );
}
