import { KnvError } from '../../pkg/errors/knv-error.js';
import type { Capabilities } from '../../pkg/kube/capabilities.js';
import type { Chart } from '../../pkg/snapshot/snapshot.js';

export interface RenderFile {
  /** Relative, with forward slashes. */
  readonly path: string;
  /** Of a symbolic link, its target. */
  readonly content: Uint8Array;
  readonly isSymlink?: boolean;
  readonly isExecutable?: boolean;
}

interface Job {
  /** The files hold plaintext, and may be written to memory only. */
  readonly isSecret?: boolean;
  /** Runs the tool in a time zone where it is another day, to show which values come from the clock. */
  readonly isClockShifted?: boolean;
}

/** `kustomize build`. */
export interface KustomizeJob extends Job {
  readonly tool: 'kustomize';
  readonly files: readonly RenderFile[];
  readonly dir: string;
  readonly allowRemoteBases: boolean;
  readonly allowPlugins: boolean;
  /** False if it is known to run no Helm, whose charts are not looked into here. */
  readonly hasCharts?: boolean;
}

/** The cluster's answer to a GET: the JSON if the status is 200, else the message. */
export interface LookupAnswer {
  readonly status: number;
  readonly body: string;
}

/** `helm template`. */
export interface HelmJob extends Job, Pick<Chart, 'values' | 'releaseName' | 'namespace' | 'includeCRDs'> {
  readonly tool: 'helm';
  readonly chart: Chart['content'];
  readonly isUpgrade?: boolean;
  readonly capabilities?: Capabilities;
  /** By API path. Without them, `lookup` finds nothing. */
  readonly lookups?: ReadonlyMap<string, LookupAnswer>;
}

/** The chart looked up what the job has no answers to. Add them, and render again. */
export class UnansweredLookups extends KnvError {
  constructor(readonly apiPaths: readonly string[]) {
    super(2016, 'The chart has lookups that were not answered.');
  }
}

export type RenderJob = KustomizeJob | HelmJob;

/** Runs the real tools. A job holds all that they get to see. */
export interface Renderer {
  /**
   * The YAML that the tool prints. Throws a KnvError: 1068 if the source is at fault, 2015 if the
   * installation is, and 2016 if another try may succeed.
   */
  render(job: RenderJob, signal?: AbortSignal): Promise<string>;
}

export interface RenderLimits {
  readonly timeoutMs: number;
  /** For the files that go in, and for the YAML that comes out. */
  readonly maxBytes: number;
}

export const DEFAULT_RENDER_LIMITS: RenderLimits = { timeoutMs: 120_000, maxBytes: 128 * 2 ** 20 };
