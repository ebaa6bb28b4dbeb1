import { helmFiles } from './helm-template.js';
import type { RenderFile, RenderJob } from './renderer.js';
import type { Claim } from './slots.js';

export function filesOf(job: RenderJob): readonly RenderFile[] {
  return job.tool === 'helm' ? helmFiles(job) : job.files;
}

/** A job is confined only if all that can name a file was checked before: by `checkChart`, or by `collectInputs`. */
export function claimOf(job: RenderJob): Claim {
  return {
    bytes: filesOf(job).reduce((sum, { content }) => sum + content.length, 0),
    isUnconfined:
      job.tool === 'kustomize' && (job.allowPlugins || job.allowRemoteBases || job.hasCharts !== false),
  };
}
