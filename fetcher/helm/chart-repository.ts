/** One version of a chart, found but not yet downloaded. */
export interface ChartVersion {
  readonly version: string;
  /** `<name>@sha256:<digest>`, if it is in a registry. */
  readonly image?: string;
  /** What is amiss with it, though it can be used. Complete once `download` has resolved. */
  readonly warnings?: readonly string[];
  /** The packaged chart. */
  download(): Promise<Buffer>;
}

/** Where one chart's versions are. They are fetched by this process, so Helm never sees a credential. */
export interface ChartRepository {
  find(constraint: string | undefined, signal: AbortSignal): Promise<ChartVersion>;
  close(): void;
}
