import { describeId, keyOf } from '../../pkg/api/object.js';
import { redact } from '../../pkg/secrets/redact.js';
import type { SyncReport } from '../../reconciler/status-model/sync-report.js';
import {
  tally,
  type Fault,
  type ManagedObject,
  type SyncDetail,
  type SyncSummary,
  type Tally,
  type Tone,
} from '../protocol.js';
import { faultOf } from './fault.js';
import { stepsOf } from './steps.js';

const LONGEST_REASON = 400;

const HEALTH_TONES = new Map<string, Tone>([
  ['Current', 'good'],
  ['InProgress', 'busy'],
  ['Terminating', 'busy'],
  ['Failed', 'bad'],
  ['Conflict', 'bad'],
]);

export interface SyncView {
  readonly summary: SyncSummary;
  readonly detail: SyncDetail;
  readonly objects: readonly ManagedObject[];
}

/** What the page shows of a sync. Fields are picked one by one, so that none gets there by accident. */
export function viewSync(context: string, report: SyncReport): SyncView {
  const { kind, namespace, name, source, commit, pinnedCommit, pinnedValues, syncedAt, history, repairs } =
    report;
  const objects = objectsOf(report);
  const health = report.resources && tally(objects);
  const faults = report.errors.map(faultOf);
  const [tone, state] = standingOf(report, health);
  const reason = reasonOf(report, faults, objects)?.slice(0, LONGEST_REASON);
  return {
    summary: {
      context,
      kind,
      namespace,
      name,
      tone,
      state,
      reason,
      source,
      commit,
      pinnedCommit,
      pinnedValues,
      syncedAt,
      health,
    },
    detail: { steps: stepsOf(report), faults, faultCount: report.errorCount, history, repairs },
    objects,
  };
}

function standingOf(report: SyncReport, health: Tally | undefined): [Tone, string] {
  const { state, ready } = report;
  if (state === 'STALLED') return ['bad', 'Stalled'];
  if (report.isDeleting) return [report.errorCount > 0 ? 'bad' : 'busy', 'Deleting'];
  if (report.suspended) return ['idle', 'Suspended'];
  if (report.errorCount > 0) return ['bad', 'Error'];
  if (state === 'RECONCILING') return ['busy', 'Reconciling'];
  if (state === 'PENDING' || !report.isObserved) return ['busy', 'Pending'];
  if (health?.bad || ready?.reason === 'Unhealthy') return ['bad', 'Unhealthy'];
  return health?.busy || ready?.value === false ? ['busy', 'Progressing'] : ['good', 'Synced'];
}

/** It begins with the file or the object, since a row has room for little more. */
function reasonOf(
  report: SyncReport,
  [fault]: readonly Fault[],
  objects: readonly ManagedObject[],
): string | undefined {
  const { ready, state, suspended, isDeleting } = report;
  if (fault) return [fault.places[0]?.file, fault.message].filter(Boolean).join(': ');
  const worst = objects.find(({ tone }) => tone === 'bad') ?? objects.find(({ tone }) => tone === 'busy');
  if (worst && state === 'SYNCED' && !suspended && !isDeleting)
    return `${describeId(worst)}: ${worst.message ?? (worst.tone === 'busy' ? 'not ready yet' : worst.status)}`;
  return ready?.value === false ? redact(ready.message, []) : undefined;
}

function objectsOf(report: SyncReport): ManagedObject[] {
  const blame = blameOf(report);
  return (report.resources ?? []).map(({ group, kind, namespace, name, status, sourceHash, messages }) => {
    const id = { group, kind, namespace, name };
    const error = blame.get(keyOf(id));
    // The inventory has no health for an object that could not be applied.
    const tone = HEALTH_TONES.get(status) ?? (error === undefined ? 'idle' : 'bad');
    return { ...id, tone, status, message: messages.join(' ') || error, commit: sourceHash };
  });
}

/** The message of the error that names an object, by the object's key. */
function blameOf({ errors }: SyncReport): Map<string, string> {
  return new Map(
    errors.flatMap((error) => {
      const { message } = faultOf(error);
      return (error.errorResources ?? []).map(({ gvk, namespace = '', name = '' }): [string, string] => [
        keyOf({ group: gvk?.group ?? '', kind: gvk?.kind ?? '', namespace, name }),
        message,
      ]);
    }),
  );
}
