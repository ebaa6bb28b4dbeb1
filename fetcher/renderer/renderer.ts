export interface RenderFile {
  /** Relative, with forward slashes. */
  readonly path: string;
  /** Of a symbolic link, its target. */
  readonly content: Uint8Array;
  readonly isSymlink?: boolean;
  readonly isExecutable?: boolean;
}

/** `kustomize build`. */
export interface KustomizeJob {
  readonly tool: 'kustomize';
  readonly files: readonly RenderFile[];
  readonly dir: string;
  readonly allowRemoteBases: boolean;
  readonly allowPlugins: boolean;
  /** The files hold plaintext, and may be written to memory only. */
  readonly isSecret: boolean;
}

/** `helm template`. */
export interface HelmJob {
  readonly tool: 'helm';
  /** A packaged chart. */
  readonly chart: Uint8Array;
  /** The text of values files, weakest first. */
  readonly values: readonly string[];
  readonly releaseName?: string;
  readonly namespace: string;
  readonly includeCRDs: boolean;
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
