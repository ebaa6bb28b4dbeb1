import type { SourceSpec } from '../../../pkg/api/sync-spec-source.js';
import { sourceStatusOf, type Stage, type StageStatus } from '../../../pkg/api/sync-status.js';
import type { KnvError } from '../../../pkg/errors/knv-error.js';
import { isValid } from '../../sync/reader.js';
import type { SyncState } from '../../sync/state.js';
import { errorList } from './errors.js';

export type Stages = Partial<Record<Stage, StageStatus>>;

/** The stages that a state has news of. The others keep what they said before. */
export function stagesOf(source: SourceSpec, state: SyncState, before: Stages, errorShare: number): Stages {
  const { activity, reading, refusal, report } = state;
  const stage = (
    commit: string | undefined,
    errors: readonly KnvError[] = [],
    message?: string,
  ): StageStatus => ({
    ...sourceStatusOf(source),
    commit,
    message,
    ...errorList(errors, errorShare),
  });
  if (activity?.stage === 'parse') return { source: stage(activity.commit) };
  if (activity?.stage === 'render')
    return { source: stage(activity.commit), rendering: stage(activity.commit, [], 'Rendering') };
  if (!reading) return {};

  const { commit, errors } = reading;
  const stages: Stages = { source: stage(commit, reading.stage === 'render' ? [] : errors) };
  if (reading.stage === 'render') stages.rendering = stage(commit, errors, 'Rendering failed');
  if (reading.stage === 'parse')
    stages.rendering = stage(commit, [], reading.isRendered ? 'Rendering succeeded' : 'Rendering skipped');

  const syncErrors = [...(refusal ? [refusal] : []), ...(report?.errors ?? [])];
  if (isValid(reading)) {
    stages.sync = stage(commit, refusal !== undefined || report?.commit === commit ? syncErrors : []);
  } else if (report) {
    // The commit that is still enforced may be of the source that the spec named before.
    const enforced = before.sync?.commit === report.commit ? before.sync : stage(report.commit);
    stages.sync = { ...enforced, ...errorList(syncErrors, errorShare) };
  }
  return stages;
}
